"""The exact search of one block, as a ladder of ever higher cutoffs.

Each rung looks for a plan below its cutoff. Finding none proves a bound, which plain depth-first
search would not do until it ended. A rung is several times the size of the one before, so the
lower ones cost little.
"""

import math
import threading

import numpy as np

from greenpy_spnd._driving.examiner import Examiner
from greenpy_spnd._graph import Graph
from greenpy_spnd._search.branching import Workspace, explore, new_workspace, root
from greenpy_spnd._search.lanes import WIDTH
from greenpy_spnd._search.prices import NO_CUTS

_GROWTH = 5  # How many times larger than the last a rung is meant to be.


def node_steps(graph: Graph) -> float:
    """About how long one node takes."""
    routers, cases = len(graph.routers), 1 + graph.survive * len(graph.links)
    sweep = (routers + len(graph.arcs)) / 9 * math.ceil(routers / WIDTH) ** 1.6
    return 2 + sweep * cases * (0.7 + 0.3 * len(graph.volume))


class Ladder:
    """Threads share one stack of open nodes: each borrows the top of it for a slice."""

    def __init__(self, examiner: Examiner) -> None:
        self.nodes = 0
        self.cuts = NO_CUTS
        self._examiner, self._record = examiner, examiner.record
        self._lock = threading.Lock()
        self._spare: list[tuple[Graph, Workspace]] = []
        self._borrowers = 0
        self._cutoff, self._stride = self._record.bound + 1, 1
        self._rung_nodes, self._last_rung_nodes = 0, 1
        self._open, self._origins = root(examiner.graph)

    @property
    def rungs_left(self) -> float:
        """An estimate, not counting the present one."""
        return max(0, self._record.cost - self._cutoff) / self._stride

    def climb(self, steps: float, threads: int) -> float:
        """Search for about this many steps. Returns those taken: 0 if others hold every node."""
        graph = self._examiner.graph
        with self._lock:
            if self._record.bound >= self._cutoff:
                self._open, self._origins = self._open[:0], self._origins[:0]
                self._next_rung_if_done()
            size = min(math.ceil(len(self._open) / min(threads, 2)), len(graph.links) + 1)
            if size == 0:
                return 0
            work, cutoff = self._borrow(graph, size), min(self._cutoff, self._record.cost)
        budget = math.ceil(steps / node_steps(graph))
        size, visited, cost = explore(graph, work, size, cutoff, budget)
        if cost < cutoff:
            self._examiner.examine((work.present.load > 0) | graph.links.pinned, cost)
        with self._lock:
            self._open = np.concatenate([self._open, work.nodes[:size]])
            self._origins = np.concatenate([self._origins, work.origins[:size]])
            self._spare.append((graph, work))
            self._borrowers -= 1
            self.nodes += visited
            self._rung_nodes += visited
            self._next_rung_if_done()
        return 50 + visited * node_steps(graph)

    def _borrow(self, graph: Graph, size: int) -> Workspace:
        made_for, work = self._spare.pop() if self._spare else (graph, None)
        if work is None:
            work = new_workspace(graph, self.cuts)
        elif made_for is not graph or work.bounding.cuts is not self.cuts:
            work = new_workspace(graph, self.cuts)._replace(gains=work.gains)
        work.nodes[:size], self._open = self._open[-size:], self._open[:-size]
        work.origins[:size], self._origins = self._origins[-size:], self._origins[:-size]
        self._borrowers += 1
        return work

    def _next_rung_if_done(self) -> None:
        if self._borrowers or len(self._open):
            return
        if self._record.bound >= self._cutoff:
            # The relaxation has overtaken this rung, and the old sizes say nothing any more.
            self._stride, self._rung_nodes = 1, 1
        else:
            self._record.raise_bound(self._cutoff)
            growth = max(self._rung_nodes / self._last_rung_nodes, 1.01)
            wanted = self._stride * math.log(_GROWTH) / math.log(growth)
            self._stride = max(1, min(round(wanted), 2 * self._stride))
        self._cutoff = self._record.bound + self._stride
        if self.rungs_left <= 0.5:
            self._cutoff = self._record.cost
        self._rung_nodes, self._last_rung_nodes = 0, self._rung_nodes
        self._open, self._origins = root(self._examiner.graph)
