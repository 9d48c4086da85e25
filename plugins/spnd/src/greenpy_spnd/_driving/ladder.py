"""The exact search of one block, as a ladder of ever higher cutoffs.

Each rung looks for a plan below its cutoff. Finding none proves a bound, which plain depth-first
search would not do until it ended. A rung is several times the size of the one before, so the
lower ones cost little.
"""

import math
import threading

import numpy as np

from greenpy_spnd._driving.record import Record
from greenpy_spnd._graph import Graph
from greenpy_spnd._search.branching import Workspace, explore, new_workspace, root_node

_GROWTH = 6  # How many times larger than the last a rung is meant to be.


class Ladder:
    """Threads share one stack of open nodes: each borrows the top of it for a slice."""

    def __init__(self, graph: Graph, record: Record) -> None:
        self.nodes = 0
        self._graph, self._record = graph, record
        cases = 1 + graph.survive * len(graph.links)
        self._node_steps = 2 + len(graph.routers) * len(graph.arcs) * cases * len(graph.volume) / 80
        self._lock = threading.Lock()
        self._spare: list[Workspace] = []
        self._borrowers = 0
        self._cutoff, self._stride = record.bound + 1, 1
        self._rung_nodes, self._last_rung_nodes = 0, 1
        self._open = root_node(graph)[np.newaxis]

    @property
    def rungs_left(self) -> float:
        """An estimate, not counting the present one."""
        return max(0, self._record.cost - self._cutoff) / self._stride

    def climb(self, steps: float, threads: int) -> float:
        """Search for about this many steps. Returns those taken: 0 if others hold every node."""
        with self._lock:
            size = min(-(-len(self._open) // min(threads, 2)), len(self._graph.links) + 1)
            if size == 0:
                return 0
            work = self._spare.pop() if self._spare else new_workspace(self._graph)
            work.dive.nodes[:size], self._open = self._open[-size:], self._open[:-size]
            self._borrowers += 1
            cutoff = min(self._cutoff, self._record.cost)
        budget = math.ceil(steps / self._node_steps)
        size, best, visited = explore(self._graph, work, size, cutoff, budget)
        if best < cutoff:
            self._record.offer(work.dive.best_plan)
        with self._lock:
            self._open = np.concatenate([self._open, work.dive.nodes[:size]])
            self._spare.append(work)
            self._borrowers -= 1
            self.nodes += visited
            self._rung_nodes += visited
            if not (self._borrowers or len(self._open)):
                self._next_rung()
        return visited * self._node_steps

    def _next_rung(self) -> None:
        self._record.raise_bound(self._cutoff)
        growth = max(self._rung_nodes / self._last_rung_nodes, 1.01)
        wanted = self._stride * math.log(_GROWTH) / math.log(growth)
        self._stride = max(1, min(round(wanted), 2 * self._stride))
        self._cutoff += self._stride
        if self.rungs_left <= 0.5:
            self._cutoff = self._record.cost
        self._rung_nodes, self._last_rung_nodes = 0, self._rung_nodes
        self._open = root_node(self._graph)[np.newaxis]
