"""Branch-and-cut: SCIP's callbacks, and the run that ties them together."""

import math
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any

import numpy as np
import pyscipopt as scip
from pyscipopt import SCIP_HEURTIMING, SCIP_RESULT

from greenpy import Context
from greenpy_cps._heuristic import Heuristic
from greenpy_cps._model import Model
from greenpy_cps._partitions import Partitions
from greenpy_cps._problem import Cut, Floats, Ints
from greenpy_cps._rounding import rounded_rows
from greenpy_cps._separation import Separator

Report = Callable[[Ints, int], None]

# An LP ignores a row that is violated by less than about this.
_LEAST_VIOLATION = 1e-3
T = dict(margin=0, mdepth=0, pool=0, freq=1)
_LAST = -4_000_000  # Cuts are checked after all that SCIP can check more cheaply.


class Search:
    """The search on one problem. `plan` is always valid, and `bound` always proved."""

    def __init__(self, separator: Separator, plan: Ints, context: Context, report: Report) -> None:
        self.problem = problem = separator.problem
        self.plan, self.bound = plan, problem.cost(problem.lower)
        self.error: BaseException | None = None
        self.statistics = {"nodes": 0, "cut_rows": 0, "partition_rows": 0}
        self._separator, self._context, self._report = separator, context, report
        rng = np.random.default_rng(context.seed)
        self._heuristic = Heuristic(separator, rng, context.should_stop)
        use_partitions = problem.duplex and context.options["partitions"]
        self._partitions = Partitions(separator, rng) if use_partitions else None
        self._next_heuristic_node = 0

    def run(self) -> None:
        self._separator.add_degree_cuts()
        if self._context.options["heuristic"]:
            self._improve(self.problem.share * self.problem.upper)
        if self.bound == self.problem.cost(self.plan) or self._context.should_stop():
            return
        self.model = Model(self.problem, self._context.seed)
        try:
            self._branch_and_cut()
        finally:
            self.model.scip.free()

    def _branch_and_cut(self) -> None:
        solver = self.model.scip
        for cut in self._separator.pool:
            for row in rounded_rows(cut, self.problem.lower):
                self.model.add_constraint(row)
        if self._partitions:
            self.model.add_constraint(self._partitions.finest())
        self._pooled = len(self._separator.pool)
        handler = _CutHandler(self)
        solver.includeConshdlr(
            handler,
            "cuts",
            "",
            sepapriority=1000,
            enfopriority=_LAST,
            chckpriority=_LAST,
            sepafreq=T["freq"],
        )
        solver.addPyCons(solver.createCons(handler, "cuts"))
        if self._context.options["heuristic"]:
            timing = SCIP_HEURTIMING.DURINGLPLOOP | SCIP_HEURTIMING.AFTERLPNODE
            solver.includeHeur(_Rounder(self), "cover", "", "r", timingmask=timing)
        solver.addSol(self.model.solution(self.plan))
        solver.setParam("limits/time", min(self._context.remaining, 1e20))
        solver.optimizeNogil()
        if self.error is not None:
            raise self.error
        if solver.getStatus() not in ("optimal", "timelimit", "userinterrupt"):
            raise RuntimeError(f"SCIP ended with the status {solver.getStatus()}")
        self.statistics["nodes"] = solver.getNTotalNodes()
        self._note_bound()

    def check(self, plan: Ints) -> bool:
        if not np.array_equal(plan, self.plan):
            if next(self._separator.violated(plan), None) is not None:
                return False
            if np.array_equal(plan, self.problem.allowed(plan)):
                self._note_plan(plan)
        return True

    def separate(self) -> Any:
        self.keep_in_touch()
        counts = self.model.values()
        margin = T["margin"] if self.model.scip.getDepth() <= T["mdepth"] else 0
        rows = self._violated_rows(self._separator.thin(counts, margin), counts)
        if T["pool"]:
            for cut in self._separator.pool[self._pooled :]:
                for row in rounded_rows(cut, self.problem.lower):
                    self.model.add_row(row, forced=None)
            self._pooled = len(self._separator.pool)
        partitions = self._partitions.violated(counts) if self._partitions else []
        self.statistics["cut_rows"] += len(rows)
        self.statistics["partition_rows"] += len(partitions)
        return (
            self._add(rows + partitions, forced=False)
            if rows or partitions
            else SCIP_RESULT.DIDNOTFIND
        )

    def enforce(self, *, has_lp: bool) -> Any:
        """Accept the node's whole-number solution, or rule it out."""
        self.keep_in_touch()
        plan = self.model.plan()
        cuts = list(self._separator.violated(plan))
        if not cuts:
            self._note_plan(plan)
            return SCIP_RESULT.FEASIBLE
        if has_lp and (rows := self._violated_rows(cuts, self.model.values())):
            self.statistics["cut_rows"] += len(rows)
            return self._add(rows, forced=True)
        return self._branch(cuts[0], plan)

    def _branch(self, cut: Cut, plan: Ints) -> Any:
        """For a shortfall too fine for the LP: some link of the cut must keep more."""
        solver = self.model.scip
        for link in cut.links[np.argsort(-cut.units, kind="stable")]:
            count = solver.getTransformedVar(self.model.counts[link])
            if count.getUbLocal() > plan[link] + 0.5:
                solver.branchVarVal(count, plan[link] + 0.5)
                return SCIP_RESULT.BRANCHED
        return SCIP_RESULT.CUTOFF

    def round_lp(self, finder: scip.Heur) -> Any:
        solver = self.model.scip
        nodes = solver.getNNodes()
        if (
            nodes < self._next_heuristic_node
            or solver.getLPSolstat() != scip.SCIP_LPSOLSTAT.OPTIMAL
        ):
            return SCIP_RESULT.DIDNOTRUN
        self._next_heuristic_node = nodes + min(nodes // 4, 50)
        if self._improve(self.model.values()) and solver.trySol(
            self.model.solution(self.plan, finder), printreason=False
        ):
            return SCIP_RESULT.FOUNDSOL
        return SCIP_RESULT.DIDNOTFIND

    def keep_in_touch(self) -> None:
        self._note_bound()
        if self._context.should_stop():
            self.model.scip.interruptSolve()

    def _improve(self, counts: Floats) -> bool:
        before = self.problem.cost(self.plan)
        for plan in self._heuristic.plans(counts, before):
            self._note_plan(plan)
        return self.problem.cost(self.plan) < before

    def _violated_rows(self, cuts: Iterable[Cut], counts: Floats) -> list[Cut]:
        return [
            row
            for cut in {id(cut): cut for cut in cuts}.values()
            for row in rounded_rows(cut, self.problem.lower)
            if row.shortfall(counts) > _LEAST_VIOLATION * max(1, row.need / 100)
        ]

    def _add(self, rows: list[Cut], *, forced: bool) -> Any:
        infeasible = any(self.model.add_row(row, forced=forced) for row in rows)
        return SCIP_RESULT.CUTOFF if infeasible else SCIP_RESULT.SEPARATED

    def _note_plan(self, plan: Ints) -> None:
        if self.problem.cost(plan) < self.problem.cost(self.plan):
            self.plan = plan
            self._report(self.plan, self.bound)

    def _note_bound(self) -> None:
        bound = math.ceil(self.model.scip.getDualbound() - 1e-4)
        if bound > self.bound:
            self.bound = bound
            self._report(self.plan, self.bound)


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

    def __init__(self, search: Search) -> None:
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
    def __init__(self, search: Search) -> None:
        self.search = search

    @_guarded(SCIP_RESULT.DIDNOTRUN)
    def heurexec(self, *details: Any) -> Any:
        return self.search.round_lp(self)
