"""The SCIP plugins, which pass each call on to the search."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from pyscipopt import SCIP_HEURTIMING, SCIP_RESULT, Branchrule, Conshdlr, Heur, Model, Pricer

if TYPE_CHECKING:
    from greenpy_spnd._price.search import Search

Answer = dict[str, Any]


class Stopped(Exception):
    """Ends the search from within a callback."""


class Guard:
    """Carries an exception out of SCIP, since PySCIPOpt would print it and go on."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._error: BaseException | None = None

    @property
    def tripped(self) -> bool:
        return self._error is not None

    def answer(self, step: Callable[[], Any], otherwise: Any) -> Answer:
        """The step's result, or ``otherwise`` once any step has raised."""
        if self._error is None:
            try:
                return {"result": step()}
            except BaseException as error:
                self._error = error
        self._model.interruptSolve()
        return {"result": otherwise}

    def reraise(self) -> None:
        """Running out of memory, like running out of time, leaves the best so far standing."""
        if self._error is not None and not isinstance(self._error, Stopped | MemoryError):
            raise self._error


class _Plugin:
    search: "Search"

    def _answer(self, otherwise: Any, step: Callable[..., Any], *arguments: Any) -> Answer:
        def polled() -> Any:
            self.search.poll()
            return step(*arguments)

        return self.search.guard.answer(polled, otherwise)


class _PathPricer(_Plugin, Pricer):
    def pricerredcost(self) -> Answer:
        return self._answer(SCIP_RESULT.SUCCESS, self.search.price, False)

    def pricerfarkas(self) -> Answer:
        return self._answer(SCIP_RESULT.SUCCESS, self.search.price, True)


class _Rounding(_Plugin, Heur):
    def heurexec(self, heurtiming: Any, nodeinfeasible: bool) -> Answer:
        return self._answer(SCIP_RESULT.DIDNOTRUN, self.search.round)


class _LinkBranching(_Plugin, Branchrule):
    def branchexeclp(self, allowaddcons: bool) -> Answer:
        return self._answer(SCIP_RESULT.DIDNOTRUN, self.search.branch)

    def branchexecps(self, allowaddcons: bool) -> Answer:
        return {"result": SCIP_RESULT.DIDNOTRUN}


class _RoutingHandler(_Plugin, Conshdlr):
    def consinitlp(self, constraints: Any) -> Answer:
        return self._answer(None, self.search.first_rows)

    def conssepalp(self, constraints: Any, nusefulconss: int) -> Answer:
        return self._answer(SCIP_RESULT.DIDNOTRUN, self.search.separate)

    def consenfolp(self, *_: Any) -> Answer:
        return self._answer(SCIP_RESULT.CUTOFF, self.search.enforce)

    def consenfops(self, *_: Any) -> Answer:
        return self._answer(SCIP_RESULT.CUTOFF, self.search.enforce_without_lp)

    def conscheck(self, constraints: Any, solution: Any, *_: Any) -> Answer:
        return self._answer(SCIP_RESULT.INFEASIBLE, self.search.check, solution)

    def conslock(self, constraint: Any, locktype: Any, nlockspos: int, nlocksneg: int) -> None:
        # Waking a link can overload another, so no variable may be rounded either way.
        master, cuts, locks = self.search.master, self.search.cuts, nlockspos + nlocksneg
        for variable in cuts.variables if cuts else master.active + master.up:
            self.model.addVarLocksType(variable, locktype, locks, locks)

    def consexitsol(self, constraints: Any, restart: bool) -> None:
        self.search.master.release_rows()


def install(search: "Search") -> None:
    model = search.model
    pricer, rounding, handler = _PathPricer(), _Rounding(), _RoutingHandler()
    branching = _LinkBranching()
    pricer.search = rounding.search = handler.search = branching.search = search
    # Before pseudocost branching, to which it leaves every fractional y.
    model.includeBranchrule(
        branching, "links", "decides links", priority=200_000, maxdepth=-1, maxbounddist=1.0
    )
    # Delayed, so that SCIP first brings back known paths that this node's LP lacks.
    model.includePricer(pricer, "paths", "constrained shortest paths", delay=True)
    model.includeHeur(
        rounding,
        "routing",
        "routes over rounded links",
        "R",
        timingmask=SCIP_HEURTIMING.AFTERLPLOOP,
    )
    # The negative priorities come after integrality, so it sees integer solutions only.
    model.includeConshdlr(
        handler, "routing", "shortest-path routing", enfopriority=-1, chckpriority=-1, sepafreq=1
    )
    model.addPyCons(model.createCons(handler, "routing", propagate=False))
