"""What the search infers at a node, against every completion of that node."""

import numpy as np
from hypothesis import given

import greenpy
from greenpy_spnd._graph import build_graph
from greenpy_spnd._relaxation.program import Relaxation
from greenpy_spnd._relaxation.separation import violated_rows
from greenpy_spnd._search.branching import explore, new_workspace, root
from greenpy_spnd._search.node import DOWN, OPEN
from greenpy_spnd._search.prices import NO_CUTS
from tests import oracle, strategies


def largest_block(rng):
    instance = strategies.random_instance(rng, max_links=8, **strategies.random_requirements(rng))
    return greenpy.split_into_blocks(instance)[-1].instance


def all_plans(instance):
    plans = (
        oracle.plan_for(instance, up) for up in oracle.subsets(range(instance.network.link_count))
    )
    return [np.array(plan) for plan in plans if plan is not None]


def completes(plan, node):
    return bool(((node == OPEN) | np.where(node == DOWN, plan == 0, plan >= node)).all())


def priced_cuts(graph):
    relaxation = Relaxation(graph)
    while not relaxation.done:
        relaxation.improve(graph)
    return relaxation.bound, relaxation.cuts()


@given(strategies.generators())
def test_a_node_loses_no_completion_below_the_cutoff(rng):
    instance = largest_block(rng)
    graph, plans = build_graph(instance), all_plans(instance)
    cuts = priced_cuts(graph)[1]
    if rng.random() < 0.3:
        cuts.rows.price = [2 * rng.random() for _ in cuts.rows]  # Any prices must be safe.
    for plan in rng.sample(plans, min(len(plans), 12)):
        work = new_workspace(graph, rng.choice([cuts, NO_CUTS]))
        work.nodes[:1], work.origins[:1] = root(graph)
        for link in rng.sample(range(len(plan)), rng.randint(0, len(plan))):
            work.nodes[0, link] = graph.links.least[link] if plan[link] else DOWN
        children, _, cost = explore(graph, work, 1, int(plan.sum()) + 1, 1)
        if children:
            assert sum(completes(plan, child) for child in work.nodes[:2]) == 1
        else:
            assert cost <= plan.sum()


@given(strategies.generators())
def test_every_plan_meets_every_cut_and_the_relaxation(rng):
    instance = largest_block(rng)
    graph, random = build_graph(instance), np.random.default_rng(0)
    rows = violated_rows(graph, random.random(len(graph.links)) / 2, random)
    bound, cuts = priced_cuts(graph)
    for plan in all_plans(instance):
        assert bound <= plan.sum()
        assert all(row.factors @ plan >= row.demand - 1e-9 for row in rows)
        for row in cuts.rows:
            terms = cuts.terms[row.first : row.end]
            assert terms.factor @ plan[terms.link] >= row.demand - 1e-9


def test_rounded_cuts_bound_a_ring_far_above_connectivity():
    """Every bisection carries 9 units over two links with room for 1 a connection."""
    ring = greenpy.Network("abcdef", range(6), [1, 2, 3, 4, 5, 0], 10.0, connections=10)
    instance = greenpy.Instance(ring, greenpy.Traffic.from_matrices(1 - np.eye(6)))
    assert priced_cuts(build_graph(instance))[0] == 27
