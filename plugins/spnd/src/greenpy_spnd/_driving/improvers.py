"""The heuristics of one block, of which each thread borrows one for a slice."""

import threading
from collections.abc import Iterator

from greenpy_spnd._driving.annealer import Annealer
from greenpy_spnd._driving.examiner import Examiner
from greenpy_spnd._driving.pace import node_steps
from greenpy_spnd._driving.rebuilder import Rebuilder

_ANNEALING_HEAD_START = 50_000  # Steps. Rebuilding needs a good plan to begin with.
_LONGEST_NODE = 2_000  # Beyond this, rebuilding gains less than annealing would in its time.


class Improvers:
    def __init__(self, examiner: Examiner, seeds: Iterator[int], may_rebuild: bool) -> None:
        self.annealers: list[Annealer] = []
        self._examiner, self._record, self._seeds = examiner, examiner.record, seeds
        self._rebuilds = may_rebuild and node_steps(examiner.graph) <= _LONGEST_NODE
        self._idle_annealers: list[Annealer] = []
        self._idle_rebuilders: list[Rebuilder] = []
        self._annealed = self._rebuilt = self._steps_at_last_gain = 0.0
        self._lock = threading.Lock()

    @property
    def steps(self) -> float:
        return self._annealed + self._rebuilt

    @property
    def gaining(self) -> bool:
        """The best plan is recent."""
        return self.steps <= 5 * self._steps_at_last_gain

    def work(self, steps: float, steps_left: float) -> None:
        """Annealing and rebuilding find different plans, so they get equal time."""
        cost, behind = self._record.cost, self._rebuilt < self._annealed - _ANNEALING_HEAD_START
        if self._rebuilds and behind and self._record.plan is not None:
            self._rebuild(steps)
        else:
            self._anneal(steps, steps_left / (1 + self._rebuilds))
        if self._record.cost < cost:
            self._steps_at_last_gain = self.steps

    def _anneal(self, steps: float, steps_left: float) -> None:
        with self._lock:
            if not self._idle_annealers:
                self.annealers.append(Annealer(self._examiner, next(self._seeds)))
                self._idle_annealers.append(self.annealers[-1])
            annealer = self._idle_annealers.pop(0)
        steps = annealer.run(steps, steps_left)
        with self._lock:
            self._annealed += steps
            self._idle_annealers.append(annealer)

    def _rebuild(self, steps: float) -> None:
        with self._lock:
            if not self._idle_rebuilders:
                self._idle_rebuilders.append(Rebuilder(self._examiner, next(self._seeds)))
            rebuilder = self._idle_rebuilders.pop()
        steps = rebuilder.run(steps)
        with self._lock:
            self._rebuilt += steps
            self._idle_rebuilders.append(rebuilder)
