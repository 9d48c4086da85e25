"""Depth-first branching on links, a slice at a time."""

import math
from typing import NamedTuple

import numpy as np

from greenpy import kernel
from greenpy_spnd._compiling import inlined, merged
from greenpy_spnd._graph import Graph, Records
from greenpy_spnd._search.loads import arc_need, present_loads
from greenpy_spnd._search.node import DOWN, NO_PLAN, OPEN, Node
from greenpy_spnd._search.prices import Cuts
from greenpy_spnd._search.routes import route
from greenpy_spnd._search.tightening import Bounding, new_bounding, tighten

# The branching that made a node. A link of -1 stands for none.
ORIGIN = np.dtype([("link", np.int32), ("up", np.int32), ("bound", np.float64)])
_PRESENT = np.dtype([("usable", np.int64), ("load", np.float64), ("need", np.float64)])
_GAIN = np.dtype([("mean", np.float64), ("trials", np.float64)])
_MEMORY = 50  # Trials that a mean gain reflects.


class Workspace(NamedTuple):
    """One thread's stack of open nodes, and all that it needs to work on them."""

    nodes: Node  # [position, link]
    origins: Records
    present: Records  # Of each link with every open one up, in its worst matrix and failure.
    gains: Records  # [link, up]: the share of the gap that such a branching closes.
    bounding: Bounding


def new_workspace(graph: Graph, cuts: Cuts) -> Workspace:
    links = len(graph.links)
    return Workspace(
        nodes=np.zeros((2 * links + 2, links), np.int32),
        origins=np.zeros(2 * links + 2, ORIGIN).view(np.recarray),
        present=np.zeros(links, _PRESENT).view(np.recarray),
        gains=np.ones((links, 2), _GAIN).view(np.recarray),
        bounding=new_bounding(graph, cuts),
    )


def root(graph: Graph) -> tuple[Node, np.ndarray]:
    """A stack of one node, and its origin."""
    node = np.where(graph.links.pinned, graph.links.least, OPEN).astype(np.int32)
    return node[np.newaxis], np.array([(-1, 0, 0)], ORIGIN)


@kernel(_nrt=False, no_cfunc_wrapper=True)
def explore(
    graph: Graph, work: Workspace, size: int, cutoff: int, budget: int
) -> tuple[int, int, int]:
    """Look for a plan below the cutoff, under the first ``size`` nodes of the stack.

    Returns the nodes left, the nodes visited, and a cost. If that is below the cutoff, the pinned
    links and those with a present load may be such a plan, which the caller must size exactly.
    """
    visited, cost = 0, NO_PLAN
    work.present[0].usable = -1
    while size and visited < budget and cost >= cutoff:
        visited, size = visited + 1, size - 1
        node = work.nodes[size]
        bound = tighten(graph, work.bounding, node, cutoff)
        _learn(work, size, bound, cutoff)
        if bound >= cutoff:
            continue
        if _find_present_loads(graph, work, node):
            cost = _present_cost(graph, work.present)
        link = _choose_link(work, node)
        if link < 0:
            continue  # No open link is loaded, so every completion routes as this node does.
        for other in range(len(node)):
            work.nodes[size + 1, other] = node[other]
        for up in range(2):
            work.nodes[size, link] = graph.links[link].least if up else DOWN
            origin = work.origins[size]
            origin.link, origin.up, origin.bound = link, up, bound
            size += 1
    return size, visited, cost


@inlined
def _learn(work: Workspace, position: int, bound: float, cutoff: int) -> None:
    origin = work.origins[position]
    if origin.link >= 0:
        gap = max(cutoff - origin.bound, 1)  # The cutoff may have fallen since.
        closed = 1.5 if bound >= cutoff else max(bound - origin.bound, 0) / gap
        gain = work.gains[origin.link, origin.up]
        gain.trials = min(gain.trials + 1, _MEMORY)
        gain.mean += (closed - gain.mean) / gain.trials


@inlined
def _choose_link(work: Workspace, node: Node) -> int:
    """An open link that is heavily loaded, and has raised the bound both ways. -1 if none is."""
    chosen, best = -1, -1.0
    for link in range(len(node)):
        load = work.present[link].load
        if node[link] == OPEN and load > 0:
            gains = (work.gains[link, 0].mean + 0.1) * (work.gains[link, 1].mean + 0.1)
            score = load * math.sqrt(load) * gains
            if score > best:
                chosen, best = link, score
    return chosen


@merged
def _find_present_loads(graph: Graph, work: Workspace, node: Node) -> bool:
    """Returns False if the same links are usable as last time."""
    present, routes, loads, same = work.present, work.bounding.routes, work.bounding.loads, True
    for link in range(len(node)):
        same &= present[link].usable == (node[link] != DOWN)
        present[link].usable = node[link] != DOWN
    if same:
        return False
    for link in range(len(node)):
        present[link].load = present[link].need = 0.0
    for failed in range(-1, len(node) if graph.survive else 0):
        if failed < 0 or node[failed] != DOWN:
            route(graph, routes, node, failed)
            present_loads(graph, routes, loads)
            for arc in range(len(graph.arcs)):
                need, own = arc_need(graph, loads, arc, failed), present[graph.arcs[arc].link]
                own.need, own.load = max(own.need, need), max(own.load, need * graph.arcs[arc].room)
    return True


@inlined
def _present_cost(graph: Graph, present: Records) -> int:
    cost = 0
    for link in range(len(present)):
        rules, need = graph.links[link], present[link].need
        if need > rules.most:
            return NO_PLAN
        if need > 0 or rules.pinned:
            cost += max(rules.least, math.ceil(need))
    return cost
