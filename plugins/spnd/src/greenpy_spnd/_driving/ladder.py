"""The exact search of one block, as a ladder of ever higher cutoffs.

Each rung looks for a plan below its cutoff. Finding none proves a bound, which plain depth-first
search would not do until it ended. A rung is several times the size of the one before, so the
lower ones cost little.
"""

import math
import threading
from collections.abc import Iterator

from greenpy_spnd._driving.examiner import Examiner
from greenpy_spnd._driving.pace import SHORTEST_SLICE
from greenpy_spnd._driving.rungs import Rungs
from greenpy_spnd._driving.searcher import Searcher
from greenpy_spnd._search.stack import Stack, bound_of, copy_lowest, new_stack, root_stack, size_of


class Ladder:
    """First the root's bound is raised. Every rung then starts from a copy of that root.

    A thread borrows a stack for a slice. When stacks run short, it splits its own on return.
    """

    def __init__(self, examiner: Examiner, seeds: Iterator[int]) -> None:
        graph = examiner.graph
        self.nodes, self.steps = 0, 0.0
        self.rungs = Rungs(examiner.record)
        self._examiner, self._record, self._seeds = examiner, examiner.record, seeds
        self._lock = threading.Lock()
        self._root = root_stack(graph, patience=len(graph.routers) ** 2 // 16 + 1)
        self._waiting, self._empty = [self._root], list[Stack]()
        self._borrowed: list[float] = []  # The bound of each.
        self._idle = [Searcher(examiner, next(seeds))]
        self._gains = self._idle[0].gains  # Shared: a lost update only costs a little insight.

    def climb(self, steps: float, threads: int) -> bool:
        """Search for about this many steps. False if other threads hold every node."""
        with self._lock:
            if not self._waiting or self.rungs.overshot:
                return self._step_back()
            if not self._idle:
                self._idle.append(Searcher(self._examiner, next(self._seeds), self._gains))
            stack, searcher = self._waiting.pop(), self._idle.pop()
            bound, cutoff = bound_of(stack), min(self.rungs.cutoff, self._record.cost)
            self._borrowed.append(bound)
            if threads > 1 and not self._waiting:
                steps = min(steps, SHORTEST_SLICE)  # Come back soon, to split this stack.
        cost = searcher.search(stack, cutoff, math.ceil(steps / searcher.visit_steps))
        if cost < cutoff:
            self._examiner.examine(searcher.suggestion, cost)
        with self._lock:
            self._borrowed.remove(bound)
            self._idle.append(searcher)
            self.nodes += searcher.visits
            self.rungs.visits += searcher.visits
            self.steps += 50 + searcher.steps
            self._take_back(stack, threads)
        return True

    def _take_back(self, stack: Stack, threads: int) -> None:
        # With several threads keep a stack in reserve, so that none waits for another's slice.
        others_wanted = threads if threads > 1 else 0
        while size_of(stack) > 1 and len(self._waiting) + len(self._borrowed) < others_wanted:
            self._start_from(stack)
            stack.span.first += 1
        (self._waiting if size_of(stack) else self._empty).append(stack)
        bound = min([self.rungs.cutoff, *self._borrowed, *map(bound_of, self._waiting)])
        self._record.raise_bound(math.ceil(bound))
        if self._record.closed:
            return
        if stack is self._root and not stack.notes.patience[0]:
            self._waiting.clear()
            self.rungs.begin(stride=1)
            self._start_from(self._root)
        elif not (self._waiting or self._borrowed):
            self._waiting = self.rungs.step_up()
            if not self._waiting:
                self._start_from(self._root)

    def _step_back(self) -> bool:
        """Put off a rung that has overshot, once all its stacks are back."""
        if self._borrowed or not self._waiting:
            return False
        self.rungs.step_back(self._waiting)
        self._waiting = []
        self._start_from(self._root)
        return True

    def _start_from(self, source: Stack) -> None:
        stack = self._empty.pop() if self._empty else new_stack(self._examiner.graph)
        copy_lowest(source, stack)
        self._waiting.append(stack)
