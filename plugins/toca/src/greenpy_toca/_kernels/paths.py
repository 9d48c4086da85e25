"""The cheapest way to route each commodity, given a length for each arc."""

import heapq
from typing import NamedTuple

import numpy as np

from greenpy import kernel
from greenpy_toca._kernels.arrays import Bools, Floats, Ints


class Graph(NamedTuple):
    """Arcs by their ends. Those leaving router ``r`` are ``leaving[first[r]:first[r + 1]]``."""

    tail: Ints
    head: Ints
    first: Ints
    leaving: Ints

    @classmethod
    def of(cls, routers: int, tail: Ints, head: Ints) -> "Graph":
        leaving = np.argsort(tail, kind="stable")
        first = np.searchsorted(tail[leaving], np.arange(routers + 1))
        return cls(tail.copy(), head.copy(), first, leaving)


class Commodities(NamedTuple):
    """Commodity ``c`` is the demands ``first[c]:first[c + 1]``, which share a source.

    Commodities with the same source are adjacent, and share one shortest-path search.
    """

    source: Ints
    first: Ints
    target: Ints
    volume: Floats

    @classmethod
    def by_pair(cls, source: Ints, target: Ints, volume: Floats) -> "Commodities":
        """One for each demand. ``source`` is sorted."""
        return cls(source.copy(), np.arange(len(source) + 1), target.copy(), volume.copy())

    @classmethod
    def by_source(cls, source: Ints, target: Ints, volume: Floats) -> "Commodities":
        """One for each source. ``source`` is sorted."""
        sources, first = np.unique(source, return_index=True)
        return cls(sources, np.append(first, len(source)), target.copy(), volume.copy())


class Routes(NamedTuple):
    """Route ``r`` carries all of its commodity, with ``load`` on ``arc[first[r]:first[r + 1]]``."""

    commodity: Ints
    first: Ints
    arc: Ints
    load: Floats


class _Tree(NamedTuple):
    distance: Floats
    via: Ints  # The arc by which each router is reached.
    wanted: Bools


@kernel
def cheapest_routes(
    graph: Graph, commodities: Commodities, length: Floats, budget: Floats
) -> tuple[Routes, Floats]:
    """The routes that cost less than their commodity's budget, and every commodity's cost.

    Cost is volume times length. A cost that is not below its budget is only a lower bound.
    """
    routers, count = len(graph.first) - 1, len(budget)
    tree = _Tree(np.empty(routers), np.empty(routers, np.int64), np.empty(routers, np.bool_))
    cost, load = np.zeros(count), np.zeros(len(length))
    chosen, first, arcs = [0][:0], [0], [0][:0]
    loads = [0.0][:0]
    for commodity in range(count):
        source = commodities.source[commodity]
        if commodity == 0 or source != commodities.source[commodity - 1]:
            radius = _mark_targets(commodities, commodity, budget, tree.wanted)
            _grow(graph, length, source, radius, tree)
        demands = range(commodities.first[commodity], commodities.first[commodity + 1])
        reached = True
        for demand in demands:
            cost[commodity] += (
                commodities.volume[demand] * tree.distance[commodities.target[demand]]
            )
            reached &= not tree.wanted[commodities.target[demand]]
        if not (reached and cost[commodity] < budget[commodity]):
            continue
        for demand in demands:
            router = commodities.target[demand]
            while router != source:
                arc = tree.via[router]
                if load[arc] == 0:
                    arcs.append(arc)
                load[arc] += commodities.volume[demand]
                router = graph.tail[arc]
        for arc in arcs[first[-1] :]:
            loads.append(load[arc])
            load[arc] = 0.0
        chosen.append(commodity)
        first.append(len(arcs))
    return Routes(np.array(chosen), np.array(first), np.array(arcs), np.array(loads)), cost


@kernel
def _mark_targets(commodities: Commodities, start: int, budget: Floats, wanted: Bools) -> float:
    """Mark the targets of one source. Returns the distance beyond which none is affordable."""
    for router in range(len(wanted)):
        wanted[router] = False
    radius = 0.0
    for commodity in range(start, len(budget)):
        if commodities.source[commodity] != commodities.source[start]:
            break
        for demand in range(commodities.first[commodity], commodities.first[commodity + 1]):
            wanted[commodities.target[demand]] = True
            radius = max(radius, budget[commodity] / commodities.volume[demand])
    return radius


@kernel
def _grow(graph: Graph, length: Floats, source: int, radius: float, tree: _Tree) -> None:
    """Dijkstra, which unmarks the targets it reaches. Those beyond the radius get a lower bound."""
    missing = 0
    for router in range(len(tree.distance)):
        tree.distance[router] = np.inf
        missing += tree.wanted[router]
    tree.distance[source] = 0.0
    heap = [(0.0, source)]
    while heap and missing:
        distance, router = heapq.heappop(heap)
        if distance > tree.distance[router]:
            continue
        if distance >= radius:
            for other in range(len(tree.distance)):
                tree.distance[other] = min(tree.distance[other], distance)
            return
        missing -= tree.wanted[router]
        tree.wanted[router] = False
        for slot in range(graph.first[router], graph.first[router + 1]):
            arc = graph.leaving[slot]
            head, further = graph.head[arc], distance + length[arc]
            if further < tree.distance[head]:
                tree.distance[head], tree.via[head] = further, arc
                heapq.heappush(heap, (further, head))
