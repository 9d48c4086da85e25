"""The connections that each link must keep, whatever the others do."""

import math
from collections.abc import Callable
from dataclasses import replace

from greenpy_cps._flows import Flows
from greenpy_cps._problem import NOISE, Problem


def with_lower_bounds(problem: Problem, tick: Callable[[], None] = lambda: None) -> Problem:
    """Raise `lower` to what a link's own ends need when all other links are fully up.

    Every cut between its ends holds the link, so their flow is the link's capacity plus the
    flow around it. If removing k connections leaves too little, at most k - 1 can sleep.
    """
    flows, lower = Flows(problem), problem.lower.copy()
    for arc in range(0, len(problem.link), 2 if problem.undirected else 1):
        tick()
        others = problem.full_capacity.copy()
        others[arc] = 0
        around, _ = flows.minimum_cut(others, int(problem.tail[arc]), int(problem.head[arc]))
        need = problem.need(around + problem.full_capacity[arc])
        least = math.ceil((need * (1 - NOISE) - around) / problem.unit[arc])
        lower[problem.link[arc]] = max(lower[problem.link[arc]], least)
    return replace(problem, lower=problem.allowed(lower))
