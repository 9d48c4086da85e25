"""The work on one block: heuristics for plans, in turn with the search for proof."""

import itertools
import math
import threading

from greenpy import Block, Context, Network
from greenpy_spnd._driving.annealer import Annealer
from greenpy_spnd._driving.examiner import Examiner
from greenpy_spnd._driving.improvers import Improvers
from greenpy_spnd._driving.ladder import Ladder
from greenpy_spnd._driving.pace import SHORTEST_SLICE, node_steps
from greenpy_spnd._driving.record import Record
from greenpy_spnd._graph import Graph, Ints, connectivity_bound

_LONGEST_SLICE = 20_000
_LONGEST_NODE = 150_000  # Beyond this, one node takes too long to interrupt. No proof is in reach.
_MOST_LINKS = 2_500  # A linear program takes 12 bytes for each pair of links.


class BlockJob:
    def __init__(self, block: Block, start: Ints | None, context: Context, exact: bool) -> None:
        network = block.instance.network
        self.block = block
        self.record = Record(network.connections, start)
        self.ladder: Ladder | None = None
        self._improvers: Improvers | None = None
        self._exact, self._seed = exact, context.seed
        self._lock = threading.Lock()
        if start is not None and _is_bridge(network):
            self.record.raise_bound(self.record.cost)

    @property
    def annealers(self) -> list[Annealer]:
        return self._improvers.annealers if self._improvers else []

    @property
    def steps(self) -> float:
        return sum(part.steps for part in (self.ladder, self._improvers) if part)

    @property
    def finished(self) -> bool:
        settled = self.ladder is None and any(annealer.settled for annealer in self.annealers)
        return self.record.closed or settled

    def work(self, threads: int, steps_left: float) -> None:
        """One slice. ``steps_left`` is what a thread can still hope to spend on this block."""
        improvers = self._prepared()
        steps = min(max(self.steps / 8, SHORTEST_SLICE), _LONGEST_SLICE)
        share = self._improving_share(improvers)
        if self.ladder and improvers.steps >= share * self.steps:
            if self.ladder.climb(steps, threads):
                return
            steps = SHORTEST_SLICE  # Until another thread has nodes to spare.
        if not self.record.closed:
            # Only a run that is far from finishing may let the clock change its course.
            hopeless = self.ladder is None or self.ladder.rungs.left > 10
            improvers.work(steps, steps_left * share if hopeless else math.inf)

    def _prepared(self) -> Improvers:
        with self._lock:
            if self._improvers is None:
                examiner = Examiner(self.block.instance, self.record)
                seeds = itertools.count(self._seed << 16)
                self.record.raise_bound(connectivity_bound(examiner.graph))
                if self._exact and _can_search(examiner.graph):
                    self.ladder = Ladder(examiner, seeds)
                self._improvers = Improvers(examiner, seeds, may_rebuild=self.ladder is not None)
            return self._improvers

    def _improving_share(self, improvers: Improvers) -> float:
        """The search finds the best plan by itself, so these matter most if it cannot end."""
        if self.ladder is None:
            return 1.0
        if (rungs := self.ladder.rungs.left) <= 4:
            return 0.1 if rungs <= 2 else 0.4
        return 0.8 if improvers.gaining else 0.6


def _can_search(graph: Graph) -> bool:
    return node_steps(graph) <= _LONGEST_NODE and len(graph.links) <= _MOST_LINKS


def _is_bridge(network: Network) -> bool:
    """Then traffic has no choice of route."""
    tails = network.arcs.tail
    return network.router_count == 2 and len(set(tails)) == len(tails)
