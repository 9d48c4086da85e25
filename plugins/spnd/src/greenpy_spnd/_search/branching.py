"""Depth-first branching on links, a slice at a time."""

import math
from typing import NamedTuple

import numpy as np

from greenpy import kernel
from greenpy_spnd._graph import Floats, Graph, Ints
from greenpy_spnd._search.node import DOWN, NO_PLAN, OPEN, Node, inlined, inner
from greenpy_spnd._search.routes import Routes, mark_stale, new_routes
from greenpy_spnd._search.shortfall import (
    Shortfall,
    count_lacks,
    duplex_shortfall,
    new_shortfall,
    simplex_shortfall,
)
from greenpy_spnd._search.sure_load import Loads, collect_loads, new_loads


class Dive(NamedTuple):
    """One thread's stack of open nodes, and its best plan."""

    nodes: Node  # [position, link]
    best_plan: Ints
    plan: Ints  # With every open link up, less those that carry nothing.
    weight: Floats  # Each link's highest load, in any matrix or failure.


class Workspace(NamedTuple):
    routes: Routes
    loads: Loads
    shortfall: Shortfall
    dive: Dive


def new_workspace(graph: Graph) -> Workspace:
    links = len(graph.links)
    dive = Dive(
        nodes=np.zeros((2 * links + 2, links), np.int32),
        best_plan=np.zeros(links, np.int64),
        plan=np.zeros(links, np.int64),
        weight=np.zeros(links),
    )
    return Workspace(new_routes(graph), new_loads(graph), new_shortfall(graph), dive)


def root_node(graph: Graph) -> Node:
    return np.where(graph.links.pinned, graph.links.least, OPEN).astype(np.int32)


@kernel(_nrt=False)
def explore(graph: Graph, work: Workspace, size: int, best: int, budget: int) -> tuple[int, ...]:
    """Look for plans cheaper than ``best`` under the first ``size`` nodes of the stack.

    Returns the nodes left on the stack, the best cost, and the nodes visited.
    """
    dive, visited = work.dive, 0
    while size and visited < budget:
        visited += 1
        node = dive.nodes[size - 1]
        bound, best = _tighten(graph, work, node, best)
        link = _heaviest_open_link(node, dive.weight) if bound < best else -1
        if link < 0:
            # If no open link is loaded, every completion routes as this node's own plan does.
            size -= 1
            continue
        for other in range(len(node)):
            dive.nodes[size, other] = node[other]
        node[link], dive.nodes[size, link] = DOWN, graph.links[link].least
        size += 1
    return size, best, visited


@inlined
def _heaviest_open_link(node: Node, weight: Floats) -> int:
    chosen, heaviest = -1, 0.0
    for link in range(len(node)):
        if node[link] == OPEN and weight[link] > heaviest:
            chosen, heaviest = link, weight[link]
    return chosen


@inlined
def _tighten(graph: Graph, work: Workspace, node: Node, best: int) -> tuple[int, int]:
    """Decide all that follows from a node. Returns its bound, and the best cost so far."""
    work.shortfall.lack[:] = 0
    bound, routed_with = 0, -1
    while bound < best:
        # The first round needs no routing, and ends many nodes.
        if graph.duplex:
            own = duplex_shortfall(graph, node, work.shortfall)
        else:
            own = simplex_shortfall(graph, node, work.shortfall)
        for count in node:
            own += max(count, 0)
        bound, undecided = max(bound, own), 0
        for link in range(len(node)):
            if node[link] == OPEN:
                if own + 1 >= best and not work.shortfall.helps[link]:
                    node[link] = DOWN
                else:
                    undecided += 1
        if bound >= best or undecided == routed_with:
            break
        routed_with = undecided
        if not _route_cases(graph, work, node) or not count_lacks(
            graph, node, work.loads, work.shortfall
        ):
            return NO_PLAN, best
        best = _keep_if_better(graph, work.dive, best)
    return bound, best


@inlined
def _route_cases(graph: Graph, work: Workspace, node: Node) -> bool:
    """Size the links for each failure, then for the normal state. False if one cannot be met.

    An open link may fail too: a plan without it is then in its normal state, whose ceiling is
    no higher.
    """
    for link in range(len(node)):
        work.dive.plan[link], work.dive.weight[link] = 0, 0.0
    for failed in range(len(node) - 1 if graph.survive else -1, -2, -1):
        before = DOWN
        if failed >= 0:
            before, node[failed] = node[failed], DOWN
            if before == DOWN:
                continue
        mark_stale(graph, work.routes, node)
        routed = collect_loads(graph, work.routes, node, work.loads)
        if failed >= 0:
            node[failed] = before
        stretch = graph.failure_room if failed >= 0 else 1.0
        if not (routed and _size_links(graph, work.loads, work.dive, node, stretch)):
            return False
    return True


@inner
def _size_links(graph: Graph, loads: Loads, dive: Dive, node: Node, stretch: float) -> bool:
    for position in range(len(graph.arcs)):
        now, sure = 0.0, 0.0
        for matrix in range(len(loads.arcs)):
            load = loads.arcs[matrix, position]
            now, sure = max(now, load.now), max(sure, load.sure)
        if now > 0:
            link, room = graph.arcs[position].link, graph.arcs[position].room * stretch
            most = graph.links[link].most
            if sure / room > most:
                return False
            node[link] = max(node[link], math.ceil(sure / room))
            dive.plan[link] = max(dive.plan[link], math.ceil(min(now / room, most + 1)))
            dive.weight[link] = max(dive.weight[link], now)
    return True


@inlined
def _keep_if_better(graph: Graph, dive: Dive, best: int) -> int:
    cost = 0
    for link in range(len(dive.plan)):
        rules = graph.links[link]
        if dive.plan[link] > rules.most:
            return best
        if dive.plan[link] or rules.pinned:
            dive.plan[link] = max(dive.plan[link], rules.least)
        cost += dive.plan[link]
    if cost < best:
        for link in range(len(dive.plan)):
            dive.best_plan[link] = dive.plan[link]
    return min(cost, best)
