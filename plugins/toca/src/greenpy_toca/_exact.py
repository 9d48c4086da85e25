"""``toca-exact``: start from ``toca-plus``, then search each block for a proof or a better plan."""

from functools import cache, partial

import numpy as np

from greenpy import Context, Instance, Network, Result, solve_blocks
from greenpy_toca import _rounding
from greenpy_toca._branch_and_cut import Search
from greenpy_toca._flow_lp import Flow
from greenpy_toca._inequalities import Separator
from greenpy_toca._kernels.arrays import Ints
from greenpy_toca._problem import Detours, Problem
from greenpy_toca._verify import recall, remember


def prepare(instance: Instance) -> None:
    _rounding.prepare(instance)
    _compile()


@cache
def _compile() -> None:
    ring = Instance(Network("abc", [0, 1, 2], [1, 2, 0], 1.0), retention=0.5)
    separator, point = Separator(Problem(ring), seed=0), np.zeros(3)
    list(separator.violated_cuts(point))
    list(separator.violated_partitions(point))
    list(separator.metric(np.ones(3), 1.0, point))


def toca_exact(instance: Instance, context: Context) -> Result:
    start = _rounding.toca_plus(instance, context)
    if context.should_stop() or not instance.network.link_count:
        return start
    search = partial(_search_block, instance.network)
    # Without its traffic, the instance splits into blocks whatever the routing.
    result = solve_blocks(instance.replace(traffic=None), context, search, start=start.plan)
    statistics = {**start.statistics, **result.statistics}
    return Result(context.best_plan, context.lower_bound, statistics=statistics)


def _search_block(whole: Network, block: Instance, context: Context) -> Result:
    network, problem = block.network, Problem(block)

    def offer(flow: Flow) -> None:
        if (plan := problem.better_plan(flow, context.best_plan)) is not None:
            _replace_detours(whole, _arcs_within(whole, network), problem.detours(flow))
            context.report(plan)

    offer(problem.direct_flow())
    if network.router_count == 2 and len(set(network.arcs.tail)) == len(network.arcs.tail):
        # A bridge: no commodity has a choice.
        plan = problem.plan_for(problem.usage(problem.direct_flow()))
        return Result(plan, int(plan.sum()))
    statistics = Search(problem, context, offer).run()
    return Result(context.best_plan, context.lower_bound, statistics=statistics)


def _arcs_within(whole: Network, block: Network) -> Ints:
    """A block has all arcs between its routers, in their order."""
    names = set(block.routers)
    inside = np.array([router in names for router in whole.routers])
    return np.flatnonzero(inside[whole.arcs.tail] & inside[whole.arcs.head])


def _replace_detours(whole: Network, arcs: Ints, detours: Detours) -> None:
    old = recall(whole)
    kept = ~np.isin(old.owner, arcs)
    new = arcs[detours.owner], arcs[detours.arc], detours.share
    remember(whole, Detours(*(np.append(a[kept], b) for a, b in zip(old, new, strict=True))))
