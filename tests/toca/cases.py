"""Random instances for the TOCA tests."""

import greenpy
from tests.strategies import random_network

PLANNERS = ("toca", "toca-plus", "toca-exact")
EXTREME = [1, 3, 1e3, 7e4, 1e7, 1e9, 1e10, 1e11, 4e11]


def oblivious_instance(rng, *, requirements=False, **shape):
    network = random_network(rng, minimums=requirements, **{"max_links": 8, **shape})
    ceiling = rng.choice([1, 0.8, 1.25]) if requirements else 1
    return greenpy.Instance(
        network,
        retention=rng.choice([0.1, 0.3, 1 / 3, 0.4, 0.5, 0.7, min(ceiling, 1)]),
        max_utilization=ceiling,
        keep_connected=requirements,
    )


def with_extreme_capacities(rng, instance, *, symmetric=False):
    network = instance.network
    speeds = [*rng.sample(EXTREME, rng.randint(0, 4)), 1, 4e11]
    forward, backward = (rng.choices(speeds, k=network.link_count) for _ in range(2))
    backward = forward if symmetric or rng.random() < 0.5 else backward
    return instance.replace(network=network.replace(capacity=forward, reverse_capacity=backward))


def solved(instance, planner, **limits):
    solution = greenpy.solve(instance, planner, **{"time_limit": None, **limits})
    assert solution.status in ("optimal", "feasible"), solution.warnings
    assert "numerical_trouble" not in solution.statistics
    return solution
