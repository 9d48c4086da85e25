"""The TOCA integer program for one block, on SCIP.

    minimise    the sum of x, the connections of each link
    such that   x routes the commodities
                min_active <= x <= connections, and x is 0 or at least min_links

SCIP sees only x. The path LP tests each candidate, and its prices give an inequality against
one that fails. Rounded cut sets close most of the gap that the plain LP leaves.
"""

from collections.abc import Callable, Iterable
from itertools import chain
from typing import Any

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT, Conshdlr, Model, quicksum

from greenpy import Context
from greenpy_toca._flow_lp import Flow
from greenpy_toca._inequalities import Inequality, Separator
from greenpy_toca._kernels.arrays import Floats, Ints
from greenpy_toca._plan_tester import PlanTester, Shortage
from greenpy_toca._problem import Problem
from greenpy_toca._simplex import Stalled, Unfinished

_LAST = -1_000_000  # A priority below that of integrality and of the linear constraints.


class Search:
    """Looks for plans below ``context.best_plan``, and gives the flow of each to ``offer``."""

    def __init__(self, problem: Problem, context: Context, offer: Callable[[Flow], None]) -> None:
        self._problem, self._context, self._offer = problem, context, offer
        self._tester = PlanTester(problem, context.should_stop)
        self._separator = Separator(problem, context.seed)
        self._random = np.random.default_rng(context.seed)
        self._error: BaseException | None = None
        self._cuts = self._rounds = self._heuristic_solves = 0
        self._model = Model()
        self._x = self._add_variables()
        self._configure()

    @property
    def _best(self) -> int:
        assert self._context.best_plan is not None
        return int(self._context.best_plan.sum())

    def _add_variables(self) -> list[Any]:
        model, network, x = self._model, self._problem.network, []
        for link, most in enumerate(network.connections.tolist()):
            x.append(model.addVar(vtype="I", lb=int(self._problem.least[link]), ub=most, obj=1))
            if (threshold := int(network.min_links[link])) > 1:
                up = model.addVar(vtype="B")
                model.addCons(x[link] >= threshold * up)
                model.addCons(x[link] <= most * up)
        return x

    def _configure(self) -> None:
        model = self._model
        model.hideOutput()
        model.setPresolve(SCIP_PARAMSETTING.OFF)
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
        model.setParams(
            {
                "misc/catchctrlc": False,
                # These reason from the constraints that SCIP sees, which are not all.
                "misc/usesymmetry": 0,
                "misc/allowstrongdualreds": False,
                "misc/allowweakdualreds": False,
                "randomization/randomseedshift": self._context.seed,
            }
        )
        model.setObjIntegral()
        model.setObjlimit(self._best - 0.5)

    def run(self) -> dict[str, Any]:
        """Search until the best plan is proved or time is up. Returns statistics."""
        model = self._model
        start = self._problem.usage(self._problem.direct_flow())
        for links, weights, need in _distinct(self._separator.router_cuts(start)):
            if need > 0:
                terms = zip(weights.tolist(), links.tolist(), strict=True)
                model.addCons(quicksum(weight * self._x[link] for weight, link in terms) >= need)
        model.includeConshdlr(
            _Routable(self),
            "routable",
            "the plan routes the commodities",
            sepapriority=1,
            enfopriority=_LAST,
            chckpriority=_LAST,
            sepafreq=1,
            needscons=False,
        )
        model.setParam("limits/time", min(self._context.remaining, 1e20))
        model.optimizeNogil()
        if self._error is None:
            finished = model.getStatus() in ("optimal", "infeasible")
            self._report_bound(self._best if finished else model.getDualbound())
        statistics = {"nodes": model.getNTotalNodes(), "cuts": self._cuts}
        model.free()
        if isinstance(self._error, Stalled):
            return {**statistics, "numerical_trouble": True}
        if self._error is not None and not isinstance(self._error, Unfinished):
            raise self._error
        return statistics

    def guarded(self, step: Callable[[], Any], otherwise: Any) -> dict[str, Any]:
        """Run a callback. PySCIPOpt would swallow its error, and SCIP's bound would be void."""
        if self._error is None:
            try:
                return {"result": step()}
            except BaseException as error:
                self._error = error
        self._model.interruptSolve()
        return {"result": otherwise}

    def lock(self, kind: Any, down: int, up: int) -> None:
        """Fewer connections can break the constraint; more cannot."""
        for variable in self._x:
            self._model.addVarLocksType(variable, kind, down, up)

    def check(self, solution: Any) -> Any:
        plan = np.rint(self._point(solution)).astype(np.int64)
        return SCIP_RESULT.INFEASIBLE if self._test(plan) else SCIP_RESULT.FEASIBLE

    def separate(self) -> Any:
        if self._context.should_stop():
            raise Unfinished
        self._rounds += 1
        self._report_bound(self._model.getDualbound())
        point, separator = self._point(), self._separator
        found = chain(separator.violated_cuts(point), separator.violated_partitions(point))
        result = self._add(found, point)
        if result is None and (shortage := self._tester.shortage(point)):
            result = self._add(separator.metric(*shortage, point), point)
        if result is None:
            self._look_for_plan(point)
        return SCIP_RESULT.DIDNOTFIND if result is None else result

    def enforce(self, with_lp: bool) -> Any:
        point, separator = self._point(), self._separator
        plan = np.rint(point).astype(np.int64)
        if (shortage := self._test(plan)) is None:
            return SCIP_RESULT.FEASIBLE
        found = chain(
            separator.disconnections(plan),
            separator.violated_cuts(point),
            separator.metric(*shortage, point),
        )
        result = self._add(found, point) if with_lp else None
        return self._branch(plan, shortage) if result is None else result

    def _branch(self, plan: Ints, shortage: Shortage) -> Any:
        """Where the shortage is too slight for a cut: some link needs another connection."""
        variables = [self._model.getTransformedVar(variable) for variable in self._x]
        most = np.rint([variable.getUbLocal() for variable in variables]).astype(np.int64)
        if (most <= plan).all() or self._test(self._problem.allowed_below(most)):
            return SCIP_RESULT.CUTOFF
        link = int(np.where(most > plan, shortage.prices, -1).argmax())
        self._model.branchVarVal(variables[link], plan[link] + 0.5)
        return SCIP_RESULT.BRANCHED

    def _test(self, plan: Ints) -> Shortage | None:
        answer = self._tester.route(plan)
        if isinstance(answer, Shortage):
            return answer
        self._offer(answer)
        return None

    def _look_for_plan(self, point: Floats) -> None:
        """Round the node's point, then mend and trim it, as often as the search can afford."""
        if self._heuristic_solves > self._rounds:
            return
        problem, tester = self._problem, self._tester
        before = tester.lp.solves
        wanted = np.floor(point + self._random.uniform(0.05, 0.6)).astype(np.int64)
        flow = tester.mend(np.maximum(problem.allowed_below(wanted), problem.least))
        self._offer(flow)
        for trimmed in tester.trim(flow):
            self._offer(trimmed)
        self._heuristic_solves += tester.lp.solves - before
        if self._best - 0.5 < self._model.getObjlimit():
            self._model.setObjlimit(self._best - 0.5)

    def _add(self, inequalities: Iterable[Inequality], point: Floats) -> Any:
        """Add those that the point violates. None if there are none."""
        model, result = self._model, None
        for links, weights, need in _distinct(one for one in inequalities if one.cuts_off(point)):
            row = model.createEmptyRowUnspec(lhs=need, rhs=None, local=False)
            model.cacheRowExtensions(row)
            for link, weight in zip(links.tolist(), weights.tolist(), strict=True):
                model.addVarToRow(row, self._x[link], weight)
            model.flushRowExtensions(row)
            infeasible = model.addCut(row, forcecut=True)
            model.addPoolCut(row)
            model.releaseRow(row)
            self._cuts += 1
            if infeasible:
                return SCIP_RESULT.CUTOFF
            result = SCIP_RESULT.SEPARATED
        return result

    def _point(self, solution: Any = None) -> Floats:
        return np.maximum([self._model.getSolVal(solution, variable) for variable in self._x], 0)

    def _report_bound(self, bound: float) -> None:
        # SCIP's bound speaks only of plans below the best one, and carries its LP's noise.
        if bound > 0:
            self._context.report(lower_bound=min(np.ceil(bound - 1e-4), self._best))


class _Routable(Conshdlr):
    """SCIP's view of the constraint that the plan routes the commodities."""

    def __init__(self, search: Search) -> None:
        self.search = search

    def conscheck(self, constraints: Any, solution: Any, *flags: Any) -> dict[str, Any]:
        return self.search.guarded(lambda: self.search.check(solution), SCIP_RESULT.INFEASIBLE)

    def conssepalp(self, *arguments: Any) -> dict[str, Any]:
        return self.search.guarded(self.search.separate, SCIP_RESULT.DIDNOTRUN)

    def consenfolp(self, *arguments: Any) -> dict[str, Any]:
        return self.search.guarded(lambda: self.search.enforce(True), SCIP_RESULT.CUTOFF)

    def consenfops(self, *arguments: Any) -> dict[str, Any]:
        return self.search.guarded(lambda: self.search.enforce(False), SCIP_RESULT.CUTOFF)

    def conslock(self, constraint: Any, kind: Any, down: int, up: int) -> None:
        self.search.lock(kind, down, up)


def _distinct(inequalities: Iterable[Inequality]) -> Iterable[Inequality]:
    return {
        (one.links.tobytes(), one.weights.tobytes(), one.need): one for one in inequalities
    }.values()
