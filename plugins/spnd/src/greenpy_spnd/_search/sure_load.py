"""The load that every completion of a node puts on each arc.

Closing links never shortens a path. So a stretch of a route that uses only links decided up
stays the route between its ends, and a router whose whole route is up is *settled*: it keeps its
next hops. A router's *gate* is its immediate dominator once settled routers keep to their hops.
All its traffic must reach the gate, and does so by a known route if that stretch is up.
"""

from typing import NamedTuple

import numpy as np

from greenpy_spnd._graph import UNREACHED, Floats, Graph, Indices, Ints, Records
from greenpy_spnd._search.node import DOWN, OPEN, Node, inlined, inner
from greenpy_spnd._search.routes import Routes, reroute

LOAD = np.dtype([("now", np.float64), ("sure", np.float64)])
_ASTRAY = np.dtype([("leaving", np.float64), ("arriving", np.float64)])


class Loads(NamedTuple):
    arcs: Records  # [matrix, arc]: with every open link up, and in every completion.
    astray: Records  # [matrix, router]: sure to leave or arrive there, by an unknown arc.
    flow: Records  # Of each router, toward the target in hand; as are the rest.
    doubt: Ints  # The distance of the furthest open hop on its route; 0 if it is settled.
    gate: Indices
    unsettled: Indices  # Positions of their first hops.


def new_loads(graph: Graph) -> Loads:
    matrices, size = len(graph.volume), len(graph.routers)
    return Loads(
        arcs=np.recarray((matrices, len(graph.arcs)), LOAD),
        astray=np.recarray((matrices, size), _ASTRAY),
        flow=np.recarray(size, LOAD),
        doubt=np.zeros(size, np.int64),
        gate=np.zeros(size, np.uint32),
        unsettled=np.zeros(size, np.uint32),
    )


@inner
def collect_loads(graph: Graph, routes: Routes, node: Node, loads: Loads) -> bool:
    """Fill in the loads, and put up the links that traffic cannot avoid.

    Returns False if a demand has no path.
    """
    for matrix in range(len(graph.volume)):
        for arc in loads.arcs[matrix]:
            arc.now = arc.sure = 0.0
        for router in loads.astray[matrix]:
            router.leaving = router.arriving = 0.0
    for target in range(len(graph.routers)):
        if not graph.routers[target].is_target:
            continue
        if routes.stale[target]:
            reroute(graph, routes, target)
        if routes.lost[target]:
            return False
        hops, distance = routes.hops[target, : routes.hop_count[target]], routes.distance[target]
        loads.doubt[target], loads.gate[target] = 0, target
        unsettled = _find_doubts(hops, distance, node, loads)
        _find_gates(graph, hops, distance, node, loads, unsettled)
        for matrix in range(len(graph.volume)):
            _push(graph, hops, distance, node, loads, matrix, target)
    return True


@inlined
def _find_doubts(hops: Records, distance: Ints, node: Node, loads: Loads) -> int:
    """Also gives each router the gate of its present routes, and lists the unsettled ones."""
    doubt, gate, count, first = loads.doubt, loads.gate, 0, 0
    for position in range(len(hops)):
        hop = hops[position]
        here = distance[hop.tail] if node[hop.link] == OPEN else doubt[hop.head]
        if hop.share == 1.0 or position == 0 or hops[position - 1].tail != hop.tail:
            doubt[hop.tail], gate[hop.tail], first = here, hop.head, position
            was_settled = True
        else:
            was_settled = doubt[hop.tail] == 0
            doubt[hop.tail] = max(doubt[hop.tail], here)
            gate[hop.tail] = _meet(gate, distance, gate[hop.tail], hop.head)
        loads.unsettled[count] = first
        count += was_settled & (here > 0)
    return count


@inlined
def _find_gates(
    graph: Graph, hops: Records, distance: Ints, node: Node, loads: Loads, unsettled: int
) -> None:
    """Move each gate toward the target until every way out of its router passes it."""
    gate, moved = loads.gate, True
    while moved:
        moved = False
        for position in range(unsettled):
            router = hops[loads.unsettled[position]].tail
            common = gate[router]
            for slot in range(graph.routers[router].out_first, graph.routers[router].out_end):
                arc = graph.arcs[slot]
                if node[arc.link] != DOWN and distance[arc.head] != UNREACHED:
                    common = _meet(gate, distance, common, arc.head)
            moved |= common != gate[router]
            gate[router] = common


@inlined
def _meet(gate: Indices, distance: Ints, one: np.uint32, other: np.uint32) -> np.uint32:
    """The first router that two chains of gates share."""
    while one != other:
        if distance[one] > distance[other]:
            one = gate[one]
        else:
            other = gate[other]
    return one


@inlined
def _push(
    graph: Graph, hops: Records, distance: Ints, node: Node, loads: Loads, matrix: int, target: int
) -> None:
    """Send one matrix's traffic for the target downhill."""
    flow, on_arc, astray = loads.flow, loads.arcs[matrix], loads.astray[matrix]
    for router in range(len(flow)):
        flow[router].now = flow[router].sure = graph.volume[matrix, target, router]
    for position in range(len(hops) - 1, -1, -1):
        hop = hops[position]
        now, sure = flow[hop.tail].now * hop.share, flow[hop.tail].sure * hop.share
        gate = loads.gate[hop.tail]
        on_arc[hop.arc].now += now
        flow[hop.head].now += now
        flow[gate if loads.doubt[hop.tail] > distance[gate] else hop.head].sure += sure
        if loads.doubt[hop.tail] <= distance[gate]:
            on_arc[hop.arc].sure += sure
        elif gate == hop.head and _is_only_way(graph, distance, node, loads.gate, hop.arc):
            on_arc[hop.arc].sure += sure
            if sure > 0 and node[hop.link] == OPEN:
                node[hop.link] = graph.links[hop.link].least
        else:
            astray[hop.tail].leaving += sure
            astray[gate].arriving += sure


@inlined
def _is_only_way(graph: Graph, distance: Ints, node: Node, gate: Indices, way: int) -> bool:
    """Whether every other arc out of this one's tail leads nowhere, or back to that tail."""
    router = graph.arcs[way].tail
    for slot in range(graph.routers[router].out_first, graph.routers[router].out_end):
        further = graph.arcs[slot].head
        if slot != way and node[graph.arcs[slot].link] != DOWN and distance[further] != UNREACHED:
            while distance[further] > distance[router]:
                further = gate[further]
            if further != router:
                return False
    return True
