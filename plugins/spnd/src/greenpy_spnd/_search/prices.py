"""A bound from priced cuts: rows that every plan meets, each a weighted sum of connections.

The prices come from a linear program at the root. They need not be right, since any prices give
a valid bound by weak duality.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from greenpy_spnd._compiling import inlined, inner
from greenpy_spnd._graph import Floats, Graph, Records
from greenpy_spnd._search.node import DOWN, NO_PLAN, Node

_ROW = np.dtype(
    [("first", np.uint32), ("end", np.uint32), ("demand", np.float64), ("price", np.float64)]
)
_TERM = np.dtype([("link", np.uint64), ("factor", np.float64)])
SLACK = 1e-6  # Far above the rounding errors of these sums.


class Cuts(NamedTuple):
    rows: Records
    terms: Records


class Ledger(NamedTuple):
    deficit: Floats  # Of each row.
    surcharge: Floats  # What one more connection on each link adds to the bound.


def new_cuts(factors: csr_array, demand: Floats, price: Floats) -> Cuts:
    ranges = factors.indptr[:-1], factors.indptr[1:]
    return Cuts(
        np.rec.fromarrays([*ranges, demand, price], dtype=_ROW),
        np.rec.fromarrays([factors.indices, factors.data], dtype=_TERM),
    )


NO_CUTS = new_cuts(csr_array((0, 1)), np.zeros(0), np.zeros(0))


def new_ledger(graph: Graph, cuts: Cuts) -> Ledger:
    return Ledger(np.zeros(len(cuts.rows)), np.zeros(len(graph.links)))


@inner
def priced_shortfall(graph: Graph, node: Node, cuts: Cuts, ledger: Ledger) -> float:
    """Charge the root's price for what each row still lacks, then raise prices greedily."""
    for link in range(len(node)):
        ledger.surcharge[link] = 1.0
    missing = 0.0
    for position in range(len(cuts.rows)):
        row = cuts.rows[position]
        deficit = row.demand
        for slot in range(row.first, row.end):
            deficit -= cuts.terms[slot].factor * max(node[cuts.terms[slot].link], 0)
        ledger.deficit[position] = deficit
        if deficit > SLACK and row.price > 0:
            missing += deficit * row.price
            _charge(cuts, ledger, position, row.price)
    for position in range(len(cuts.rows)):
        if ledger.deficit[position] > SLACK:
            rise = _room_to_rise(graph, node, cuts, ledger, position)
            if rise > 0:
                missing += ledger.deficit[position] * rise
                _charge(cuts, ledger, position, rise)
    for link in range(len(node)):
        if node[link] != DOWN:
            missing += min(ledger.surcharge[link], 0.0) * (graph.links[link].most - node[link])
    return missing


@inlined
def _charge(cuts: Cuts, ledger: Ledger, position: int, price: float) -> None:
    for slot in range(cuts.rows[position].first, cuts.rows[position].end):
        ledger.surcharge[cuts.terms[slot].link] -= cuts.terms[slot].factor * price


@inlined
def _room_to_rise(graph: Graph, node: Node, cuts: Cuts, ledger: Ledger, position: int) -> float:
    """Until some link that can take another connection is paid for in full."""
    rise = float(NO_PLAN)
    for slot in range(cuts.rows[position].first, cuts.rows[position].end):
        term = cuts.terms[slot]
        if DOWN < node[term.link] < graph.links[term.link].most:
            rise = min(rise, ledger.surcharge[term.link] / term.factor)
    return rise
