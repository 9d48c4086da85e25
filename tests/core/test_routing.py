"""The built-in evaluators, and the check of every requirement, against the oracle."""

import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import greenpy
from tests import oracle, strategies
from tests.support import SAMPLES


def some_links(rng, network):
    share = rng.choice([0.5, 0.8, 1])
    return {link for link in range(network.link_count) if rng.random() < share}


def plan_of(network, up):
    return [most * (link in up) for link, most in enumerate(network.connections.tolist())]


@pytest.mark.parametrize("routing", ["spr", "ecmp"])
@settings(max_examples=150)
@given(rng=strategies.generators())
def test_loads_and_lost_demands_equal_the_oracle(routing, rng):
    instance = strategies.random_instance(
        rng, routing=routing, matrices=2, max_routers=9, max_links=18
    )
    up, demands = some_links(rng, instance.network), instance.demands
    evaluation = greenpy.evaluate(instance, plan_of(instance.network, up))
    np.testing.assert_allclose(evaluation.loads, oracle.loads(instance, up), rtol=1e-12)
    far = oracle.distances(instance.network, up)
    assert evaluation.unrouted.tolist() == [
        pair
        for pair in range(demands.pair_count)
        if far[demands.source[pair]][demands.target[pair]] == math.inf
    ]


@settings(max_examples=300)
@given(rng=strategies.generators())
def test_a_plan_fits_exactly_when_the_oracle_says_so(rng):
    instance = strategies.random_instance(rng, **strategies.random_requirements(rng))
    up = some_links(rng, instance.network)
    least = oracle.plan_for(instance, up)
    if least is None:
        assert not greenpy.evaluate(instance, plan_of(instance.network, up)).fits
        return
    assert greenpy.evaluate(instance, least).violations == ()
    for link in np.flatnonzero(np.array(least) > 1):
        fewer = np.array(least)
        fewer[link] -= 1
        assert not greenpy.evaluate(instance, fewer).fits


@given(rng=strategies.generators())
def test_unprotected_links_are_those_that_a_demand_cannot_do_without(rng):
    instance = strategies.random_instance(rng, survive="link", max_links=7)
    links, demands = set(range(instance.network.link_count)), instance.demands

    def vital(link):
        far = np.array(oracle.distances(instance.network, links - {link}))
        return np.isinf(far[demands.source, demands.target]).any()

    assert list(greenpy.evaluate(instance).unprotected_links) == list(filter(vital, sorted(links)))


def test_ecmp_splits_per_hop_not_per_path():
    instance = greenpy.load(SAMPLES / "per-hop-links.csv", SAMPLES / "per-hop-traffic.csv")

    def loads(routing):
        carried = greenpy.evaluate(instance, routing=routing).loads.reshape(-1, 2).sum(axis=1)
        return {instance.network.link_name(at): load for at, load in enumerate(carried) if load}

    assert loads("spr") == {"S - A": 12, "A - T": 12}
    assert loads("ecmp") == {
        **dict.fromkeys(["S - A", "S - B", "A - T"], 6),
        **dict.fromkeys(["B - C", "B - D", "C - T", "D - T"], 3),
    }


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
@pytest.mark.parametrize(("excess", "fits"), [(0, True), (5e-10, True), (2e-9, False)])
def test_the_tolerance_is_relative(unit, excess, fits):
    network = greenpy.Network(["a", "b"], [0], [1], 30 * unit, connections=3)
    instance = greenpy.Instance(network, greenpy.Traffic([1], [0], [10 * unit * (1 + excess)]))
    assert greenpy.evaluate(instance, [1]).fits == fits


def test_the_worst_failure_names_its_link_and_matrix():
    ring = nx.cycle_graph("abcd")
    nx.set_edge_attributes(ring, 10, "capacity")
    ring["c"]["d"]["capacity"] = 4
    traffic = [{("a", "b"): 1}, {("a", "b"): 6}]
    instance = greenpy.Instance.from_networkx(ring, traffic, metric="hops", survive="link")
    worst, name = greenpy.evaluate(instance).worst_failure, instance.network.link_name
    assert (name(worst.link), name(worst.busiest_link)) == ("a - b", "c - d")
    assert (worst.max_utilization, worst.busiest_matrix) == (1.5, 1)


def test_cut_off_routers_are_those_away_from_the_main_part():
    line = greenpy.Instance(greenpy.Network(list("abcdez"), range(4), range(1, 5), 1))
    assert greenpy.evaluate(line).cut_off == ()
    assert greenpy.evaluate(line, [1, 0, 1, 1]).cut_off == ("a", "b")


@pytest.mark.parametrize(
    ("loads", "message"),
    [
        ([1, 2], "shape"),
        ("text", "shape"),
        ([10, 0, 9, 0, 0, np.nan], "not finite"),
        ([10, 0, 9, -1, 0, 0], "negative"),
        ([4, 0, 3, 0, 6, 0], "asleep"),
        ([10, 0, 3, 0, 0, 0], "loses or invents traffic"),
        ([0, 0, 0, 0, 0, 0], "loses or invents traffic"),
    ],
)
def test_an_evaluator_is_not_taken_at_its_word(triangle, register, loads, message):
    register(greenpy.Evaluator("sloppy", "", lambda *_: loads))
    with pytest.raises(greenpy.PluginError, match=f"'sloppy'.*{message}"):
        greenpy.evaluate(triangle, [1, 1, 0], routing="sloppy")
