"""One round of pricing, in slices short enough to heed the clock."""

from collections.abc import Callable

import numpy as np

from greenpy_spnd._price import label_setting
from greenpy_spnd._price.distances import distances_to, sweep_for
from greenpy_spnd._price.label_setting import Duals, Given, Search
from greenpy_spnd._price.labels import doubled, labels_for
from greenpy_spnd._price.pool import Pool
from greenpy_spnd._price.problem import Floats, Path, Problem

_ARC_VISITS_PER_SLICE = 1_000_000


class Pricing:
    """Finds the paths that could improve the LP. ``most`` caps each arc's load coefficients."""

    def __init__(self, problem: Problem, pool: Pool, most: Floats) -> None:
        routers, arcs, pairs = problem.router_count, problem.arc_count, problem.pair_count
        self._problem, self._pool, self._most = problem, pool, most
        self.steps_per_slice = 1 + _ARC_VISITS_PER_SLICE // arcs
        self.labels = labels_for(2 * arcs)
        self._search = Search(
            cursor=np.zeros(3, np.int64),
            cost=np.empty(arcs),
            to_go=np.empty(routers),
            settled=np.empty(routers),
            sweep=sweep_for(routers),
            failed_cost=np.zeros((pairs, arcs)),
            failed_floor=np.zeros(pairs),
            found=np.empty((pairs, routers), np.int64),
            found_size=np.zeros(pairs, np.int64),
        )
        self._distance = np.empty((routers, routers), np.int64)
        for target, row in enumerate(self._distance):
            distances_to(problem.graph, target, problem.graph.metric, self._search.sweep, row)

    @property
    def skipped(self) -> int:
        """How many searches the skip test has saved."""
        return int(self._search.cursor[label_setting.SKIPPED])

    def new_paths(self, duals: Duals, poll: Callable[[], None]) -> list[tuple[int, Path]]:
        """One path that pays for each pair that has any. ``poll`` may raise to end the search."""
        graph, pairs, _ = self._problem
        given = Given(graph, pairs, self._distance, self._most, self._pool.arrays, duals)
        search = self._search
        search.cursor[label_setting.PAIR] = 0
        search.cursor[label_setting.PASS] = label_setting.BETWEEN_PAIRS
        while True:
            outcome = label_setting.advance(given, search, self.labels, self.steps_per_slice)
            if outcome == label_setting.DONE:
                break
            if outcome == label_setting.FULL:
                self.labels = doubled(self.labels)
            poll()
        return [
            (pair, tuple(search.found[pair, : search.found_size[pair]].tolist()))
            for pair in np.flatnonzero(search.found_size).tolist()
        ]
