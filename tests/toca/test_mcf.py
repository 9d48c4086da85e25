"""The mcf evaluator against a compact LP, and against cuts where that LP is too coarse."""

import numpy as np
import pytest
from hypothesis import given

import greenpy
from tests import oracle
from tests.strategies import generators, random_instance
from tests.support import zoo
from tests.toca import brute_force
from tests.toca.cases import EXTREME, oblivious_instance, with_extreme_capacities


def demands_of(traffic, matrix=0):
    return list(zip(traffic.source, traffic.target, traffic.volume[matrix], strict=True))


@given(generators())
def test_each_matrix_gets_the_peak_of_the_compact_lp(rng):
    instance = random_instance(rng, matrices=2, max_routers=8, max_links=12).replace(routing="mcf")
    network = instance.network
    plan = [rng.randint(rng.random() < 0.8, most) for most in network.connections]
    evaluation = greenpy.evaluate(instance, plan)
    for matrix, peak in enumerate(evaluation.matrix_utilization):
        expected = brute_force.least_peak(network, demands_of(instance.demands, matrix), plan)
        assert (np.inf if peak is None else peak) == pytest.approx(expected, rel=1e-7)


@given(generators())
def test_blocks_get_the_same_loads_alone(rng):
    instance = random_instance(rng, max_routers=8).replace(routing="mcf")
    whole = greenpy.evaluate(instance).utilization
    for block in greenpy.split_into_blocks(instance):
        assert greenpy.evaluate(block.instance).utilization == pytest.approx(whole[block.links])


@given(generators())
def test_one_source_fills_its_fullest_cut_at_extreme_capacities(rng):
    network = with_extreme_capacities(rng, oblivious_instance(rng, max_links=12)).network
    source = int(network.source[0])
    far = oracle.distances(network, range(network.link_count))[source]
    targets = [router for router, distance in enumerate(far) if 0 < distance < np.inf]
    demands = [(source, target, rng.choice(EXTREME)) for target in targets]
    instance = greenpy.Instance(network, greenpy.Traffic(*zip(*demands, strict=True)))
    expected = brute_force.fullest_cut(network, demands, network.connections)
    peak = greenpy.evaluate(instance, routing="mcf").max_utilization
    assert peak == pytest.approx(expected, rel=1e-7, abs=0)


@given(generators())
def test_full_matrices_fill_their_fullest_cut_at_extreme_capacities(rng):
    instance = oblivious_instance(rng, duplex=True, max_routers=4)
    network = with_extreme_capacities(rng, instance, symmetric=True).network
    routers = network.router_count
    half = np.triu(np.reshape(rng.choices(EXTREME, k=routers**2), (routers, routers)))
    traffic = greenpy.Traffic.from_matrices(half + half.T)
    expected = brute_force.fullest_cut(network, demands_of(traffic), network.connections)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("greenpy_toca._mcf._PAIRS_PER_ARC", rng.choice([0, 100]))
        peak = greenpy.evaluate(greenpy.Instance(network, traffic, routing="mcf")).max_utilization
    assert peak == pytest.approx(expected, rel=1e-7, abs=0)


def test_traffic_splits_over_unequal_paths(triangle):
    """Router a sends 10 over links of 20 and 10."""
    assert greenpy.evaluate(triangle, routing="mcf").max_utilization == pytest.approx(1 / 3)


@pytest.mark.parametrize("name", ["Abilene", "Geant2012", "Cogentco"])
def test_repetita_matrices_fill_nine_tenths_as_designed(name):
    instance = zoo(name, parallel="keep", normalize=False, routing="mcf")
    assert greenpy.evaluate(instance).max_utilization == pytest.approx(0.9, abs=0.002)
