"""All that follows from a node's decisions: further decisions, and a bound."""

import math
from typing import NamedTuple

from greenpy_spnd._compiling import merged
from greenpy_spnd._graph import Graph
from greenpy_spnd._search.duplex import duplex_shortfall
from greenpy_spnd._search.loads import Loads, arc_need, new_loads, sure_loads
from greenpy_spnd._search.node import DOWN, NO_PLAN, OPEN, Node
from greenpy_spnd._search.prices import SLACK, Cuts, Ledger, new_ledger, priced_shortfall
from greenpy_spnd._search.routes import Routes, new_routes, route
from greenpy_spnd._search.shortfall import Shortfall, count_lacks, new_shortfall
from greenpy_spnd._search.simplex import simplex_shortfall


class Bounding(NamedTuple):
    routes: Routes
    loads: Loads
    shortfall: Shortfall
    cuts: Cuts
    ledger: Ledger


def new_bounding(graph: Graph, cuts: Cuts) -> Bounding:
    return Bounding(
        new_routes(graph), new_loads(graph), new_shortfall(graph), cuts, new_ledger(graph, cuts)
    )


@merged
def tighten(graph: Graph, work: Bounding, node: Node, cutoff: int) -> float:
    """Returns NO_PLAN if no completion costs less than the cutoff.

    Else it returns the mean of the two bounds, which shows progress in either.
    """
    while True:
        if not _size_for_sure_loads(graph, work, node):
            return NO_PLAN
        decided = 0
        for link in range(len(node)):
            decided += max(node[link], 0)
        spare = cutoff - 1 - decided
        if spare < 0 or not count_lacks(graph, node, work.loads, work.shortfall):
            return NO_PLAN
        priced = priced_shortfall(graph, node, work.cuts, work.ledger) - SLACK
        if priced > spare:
            return NO_PLAN
        if graph.duplex:
            counted = duplex_shortfall(graph, node, work.shortfall)
        else:
            counted = simplex_shortfall(graph, node, work.shortfall)
        if counted > spare:
            return NO_PLAN
        closed = False
        for link in range(len(node)):
            needless = counted == spare and not work.shortfall.helps[link]
            if node[link] == OPEN and (needless or priced + work.ledger.surcharge[link] > spare):
                node[link], closed = DOWN, True
        if not closed:
            return decided + (counted + priced) / 2


@merged
def _size_for_sure_loads(graph: Graph, work: Bounding, node: Node) -> bool:
    """Raise the node's counts for each failure, then the normal state. False if none will do.

    An open link may fail too: a plan without it is then in its normal state, whose ceiling is
    no higher.
    """
    for failed in range(len(node) - 1 if graph.survive else -1, -2, -1):
        if failed >= 0 and node[failed] == DOWN:
            continue
        if not route(graph, work.routes, node, failed):
            return False
        sure_loads(graph, work.routes, node, work.loads)
        for arc in range(len(graph.arcs)):
            need, link = arc_need(graph, work.loads, arc, failed), graph.arcs[arc].link
            if need > graph.links[link].most:
                return False
            if need > 0:
                node[link] = max(node[link], graph.links[link].least, math.ceil(need))
    return True
