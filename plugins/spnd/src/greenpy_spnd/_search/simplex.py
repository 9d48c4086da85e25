"""The shortfall of a simplex node."""

from greenpy_spnd._compiling import inlined, inner, integer
from greenpy_spnd._graph import Graph
from greenpy_spnd._search.loads import OUT
from greenpy_spnd._search.node import DOWN, NO_PLAN, OPEN, Node
from greenpy_spnd._search.shortfall import Shortfall, arc_at, star

_SPENT = 2**30


@inner
def simplex_shortfall(graph: Graph, node: Node, work: Shortfall) -> int:
    """Pack cuts that lack connections and share no arc. Small cuts go first: they block least."""
    size, terminals = len(graph.routers), integer(0)
    for link in range(len(node)):
        work.helps[link] = False
    for router in range(size):
        terminals += graph.routers[router].is_terminal
        work.seen[router] = False
        for direction in range(2):
            work.cut_size[direction, router] = 0 if graph.routers[router].is_terminal else _SPENT
    missing = _pack_stars(graph, node, work, integer(2))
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
            missing += _pack_stars(graph, node, work, integer(1))
        limit = smallest
    return missing


@inlined
def _pack_stars(graph: Graph, node: Node, work: Shortfall, least_lack: int) -> int:
    missing = 0
    for direction in range(2):
        for router in range(len(graph.routers)):
            if work.lack[direction, router] < least_lack:
                continue
            first, end = star(graph, router, direction)
            free = True
            for slot in range(first, end):
                free &= not work.helps[graph.arcs[arc_at(graph, slot, direction)].link]
            if free:
                missing += work.lack[direction, router]
                for slot in range(first, end):
                    link = graph.arcs[arc_at(graph, slot, direction)].link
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
        first, end = star(graph, work.queue[done], direction)
        done += 1
        for slot in range(first, end):
            position = arc_at(graph, slot, direction)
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
