"""The exact search of one block, as a ladder of ever higher cutoffs.

Each rung looks for a plan below its cutoff. Finding none proves a bound, which plain depth-first
search would not do until it ended. A rung is several times the size of the one before, so the
lower ones cost little.
"""

import math
import threading
from collections.abc import Iterator

from greenpy_spnd._driving.examiner import Examiner
from greenpy_spnd._graph import Graph
from greenpy_spnd._search.branching import Workspace, explore, new_workspace
from greenpy_spnd._driving.pace import node_steps
from greenpy_spnd._search.stack import Stack, bound_of, copy_lowest, new_stack, root_stack, size_of

_GROWTH = 5  # How many times larger than the last a rung is meant to be.


class Ladder:
    """First the root's bound is raised. Every rung then starts from a copy of that root.

    A thread borrows a stack for a slice. When stacks run short, it splits its own on return.
    """

    def __init__(self, examiner: Examiner, seeds: Iterator[int]) -> None:
        graph = examiner.graph
        self.nodes, self.steps = 0, 0.0
        self._examiner, self._record, self._seeds = examiner, examiner.record, seeds
        self._lock = threading.Lock()
        self._root = root_stack(graph, patience=len(graph.routers) ** 2 // 16 + 1)
        self._waiting, self._empty = [self._root], list[Stack]()
        self._borrowed: list[float] = []  # The bound of each.
        self._idle = [(graph, new_workspace(graph, next(seeds)))]
        self._gains = self._idle[0][1].gains  # Shared: a lost update only costs a little insight.
        self._cutoff, self._stride = self._record.cost, 1
        self._rung_nodes, self._last_rung_nodes = 0, 1

    @property
    def rungs_left(self) -> float:
        """An estimate, not counting the present one."""
        reached = self._record.bound if self._root.notes.patience[0] else self._cutoff
        return max(0, self._record.cost - reached) / self._stride

    def climb(self, steps: float, threads: int) -> bool:
        """Search for about this many steps. False if other threads hold every node."""
        graph = self._examiner.graph
        with self._lock:
            if not self._waiting:
                return False
            stack, work = self._waiting.pop(), self._workspace(graph)
            bound, cutoff = bound_of(stack), min(self._cutoff, self._record.cost)
            self._borrowed.append(bound)
        visits, cost = explore(graph, work, stack, cutoff, math.ceil(steps / node_steps(graph)))
        if cost < cutoff:
            self._examiner.examine((work.present.load > 0) | graph.links.pinned, cost)
        with self._lock:
            self._borrowed.remove(bound)
            self._idle.append((graph, work))
            self.nodes += visits
            self.steps += 50 + visits * node_steps(graph)
            self._rung_nodes += visits
            self._take_back(stack, threads)
        return True

    def _workspace(self, graph: Graph) -> Workspace:
        made_for, work = self._idle.pop() if self._idle else (None, None)
        if work is None or made_for is not graph:
            work = new_workspace(graph, next(self._seeds))._replace(gains=self._gains)
        return work

    def _take_back(self, stack: Stack, threads: int) -> None:
        while size_of(stack) > 1 and len(self._waiting) + len(self._borrowed) + 1 < 2 * threads - 1:
            self._start_from(stack)
            stack.span.first += 1
        (self._waiting if size_of(stack) else self._empty).append(stack)
        bound = min([self._cutoff, *self._borrowed, *map(bound_of, self._waiting)])
        self._record.raise_bound(math.ceil(bound))
        if self._record.closed:
            return
        if stack is self._root and not stack.notes.patience[0]:
            self._waiting, self._rung_nodes = [], 1
            self._next_rung()
        elif not (self._waiting or self._borrowed):
            growth = max(self._rung_nodes / self._last_rung_nodes, 1.01)
            wanted = self._stride * math.log(_GROWTH) / math.log(growth)
            self._stride = max(1, min(round(wanted), 2 * self._stride))
            self._next_rung()

    def _next_rung(self) -> None:
        self._cutoff = self._record.bound + self._stride
        if self.rungs_left <= 1:
            self._cutoff = self._record.cost
        self._rung_nodes, self._last_rung_nodes = 0, self._rung_nodes
        self._start_from(self._root)

    def _start_from(self, source: Stack) -> None:
        stack = self._empty.pop() if self._empty else new_stack(self._examiner.graph)
        copy_lowest(source, stack)
        self._waiting.append(stack)
