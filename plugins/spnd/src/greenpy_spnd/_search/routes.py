"""The routes to every destination, over the links that are not down."""

from typing import NamedTuple

import numpy as np

from greenpy_spnd._graph import UNREACHED, Bools, Floats, Graph, Indices, Ints, Records
from greenpy_spnd._search.node import DOWN, Node, inlined, inner

_HOP = np.dtype(
    [
        ("tail", np.uint32),
        ("head", np.uint32),
        ("arc", np.uint32),
        ("link", np.uint32),
        ("share", np.float64),  # Of the traffic at its tail.
    ]
)


class Routes(NamedTuple):
    usable: Bools  # The links that these routes are for.
    distance: Ints  # [target, router]
    hops: Records  # [target, position], nearest to the target first.
    hop_count: Ints
    lost: Bools  # Some demand for this target has no path.
    stale: Bools
    queue: Indices


def new_routes(graph: Graph) -> Routes:
    size = len(graph.routers)
    return Routes(
        usable=np.ones(len(graph.links), np.bool_),
        distance=np.zeros((size, size), np.int64),
        hops=np.recarray((size, len(graph.arcs) if graph.split else size), _HOP),
        hop_count=np.zeros(size, np.int64),
        lost=np.zeros(size, np.bool_),
        stale=np.ones(size, np.bool_),
        queue=np.zeros(size, np.uint32),
    )


@inner
def mark_stale(graph: Graph, routes: Routes, node: Node) -> None:
    """Note the targets whose routes may differ at this node.

    A link matters to a target only if it lies on a shortest path, or would.
    """
    for link in range(len(node)):
        if routes.usable[link] == (node[link] != DOWN):
            continue
        routes.usable[link] = node[link] != DOWN
        one, other = graph.arcs[graph.links[link].arc], graph.arcs[graph.links[link].last_arc]
        for target in range(len(graph.routers)):
            distance = routes.distance[target]
            routes.stale[target] |= (distance[one.head] + one.metric <= distance[one.tail]) | (
                distance[other.head] + other.metric <= distance[other.tail]
            )


@inlined
def reroute(graph: Graph, routes: Routes, target: int) -> None:
    """Dijkstra toward one target. The frontier is short, so a sorted array beats a heap."""
    distance, queue = routes.distance[target], routes.queue
    for router in range(len(distance)):
        distance[router] = UNREACHED
    distance[target], queue[0] = 0, target
    done, seen, hops = 0, 1, 0
    while done < seen:
        nearest = queue[done]
        done += 1
        hops = _add_hops(graph, routes, target, nearest, hops)
        for slot in range(graph.routers[nearest].in_first, graph.routers[nearest].in_end):
            arc = graph.arcs[graph.entering[slot]]
            length = distance[nearest] + arc.metric
            if length < distance[arc.tail] and routes.usable[arc.link]:
                place = seen
                if distance[arc.tail] == UNREACHED:
                    seen += 1
                else:
                    place -= 1
                    while queue[place] != arc.tail:
                        place -= 1
                while distance[queue[place - 1]] > length:
                    queue[place] = queue[place - 1]
                    place -= 1
                queue[place], distance[arc.tail] = arc.tail, length
    routes.hop_count[target], routes.stale[target] = hops, False
    routes.lost[target] = seen < len(distance) and _any_lost(graph.volume[0, target], distance)


@inlined
def _add_hops(graph: Graph, routes: Routes, target: int, router: int, first: int) -> int:
    distance, hops, end = routes.distance[target], routes.hops[target], first
    for position in range(graph.routers[router].out_first, graph.routers[router].out_end):
        arc = graph.arcs[position]
        if distance[arc.head] + arc.metric == distance[router] and routes.usable[arc.link]:
            hop = hops[end]
            hop.tail, hop.head, hop.arc, hop.link = router, arc.head, position, arc.link
            hop.share = 1.0
            end += 1
            if not graph.split:
                return end
    for position in range(first, end):
        hops[position].share = 1.0 / (end - first)
    return end


@inlined
def _any_lost(volume: Floats, distance: Ints) -> bool:
    lost = False
    for source in range(len(distance)):
        lost |= volume[source] > 0 and distance[source] == UNREACHED
    return lost
