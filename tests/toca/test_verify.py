"""The verifier decides by the definition, whatever routing a planner left for it."""

import numpy as np
import pytest
from hypothesis import given

import greenpy
from greenpy_toca._problem import Detours
from greenpy_toca._verify import remember, verify
from tests.strategies import generators
from tests.toca import brute_force
from tests.toca.cases import PLANNERS, oblivious_instance, solved


@given(generators())
def test_it_agrees_with_the_compact_lp_near_a_good_plan(rng):
    instance = oblivious_instance(rng, requirements=rng.random() < 0.3)
    good = solved(instance, "toca-plus").plan
    for _ in range(3):
        changes = rng.choices([-1, 0, 1], [1, 5, 1], k=len(good))
        plan = np.clip(good + changes, 0, instance.network.connections)
        assert (verify(instance, plan) is None) == brute_force.keeps_promise(instance, plan)


@given(generators())
def test_a_planner_leaves_a_routing_that_spares_the_lp(rng):
    instance = oblivious_instance(rng, max_routers=8, max_links=11, requirements=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("greenpy_toca._verify.evaluate", None)
        assert solved(instance, rng.choice(PLANNERS)).ok


@pytest.mark.parametrize(
    "detours",
    [
        ([0, 1], [0, 1], [0.1, 0.1]),  # It loses traffic.
        ([0], [0], [0.0]),  # It leaves commodities out.
        ([0, 0, 1, 1], [0, 1, 0, 1], [0.0, -1.0, -1.0, 0.0]),  # It runs arcs backwards.
    ],
)
def test_a_false_routing_proves_nothing(detours):
    instance = greenpy.Instance(greenpy.Network("ab", [0], [1], 8, connections=4), retention=0.5)
    remember(instance.network, Detours(*map(np.array, detours)))
    assert "200%" in verify(instance, [1])
    assert "no path" in verify(instance, [0])
    assert verify(instance, [2]) is None
