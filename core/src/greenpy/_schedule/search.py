"""The least connection-hours, without solving each of the thousands of possible windows.

The cheapest partition under the proved bounds is a bound on every schedule, and the cheapest
under the plans found is a schedule. While they differ, one of the first one's windows has a gap,
and solving it raises a bound or finds a better plan. Both carry over to many other windows.
"""

import math

import numpy as np

from greenpy._errors import PluginError
from greenpy._schedule.day import Span
from greenpy._schedule.needs import only
from greenpy._schedule.pool import Pool, Table
from greenpy._schedule.runner import Runner
from greenpy._solving.context import rounded_bound

# This share of the time is left for choosing among equals.
_RESERVE = 0.1
_GROWTH = 3


class Search:
    """``cut_short`` says that time ran out, rather than the algorithm's ideas."""

    def __init__(self, pool: Pool, runner: Runner) -> None:
        self.pool, self.runner = pool, runner
        self.cut_short = False
        self.seconds_each = _first_share(pool, runner.time_limit)
        self._reserve = 0 if math.isinf(runner.time_limit) else _RESERVE * runner.time_limit
        # Counts that the algorithm did not beat. They steer the search where it proves nothing.
        self._unbeaten = Table(pool.day, pool.most_windows, 0)

    @property
    def proved(self) -> bool:
        """No schedule is cheaper than the best found or, without one, there is none."""
        return self.pool.proved.cheapest.cost >= self.pool.found.cheapest.cost

    def run(self) -> None:
        while self._time_left > 0 and not self.proved:
            if not self._advance():
                if not self.cut_short:
                    return
                self.cut_short = False
                self.seconds_each *= _GROWTH
                self._unbeaten.update(self.pool.proved.counts)
        self.cut_short = not self.proved

    @property
    def _time_left(self) -> float:
        scheduled = bool(self.pool.found.cheapest.windows)
        return self.runner.remaining - self._reserve * scheduled

    def _advance(self) -> bool:
        """Solve the windows that matter most. False if there is nothing left to try."""
        pool = self.pool
        if not self.runner.solves:
            self.solve(pool.day.whole)
            return True
        # The best schedule's own windows come first, in case time runs out.
        spans = own = self._open(pool.found.cheapest.windows)
        if not spans and self._unbeaten.cheapest.cost < pool.found.cheapest.cost:
            spans = self._open(self._unbeaten.cheapest.windows)
        for span in spans:
            if self._time_left > 0 and self._open((span,)):
                # A bound for a short span serves every window around it.
                self.solve(span if own else pool.crux(span))
        return bool(spans)

    def _open(self, spans: tuple[Span, ...]) -> list[Span]:
        return [span for span in spans if self._unbeaten[span] < self.pool.found[span]]

    def solve(self, span: Span, seconds: float | None = None) -> None:
        pool, slots = self.pool, self.pool.day.slots(span)
        if seconds is None:
            seconds = min(self.seconds_each, self._time_left)
        solution = self.runner.solve(only(pool.instance, pool.day.matrices_of(slots)), seconds)
        if solution.ok and solution.plan is not None:
            pool.add(solution.plan)
        if solution.status == "infeasible":
            pool.proved.raise_to(math.inf, slots)
        elif solution.lower_bound is not None:
            pool.proved.raise_to(rounded_bound(solution.lower_bound), slots)
        # Otherwise a wrong bound could pass for a proof.
        if (pool.proved.counts > pool.found.counts).any():
            raise PluginError(
                f"The {self.runner.algorithm._title} gave a lower bound that one of its own plans "
                "beats. Use another algorithm."
            )
        self._unbeaten.raise_to(pool.found[span], slots)
        self._unbeaten.update(np.minimum(self._unbeaten.counts, pool.found.counts))
        if solution.status not in ("optimal", "infeasible"):
            # An algorithm that shares its time among blocks may return a little early.
            self.cut_short |= solution.stopped is not None or solution.seconds > seconds / 2


def _first_share(pool: Pool, time_limit: float) -> float:
    """The seconds for each solve of the first round.

    Good plans come far sooner than proofs, so many short solves make the best schedule. A large
    network needs longer for a good plan, but each window must still get its turn.
    """
    if math.isinf(time_limit):
        return math.inf
    enough = max(time_limit / 200, (pool.instance.network.link_count / 100) ** 2)
    return min(enough, time_limit / (2 * min(pool.most_windows, pool.day.size, 8) + 2))
