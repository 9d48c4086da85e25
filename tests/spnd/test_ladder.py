"""The ladder's bookkeeping, on random trees far deeper than a network that brute force can solve.

A plain search stands in for the kernel. While it holds a stack it may climb again, as another
thread would, so that every interleaving repeats.
"""

import itertools
import math
from types import SimpleNamespace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import greenpy
from greenpy_spnd._driving import ladder, rungs
from greenpy_spnd._driving.record import Record
from greenpy_spnd._graph import build_graph
from greenpy_spnd._search.stack import size_of
from tests import strategies

DEPTH = 8


def random_tree(rng):
    """Each node's bound. Node 1 is the root, and node i has the children 2i and 2i + 1."""
    bounds = [0, 0]
    for node in range(2, 2 << DEPTH):
        bounds.append(bounds[node // 2] + rng.choice([0, 1, 3, 10, 30]))
    return bounds


class PlainSearcher:
    gains, visit_steps, steps, suggestion = None, 1, 0, None

    def __init__(self, bounds, meanwhile):
        self.bounds, self.meanwhile = bounds, meanwhile

    def search(self, stack, cutoff, visits):
        self.meanwhile()
        span, self.visits = stack.span[0], 0
        if stack.notes.patience[0]:
            stack.notes.patience[0], stack.nodes[0, 0] = 0, 1
            return cutoff
        while size_of(stack) and self.visits < visits:
            span.end, self.visits = span.end - 1, self.visits + 1
            node = int(stack.nodes[span.end, 0])
            if self.bounds[node] >= cutoff:
                continue
            if node >> DEPTH:
                return self.bounds[node]
            for child in (2 * node, 2 * node + 1):
                stack.nodes[span.end, 0], stack.notes.bound[span.end] = child, self.bounds[child]
                span.end += 1
        return cutoff


@settings(max_examples=150)
@given(rng=strategies.generators(), threads=st.sampled_from([1, 2, 4]))
def test_no_node_is_lost_and_no_bound_passes_the_best_leaf(rng, threads, monkeypatch):
    bounds, record, busy = random_tree(rng), Record(np.array([1000]), None), []
    optimum = min(bounds[1 << DEPTH :])

    def climb():
        busy.append(True)
        climber.climb(rng.randint(1, 6), threads)
        busy.pop()
        assert record.bound <= optimum

    def meanwhile():
        while len(busy) < threads and not record.closed and rng.random() < 0.7:
            climb()

    monkeypatch.setattr(ladder, "Searcher", lambda *_: PlainSearcher(bounds, meanwhile))
    monkeypatch.setattr(rungs, "_SMALL", 1)
    monkeypatch.setattr(rungs, "_GROWTH", 50)
    monkeypatch.setattr(rungs, "_PATIENCE", rng.choice([0.5, 2, math.inf]))
    network = greenpy.Network("ab", [0] * DEPTH, [1] * DEPTH, 1.0)  # Only to size the stacks.
    examiner = SimpleNamespace(
        graph=build_graph(greenpy.Instance(network, greenpy.Traffic([0], [1], [1.0]))),
        record=record,
        examine=lambda _, cost: record.offer(np.array([cost])),
    )
    climber = ladder.Ladder(examiner, itertools.count())
    for _ in range(20_000):
        if not record.closed:
            climb()
    assert record.bound == record.cost == optimum
