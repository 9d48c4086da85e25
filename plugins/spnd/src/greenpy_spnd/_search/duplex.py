"""The shortfall of a duplex node."""

import numpy as np

from greenpy_spnd._compiling import inlined, inner, integer
from greenpy_spnd._graph import Graph, Indices
from greenpy_spnd._search.loads import IN, OUT
from greenpy_spnd._search.node import DOWN, OPEN, Node
from greenpy_spnd._search.shortfall import Shortfall, star


@inner
def duplex_shortfall(graph: Graph, node: Node, work: Shortfall) -> int:
    """Joining parts that exchange traffic takes a link each, and routers may lack still more."""
    joined, wanted, missing = work.part[0], work.part[1], integer(0)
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
        first, end = star(graph, router, OUT)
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
