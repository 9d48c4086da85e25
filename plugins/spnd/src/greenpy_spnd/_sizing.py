"""How many connections each link needs once it is known which links are up, under any routing."""

from collections.abc import Callable

import numpy as np

import greenpy
from greenpy import Evaluation, Instance
from greenpy_spnd._graph import COMPILED_ROUTINGS, Bools, Floats, Ints, least_connections


class Sizer:
    """Turns sets of links into plans for one instance, by routing afresh."""

    def __init__(self, instance: Instance, should_stop: Callable[[], bool] = lambda: False) -> None:
        self._instance = instance
        self._network = instance.network
        self._should_stop = should_stop
        self._evaluator = greenpy.evaluators()[instance.routing]
        self._without_traffic = instance.replace(traffic=None)

    def need(self, up: Bools) -> Floats | None:
        """Worst loads in connections, [matrix, link]. None if a path is missing or time is up."""
        instance, connections = self._instance, self._network.connections
        normal = greenpy.evaluate(instance, connections * up)
        if not (normal.routable and self._connected(up)):
            return None
        share = _by_link(normal) / instance.max_utilization
        for failed in np.flatnonzero(normal.utilization) if instance.survive else ():
            others = connections * (np.arange(len(up)) != failed)
            after = greenpy.evaluate(instance, others * up)
            if self._should_stop() or (
                not after.routable
                and len(after.unrouted) > len(greenpy.evaluate(instance, others).unrouted)
            ):
                return None
            share = np.maximum(share, _by_link(after) / instance.failure_ceiling)
        return share * connections / (1 + self._evaluator.tolerance)

    def plan(self, up: Bools) -> Ints | None:
        """The thinnest plan that keeps the routes of these links, if they fit."""
        network, by_matrix = self._network, self.need(up)
        if by_matrix is None or (by_matrix > network.connections).any():
            return None
        need = by_matrix.max(axis=0)
        sized = np.maximum(np.ceil(need).astype(np.int64), least_connections(network))
        candidates = (sized * self._without_idle(up, need), sized * up, network.connections * up)
        if self._instance.routing in COMPILED_ROUTINGS:
            return candidates[0]
        # Another routing may react to capacities, or to links that it does not use.
        return next((p for p in candidates if greenpy.evaluate(self._instance, p).fits), None)

    def _without_idle(self, up: Bools, need: Floats) -> Bools:
        kept = (need > 0) | (self._network.min_active > 0)
        if self._connected(kept):
            return kept
        idle, kept = np.flatnonzero(up & ~kept), up.copy()
        for link in idle:
            kept[link] = False
            kept[link] = self._should_stop() or not self._connected(kept)
        return kept

    def _connected(self, up: Bools) -> bool:
        if not self._instance.keep_connected:
            return True
        return greenpy.evaluate(self._without_traffic, self._network.connections * up).fits


def _by_link(evaluation: Evaluation) -> Floats:
    by_arc, directions = evaluation.arc_utilization, 1 + evaluation.instance.network.duplex
    return by_arc.reshape(len(by_arc), -1, directions).max(axis=2)
