"""The work on one block: annealing for plans, in turn with the search for proof."""

import itertools
import math
import threading

from greenpy import Block, Context, Network
from greenpy_spnd._driving.annealer import Annealer
from greenpy_spnd._driving.examiner import Examiner
from greenpy_spnd._driving.ladder import Ladder, node_steps
from greenpy_spnd._driving.record import Record
from greenpy_spnd._graph import Ints, connectivity_bound

_SHORTEST_SLICE, _LONGEST_SLICE = 1_000, 20_000
# Beyond this, one node takes too long to interrupt. No proof is in reach.
_LONGEST_NODE = 300_000


class BlockJob:
    def __init__(self, block: Block, start: Ints | None, context: Context, exact: bool) -> None:
        network = block.instance.network
        self.block = block
        self.record = Record(network.connections, start)
        self.ladder: Ladder | None = None
        self.annealers: list[Annealer] = []
        self._exact = exact
        self._searched = self._annealed = self._annealed_at_last_gain = 0.0
        self._idle: list[Annealer] = []
        self._seeds = itertools.count(context.seed << 16)
        self._lock = threading.Lock()
        self._examiner: Examiner | None = None
        if start is not None and _is_bridge(network):
            self.record.raise_bound(self.record.cost)

    @property
    def steps(self) -> float:
        return self._searched + self._annealed

    @property
    def finished(self) -> bool:
        settled = self.ladder is None and any(annealer.settled for annealer in self.annealers)
        return self.record.closed or settled

    def work(self, threads: int, steps_left: float) -> None:
        """One slice. ``steps_left`` is what a thread can still hope to spend on this block."""
        examiner = self._prepared()
        steps = min(max(self.steps / 8, _SHORTEST_SLICE), _LONGEST_SLICE)
        share = self._annealing_share()
        if self.ladder is not None and self._annealed >= share * self.steps:
            searched = self.ladder.climb(steps, threads)
            self._searched += searched
            if searched:
                return
        if not self.record.closed:
            # Only a run that is far from finishing may let the clock change its course.
            self._anneal(examiner, steps, steps_left * share if share > 0.5 else math.inf)

    def _prepared(self) -> Examiner:
        with self._lock:
            if self._examiner is None:
                examiner = Examiner(self.block.instance, self.record)
                self.record.raise_bound(connectivity_bound(examiner.graph))
                if self._exact and node_steps(examiner.graph) <= _LONGEST_NODE:
                    self.ladder = Ladder(examiner, self._seeds)
                self._examiner = examiner
            return self._examiner

    def _annealing_share(self) -> float:
        if self.ladder is None:
            return 1.0
        if self.ladder.rungs_left <= 3:
            return 0.15
        return 0.3 if self._annealed > 5 * self._annealed_at_last_gain else 0.75

    def _anneal(self, examiner: Examiner, steps: float, steps_left: float) -> None:
        with self._lock:
            if not self._idle:
                self._idle.append(Annealer(examiner, next(self._seeds)))
                self.annealers.append(self._idle[0])
            annealer, cost = self._idle.pop(0), self.record.cost
        steps = annealer.run(steps, steps_left)
        with self._lock:
            self._annealed += steps
            if self.record.cost < cost:
                self._annealed_at_last_gain = self._annealed
            self._idle.append(annealer)


def _is_bridge(network: Network) -> bool:
    """Then traffic has no choice of route."""
    tails = network.arcs.tail
    return network.router_count == 2 and len(set(tails)) == len(tails)
