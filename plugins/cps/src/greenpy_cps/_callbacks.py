"""How SCIP calls back into a `Search`."""

from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any

import pyscipopt as scip
from pyscipopt import SCIP_HEURTIMING, SCIP_RESULT

if TYPE_CHECKING:
    from greenpy_cps._search import Search

_LAST = -4_000_000  # Cuts are checked after all that SCIP can check more cheaply.


def include_cuts(search: "Search") -> None:
    solver, handler = search.model.scip, _CutHandler(search)
    solver.includeConshdlr(
        handler, "cuts", "", sepapriority=1000, enfopriority=_LAST, chckpriority=_LAST, sepafreq=1
    )
    solver.addPyCons(solver.createCons(handler, "cuts"))


def include_heuristic(search: "Search") -> None:
    timing = SCIP_HEURTIMING.DURINGLPLOOP | SCIP_HEURTIMING.AFTERLPNODE
    search.model.scip.includeHeur(_Rounder(search), "cover", "", "r", timingmask=timing)


def _guarded(otherwise: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """PySCIPOpt swallows what a callback raises. Keep it, and stop, so that it can be raised."""

    def decorate(callback: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(callback)
        def guarded(plugin: Any, *arguments: Any) -> dict[str, Any]:
            if plugin.search.error is None:
                try:
                    return {"result": callback(plugin, *arguments)}
                except BaseException as error:
                    plugin.search.error = error
            if plugin.model.getStage() == scip.SCIP_STAGE.SOLVING:
                plugin.model.interruptSolve()
            return {"result": otherwise}

        return guarded

    return decorate


class _CutHandler(scip.Conshdlr):
    """All cuts of the network, as one constraint."""

    def __init__(self, search: "Search") -> None:
        self.search = search

    @_guarded(SCIP_RESULT.INFEASIBLE)
    def conscheck(self, constraints: Any, solution: Any, *flags: Any) -> Any:
        valid = self.search.check(self.search.model.plan(solution))
        return SCIP_RESULT.FEASIBLE if valid else SCIP_RESULT.INFEASIBLE

    @_guarded(SCIP_RESULT.DIDNOTRUN)
    def conssepalp(self, *details: Any) -> Any:
        return self.search.separate()

    @_guarded(SCIP_RESULT.CUTOFF)
    def consenfolp(self, *details: Any) -> Any:
        return self.search.enforce(has_lp=True)

    @_guarded(SCIP_RESULT.CUTOFF)
    def consenfops(self, *details: Any) -> Any:
        return self.search.enforce(has_lp=False)

    def conslock(self, constraint: Any, kind: Any, positive: int, negative: int) -> None:
        # Only fewer connections can break a cut.
        for count in self.search.model.counts:
            variable = count if constraint.isOriginal() else self.model.getTransformedVar(count)
            self.model.addVarLocksType(variable, kind, positive, negative)


class _Rounder(scip.Heur):
    def __init__(self, search: "Search") -> None:
        self.search = search

    @_guarded(SCIP_RESULT.DIDNOTRUN)
    def heurexec(self, timing: int, *details: Any) -> Any:
        return self.search.round_lp(self, node_is_done=timing != SCIP_HEURTIMING.DURINGLPLOOP)
