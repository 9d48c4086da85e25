"""How many connections a node lacks, beyond those that its sure loads call for.

This module counts what each router lacks. `duplex` and `simplex` add that up, with the links
that connectivity still needs. Both mark the links that could *help* to make up the shortfall:
a connection on any other costs one more than their bound.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from greenpy_spnd._compiling import inlined, inner
from greenpy_spnd._graph import Bools, Graph, Indices, Ints
from greenpy_spnd._search.loads import OUT, Loads, rounding_margin
from greenpy_spnd._search.node import DOWN, Node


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
def star(graph: Graph, router: int, direction: int) -> tuple[int, int]:
    own = graph.routers[router]
    return (own.out_first, own.out_end) if direction == OUT else (own.in_first, own.in_end)


@inlined
def arc_at(graph: Graph, slot: int, direction: int) -> Any:
    return np.uint32(slot) if direction == OUT else graph.entering[slot]


@inner
def count_lacks(graph: Graph, node: Node, loads: Loads, work: Shortfall) -> bool:
    """Traffic sure to pass a router must fit on its arcs out, and on its arcs in.

    Returns False if it cannot.
    """
    for direction in range(2):
        for router in range(len(graph.routers)):
            load = 0.0
            for matrix in range(len(graph.volume)):
                load = max(load, loads.routers[direction, matrix, router])
            excess, widest, reserve = load * rounding_margin(graph), 0.0, 0.0
            first, end = star(graph, router, direction)
            for slot in range(first, end):
                arc = graph.arcs[arc_at(graph, slot, direction)]
                count, most = node[arc.link], graph.links[arc.link].most
                room = 0.0 if count == DOWN else arc.room
                excess -= count * room
                reserve += (most - count) * room
                widest = max(widest, room if count < most else 0.0)
            if excess > reserve:
                return False
            work.lack[direction, router] = math.ceil(excess / widest) if excess > 0 else 0
    return True
