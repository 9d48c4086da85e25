"""Choosing the cutoffs of the ladder."""

import math

from greenpy_spnd._driving.record import Record
from greenpy_spnd._search.stack import Stack

_GROWTH = 5  # How many times larger than the last a rung is meant to be.
_PATIENCE = 25  # How many times larger it may get before a lower one goes first.
_SMALL = 100  # Visits that are too few to tell how fast rungs grow.


class Rungs:
    def __init__(self, record: Record) -> None:
        self.cutoff = record.cost
        self.visits = 0
        """To the present rung."""
        self._record = record
        self._stride, self._last_visits = 1, _SMALL
        self._allowance = math.inf
        self._put_off: list[tuple[int, int, list[Stack]]] = []  # Cutoff, visits, open nodes.

    @property
    def left(self) -> float:
        """An estimate, counting the present one."""
        return (self._record.cost - self._record.bound) / self._stride

    @property
    def overshot(self) -> bool:
        """The rung is far larger than meant, and a lower one would still prove something."""
        lower = min(self.cutoff, self._record.cost) - 1
        return self.visits > self._allowance and lower > self._record.bound

    def step_up(self) -> list[Stack]:
        """The present rung is done. Returns the open nodes of the next, if it was put off."""
        growth = max(self.visits / self._last_visits, 1.01)
        wanted = self._stride * math.log(_GROWTH) / math.log(growth)
        self._last_visits = max(self.visits, _SMALL)
        self.begin(min(round(wanted), 2 * self._stride))
        if not self._put_off or self.cutoff < min(self._put_off[-1][0], self._record.cost):
            return []
        self.cutoff, self.visits, stacks = self._put_off.pop()
        self._stride = max(1, min(self.cutoff, self._record.cost) - self._record.bound)
        self._allowance += self.visits
        return stacks

    def step_back(self, stacks: list[Stack]) -> None:
        """Put off the present rung for one half as high."""
        self._put_off.append((self.cutoff, self.visits, stacks))
        self.begin((min(self.cutoff, self._record.cost) - self._record.bound) // 2, may_leap=False)

    def begin(self, stride: int, may_leap: bool = True) -> None:
        self._stride = max(1, stride)
        leaps = may_leap and self.left <= 1.5
        self.cutoff = self._record.cost if leaps else self._record.bound + self._stride
        self.visits, self._allowance = 0, self._last_visits * _PATIENCE * (1 + leaps)
