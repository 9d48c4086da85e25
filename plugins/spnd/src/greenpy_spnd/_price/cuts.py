"""The cut-set inequalities as rows of the SCIP model, made when a solution violates them."""

import numpy as np
from pyscipopt import quicksum
from pyscipopt.scip import Row

from greenpy_spnd._price.cutsets import cut_sets, links_to_connect
from greenpy_spnd._price.master import Master, lp_values

_ROWS_PER_ROUND = 30


class Cuts:
    """Adds the spanning tree's variables to the model, and separates."""

    def __init__(self, master: Master) -> None:
        model, problem = master.model, master.problem
        self._master = master
        self._cut_sets = cut_sets(problem)
        self._rows: dict[int, Row] = {}
        tree = [model.addVar(ub=1) for _ in range(self._cut_sets.tree_arcs)]
        if tree:
            both_ways = np.argsort(problem.graph.link).reshape(-1, 2).tolist()
            for up, (there, back) in zip(master.up, both_ways, strict=True):
                model.addCons(tree[there] + tree[back] <= up)
        model.addCons(quicksum(master.up) >= links_to_connect(problem))
        self.variables = master.active + master.up + tree

    def violated_rows(self) -> list[Row]:
        violated = self._cut_sets.most_violated(lp_values(self.variables), _ROWS_PER_ROUND)
        return [row for row in map(self._row, violated.tolist()) if row.getLPPos() < 0]

    def _row(self, index: int) -> Row:
        if index not in self._rows:
            matrix, least, _ = self._cut_sets
            entries = slice(matrix.indptr[index], matrix.indptr[index + 1])
            variables = map(self.variables.__getitem__, matrix.indices[entries])
            terms = zip(variables, -matrix.data[entries], strict=True)
            self._rows[index] = self._master.row(terms, -least[index], grows=False)
        return self._rows[index]
