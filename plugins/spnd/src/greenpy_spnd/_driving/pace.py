"""Estimates of work, in steps of roughly a microsecond."""

import math

from greenpy_spnd._graph import Graph
from greenpy_spnd._search.lanes import WIDTH


def node_steps(graph: Graph) -> float:
    """One visit to a node of the search."""
    routers, links = len(graph.routers), len(graph.links)
    case = (routers + len(graph.arcs)) / 3 * math.ceil(routers / WIDTH) ** 1.4 + links**2 / 400
    return 2 + case * (1 + graph.survive * links / 2) * (0.5 + 0.5 * len(graph.volume))


def check_steps(graph: Graph) -> float:
    """Sizing one plan afresh."""
    routers = len(graph.routers)
    return routers * len(graph.arcs) / 50 * (1 + graph.survive * routers)
