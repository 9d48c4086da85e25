"""How many connections a node lacks, beyond those that its sure loads call for.

Each bound also marks the links that could *help* to make up its shortfall. A connection on any
other link costs one more than the bound.
"""

import math
from typing import NamedTuple

import numpy as np

from greenpy_spnd._graph import Bools, Graph, Indices, Ints
from greenpy_spnd._search.node import DOWN, NO_PLAN, OPEN, Node, inlined, inner
from greenpy_spnd._search.sure_load import Loads

OUT, IN = 0, 1
_SPENT = 2**30


class Shortfall(NamedTuple):
    helps: Bools
    lack: Ints  # [direction, router]: connections that its own arcs lack.
    cut_size: Ints  # [direction, router]: of the cut last found around it.
    part: Indices  # [0]: joined by links that are up; [1]: by those or by demands.
    seen: Bools
    queue: Indices
    border: Indices


def new_shortfall(graph: Graph) -> Shortfall:
    size = len(graph.routers)
    return Shortfall(
        helps=np.zeros(len(graph.links), np.bool_),
        lack=np.zeros((2, size), np.int64),
        cut_size=np.zeros((2, size), np.int64),
        part=np.zeros((2, size), np.uint32),
        seen=np.zeros(size, np.bool_),
        queue=np.zeros(size, np.uint32),
        border=np.zeros(len(graph.arcs), np.uint32),
    )


@inlined
def _star(graph: Graph, router: int, direction: int) -> tuple[int, int]:
    own = graph.routers[router]
    return (own.out_first, own.out_end) if direction == OUT else (own.in_first, own.in_end)


@inlined
def _arc_at(graph: Graph, slot: int, direction: int) -> np.uint32:
    return np.uint32(slot) if direction == OUT else graph.entering[slot]


@inner
def count_lacks(graph: Graph, node: Node, loads: Loads, work: Shortfall) -> bool:
    """Traffic sure to pass a router must fit on its arcs out, and on its arcs in.

    Returns False if it cannot.
    """
    for direction in range(2):
        for router in range(len(graph.routers)):
            first, end = _star(graph, router, direction)
            lack = 0
            for matrix in range(len(graph.volume)):
                astray = loads.astray[matrix, router]
                excess = astray.leaving if direction == OUT else astray.arriving
                if excess == 0:
                    continue
                widest, reserve = 0.0, 0.0
                for slot in range(first, end):
                    position = _arc_at(graph, slot, direction)
                    arc = graph.arcs[position]
                    count, most = node[arc.link], graph.links[arc.link].most
                    if count != DOWN:
                        excess += loads.arcs[matrix, position].sure - count * arc.room * (1 + 1e-12)
                        reserve += (most - count) * arc.room
                        widest = max(widest, arc.room if count < most else 0.0)
                if excess > reserve * (1 + 1e-12):
                    return False
                if excess > 0:
                    lack = max(lack, math.ceil(excess / widest * (1 - 1e-12)))
            work.lack[direction, router] = lack
    return True


@inner
def duplex_shortfall(graph: Graph, node: Node, work: Shortfall) -> int:
    """Joining parts that exchange traffic takes a link each, and routers may lack still more."""
    joined, wanted, missing = work.part[0], work.part[1], 0
    for router in range(len(joined)):
        joined[router], wanted[router] = router, graph.routers[router].group
        missing += wanted[router] != router
    for link in range(len(node)):
        if node[link] > OPEN:
            arc = graph.arcs[graph.links[link].arc]
            missing += _join(wanted, arc.tail, arc.head) - _join(joined, arc.tail, arc.head)
    for link in range(len(node)):
        arc = graph.arcs[graph.links[link].arc]
        apart = node[link] == OPEN and _root(joined, arc.tail) != _root(joined, arc.head)
        work.helps[link] = apart and _root(wanted, arc.tail) == _root(wanted, arc.head)
    return missing + _duplex_extras(graph, node, work, missing)


@inlined
def _duplex_extras(graph: Graph, node: Node, work: Shortfall, joins: int) -> int:
    """What routers lack even if as many of those joins as can be are their own.

    No connection may count for two routers, so the neighbours of one that counts do not.
    """
    extras = 0
    for router in range(len(graph.routers)):
        work.seen[router] = False
    for router in range(len(graph.routers)):
        lack = max(work.lack[OUT, router], work.lack[IN, router])
        if lack == 0 or work.seen[router]:
            continue
        first, end = _star(graph, router, OUT)
        own_part, apart = _root(work.part[0], np.uint32(router)), 0
        for slot in range(first, end):
            arc = graph.arcs[slot]
            apart += node[arc.link] == OPEN and _root(work.part[0], arc.head) != own_part
        lack -= min(apart, joins)
        if lack > 0:
            extras += lack
            for slot in range(first, end):
                arc = graph.arcs[slot]
                if DOWN < node[arc.link] < graph.links[arc.link].most:
                    work.helps[arc.link] = work.seen[arc.head] = True
    return extras


@inlined
def _root(parent: Indices, router: np.uint32) -> np.uint32:
    while parent[router] != router:
        parent[router] = parent[parent[router]]
        router = parent[router]
    return router


@inlined
def _join(parent: Indices, one: np.uint32, other: np.uint32) -> int:
    one, other = _root(parent, one), _root(parent, other)
    parent[one] = other
    return int(one != other)


@inner
def simplex_shortfall(graph: Graph, node: Node, work: Shortfall) -> int:
    """Pack cuts that lack connections and share no arc. Small cuts go first: they block least."""
    size, terminals = len(graph.routers), 0
    for link in range(len(node)):
        work.helps[link] = False
    for router in range(size):
        terminals += graph.routers[router].is_terminal
        work.seen[router] = False
        for direction in range(2):
            work.cut_size[direction, router] = 0 if graph.routers[router].is_terminal else _SPENT
    missing = _pack_stars(graph, node, work, 2)
    limit = 1
    while limit < _SPENT:
        smallest = _SPENT
        for direction in range(2):
            for router in range(size):
                while work.cut_size[direction, router] <= limit:
                    found = _cut_around(graph, node, work, router, direction, terminals)
                    work.cut_size[direction, router] = found
                    if found == 0:
                        return NO_PLAN
                    if found <= limit:
                        missing += 1
                        for position in range(found):
                            work.helps[work.border[position]] = True
                smallest = min(smallest, work.cut_size[direction, router])
        if limit <= 2 < smallest:
            missing += _pack_stars(graph, node, work, 1)
        limit = smallest
    return missing


@inlined
def _pack_stars(graph: Graph, node: Node, work: Shortfall, least_lack: int) -> int:
    missing = 0
    for direction in range(2):
        for router in range(len(graph.routers)):
            if work.lack[direction, router] < least_lack:
                continue
            first, end = _star(graph, router, direction)
            free = True
            for slot in range(first, end):
                free &= not work.helps[graph.arcs[_arc_at(graph, slot, direction)].link]
            if free:
                missing += work.lack[direction, router]
                for slot in range(first, end):
                    link = graph.arcs[_arc_at(graph, slot, direction)].link
                    work.helps[link] = DOWN < node[link] < graph.links[link].most
    return missing


@inlined
def _cut_around(
    graph: Graph, node: Node, work: Shortfall, origin: int, direction: int, terminals: int
) -> int:
    """List the open arcs that leave all that a terminal reaches by arcs up or already packed.

    One of them must be up, unless every terminal is inside. The origin is spent in that case,
    and when it reaches another live terminal, whose own cut lies further in.
    """
    work.queue[0], work.seen[origin] = origin, True
    done, reached, candidates, inside, spent = 0, 1, 0, 1, False
    while done < reached and not spent:
        first, end = _star(graph, work.queue[done], direction)
        done += 1
        for slot in range(first, end):
            position = _arc_at(graph, slot, direction)
            arc = graph.arcs[position]
            further = arc.head if direction == OUT else arc.tail
            if work.seen[further] or node[arc.link] == DOWN:
                continue
            if node[arc.link] == OPEN and not work.helps[arc.link]:
                work.border[candidates] = position
                candidates += 1
            else:
                spent |= work.cut_size[direction, further] < _SPENT
                inside += graph.routers[further].is_terminal
                work.queue[reached], work.seen[further] = further, True
                reached += 1
    found = 0
    for position in range(candidates):
        arc = graph.arcs[work.border[position]]
        work.border[found] = arc.link
        found += not work.seen[arc.head if direction == OUT else arc.tail]
    for position in range(reached):
        work.seen[work.queue[position]] = False
    return _SPENT if spent or inside == terminals else found
