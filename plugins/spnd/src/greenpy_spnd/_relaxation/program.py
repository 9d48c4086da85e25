"""The linear program over the cuts found so far."""

import math

import numpy as np
import pyscipopt
from scipy.sparse import csgraph, csr_array

from greenpy_spnd._graph import Floats, Graph, connectivity_bound
from greenpy_spnd._relaxation.separation import Row, violated_rows
from greenpy_spnd._search.prices import SLACK, Cuts, new_cuts

_PATIENCE = 3  # Rounds in a row that barely raise the bound.
_MOST_ROUNDS = 100
_SHORT = 8  # Links in a row that is worth checking at every node, even without a price.


class Relaxation:
    """Its bound is worked out from the prices by weak duality, so it does not trust the LP."""

    def __init__(self, graph: Graph) -> None:
        links = len(graph.links)
        self.bound = 0
        self._least = (graph.links.least * graph.links.pinned).astype(float)
        self._most = graph.links.most.astype(float)
        self._program = pyscipopt.LP()
        self._program.addCols([[]] * links, [1.0] * links, list(self._least), list(self._most))
        self._rows: dict[bytes, Row] = {}
        self._plan, self._prices = self._least, np.zeros(0)
        self._random = np.random.default_rng(0)
        self._value, self._rounds, self._fruitless = 0.0, 0, 0
        self._add([Row(np.ones(links), max(connectivity_bound(graph), _volume_bound(graph)))])

    @property
    def done(self) -> bool:
        return self._fruitless >= _PATIENCE or self._rounds >= _MOST_ROUNDS

    def improve(self, graph: Graph) -> None:
        """One round of adding violated cuts."""
        self._rounds += 1
        self._add(violated_rows(graph, self._plan, self._random))
        self._program.solve()
        if not self._program.isOptimal():
            self._fruitless = _PATIENCE
            return
        self._plan = np.array(self._program.getPrimal())
        self._prices = np.maximum(self._program.getDual(), 0)
        factors, demand = self._priced_rows()
        surcharge = 1 - self._prices @ factors
        value = self._prices @ demand + surcharge @ np.where(surcharge < 0, self._most, self._least)
        stalled = self._rounds > 5 and value < self._value * 1.001
        self._value, self._fruitless = value, self._fruitless + 1 if stalled else 0
        self.bound = max(self.bound, math.ceil(value - SLACK))

    def cuts(self) -> Cuts:
        """The rows with a price, and the short ones that are nearly tight."""
        factors, demand = self._priced_rows()
        terms = np.count_nonzero(factors, axis=1)
        tight = (factors @ self._plan < demand + 0.5) & (terms <= _SHORT)
        kept = np.flatnonzero(tight | (self._prices > 1e-9))
        kept = kept[np.argsort(terms[kept], kind="stable")]
        return new_cuts(csr_array(factors[kept]), demand[kept], self._prices[kept])

    def _priced_rows(self) -> tuple[Floats, Floats]:
        rows = list(self._rows.values())[: len(self._prices)]
        factors = np.reshape([row.factors for row in rows], (len(rows), len(self._plan)))
        return factors, np.array([row.demand for row in rows])

    def _add(self, rows: list[Row]) -> None:
        for row in rows:
            key = np.append(row.factors, row.demand).tobytes()
            if key not in self._rows:
                self._rows[key] = row
                terms = [(int(link), row.factors[link]) for link in np.flatnonzero(row.factors)]
                self._program.addRow(terms, lhs=row.demand)


def _volume_bound(graph: Graph) -> int:
    """The connections that traffic fills if each demand takes the path where it fills least."""
    arcs, size = graph.arcs, len(graph.routers)
    length = np.full((size, size), np.inf)
    np.minimum.at(length, (arcs.head, arcs.tail), 1 / arcs.room)
    distance = csgraph.dijkstra(csr_array(np.nan_to_num(length, posinf=0)))
    filled = (graph.volume * np.nan_to_num(distance, posinf=0)).sum(axis=(1, 2)).max()
    return math.ceil(min(filled / (1 + graph.duplex), graph.links.most.sum()) - SLACK)
