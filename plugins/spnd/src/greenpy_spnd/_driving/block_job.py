"""The work on one block: annealing for plans, in turn with the search for proof."""

import itertools
import math
import threading

from greenpy import Block, Context
from greenpy_spnd._driving.annealer import Annealer
from greenpy_spnd._driving.ladder import Ladder
from greenpy_spnd._driving.record import Record
from greenpy_spnd._graph import Graph, Ints, build_graph, connectivity_bound
from greenpy_spnd._sizing import Sizer

_SHORTEST_SLICE, _LONGEST_SLICE = 1_000, 20_000
# Beyond this a single node takes too long to interrupt, and no proof is in reach.
_MOST_SEARCHED = 20_000_000  # Routers times arcs, times failures.


class BlockJob:
    def __init__(self, block: Block, start: Ints | None, context: Context, exact: bool) -> None:
        network = block.instance.network
        self.block = block
        self.record = Record(network.connections, start)
        self.ladder: Ladder | None = None
        self.annealers: list[Annealer] = []
        self._context, self._exact = context, exact
        self._searched = self._annealed = 0.0
        self._idle: list[Annealer] = []
        self._seeds = itertools.count(context.seed << 16)
        self._lock = threading.Lock()
        self._graph: Graph | None = None
        if (
            start is not None
            and network.router_count == 2
            and len(set(network.arcs.tail)) == len(network.arcs.tail)
        ):
            # A bridge leaves no choice of route.
            self.record.raise_bound(self.record.cost)

    @property
    def steps(self) -> float:
        return self._searched + self._annealed

    @property
    def finished(self) -> bool:
        settled = not self._exact and any(annealer.settled for annealer in self.annealers)
        return self.record.closed or settled

    def work(self, threads: int, steps_left: float) -> None:
        """One slice. ``steps_left`` is what a thread can still hope to spend on this block."""
        graph = self._prepared()
        steps = min(max(self.steps / 8, _SHORTEST_SLICE), _LONGEST_SLICE)
        share = self._annealing_share()
        if self.ladder is not None and self._annealed >= share * self.steps:
            searched = self.ladder.climb(steps, threads)
            self._searched += searched
            if searched:
                return
        if not self.record.closed:
            # Only a run that will not finish may let the clock change its course.
            self._anneal(graph, steps, steps_left * share if share > 0.5 else math.inf)

    def _prepared(self) -> Graph:
        with self._lock:
            if self._graph is None:
                graph = self._graph = build_graph(self.block.instance)
                self.record.raise_bound(connectivity_bound(graph))
                cases = 1 + graph.survive * len(graph.links)
                if self._exact and len(graph.routers) * len(graph.arcs) * cases <= _MOST_SEARCHED:
                    self.ladder = Ladder(graph, self.record)
            return self._graph

    def _annealing_share(self) -> float:
        if self.ladder is None:
            return 1.0
        if any(annealer.settled for annealer in self.annealers):
            return 0.1
        return 0.3 if self.ladder.rungs_left <= 4 else 0.8

    def _anneal(self, graph: Graph, steps: float, steps_left: float) -> None:
        with self._lock:
            if not self._idle:
                sizer = Sizer(self.block.instance)
                self._idle.append(Annealer(graph, self.record, sizer, next(self._seeds)))
                self.annealers.append(self._idle[0])
            annealer = self._idle.pop(0)
        steps = annealer.run(steps, steps_left)
        with self._lock:
            self._annealed += steps
            self._idle.append(annealer)
