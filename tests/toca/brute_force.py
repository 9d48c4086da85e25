"""TOCA and mcf straight from their definitions: one compact LP, and every plan in turn."""

import itertools
import math
from fractions import Fraction

import numpy as np
from scipy.optimize import linprog

from tests.oracle import arcs_of

FITS = 1 + 1e-6


def worst_case(instance):
    """(source, target, volume) for each arc."""
    share = instance.retention / instance.max_utilization
    return [(tail, head, share * size) for tail, head, _, _, size in arcs_of(instance.network)]


def _compact_lp(network, demands, room, bounds):
    """The least sum of variables such that each arc's load is within `room @ variables`."""
    arcs, routers = arcs_of(network), network.router_count
    incidence, supply = np.zeros((routers, len(arcs))), np.zeros((routers, routers))
    for arc, (tail, head, *_) in enumerate(arcs):
        incidence[tail, arc], incidence[head, arc] = 1, -1
    for source, target, volume in demands:
        supply[source, source] += volume
        supply[source, target] -= volume
    flows = routers * len(arcs)
    answer = linprog(
        [0] * flows + [1] * len(bounds),
        np.hstack([np.tile(np.eye(len(arcs)), routers), -room]),
        np.zeros(len(arcs)),
        np.hstack([np.kron(np.eye(routers), incidence), np.zeros((routers**2, len(bounds)))]),
        supply.ravel(),
        [(0, None)] * flows + bounds,
    )
    return answer.fun if answer.success else math.inf


def _units(network):
    """[arc, link]: the capacity that one connection gives."""
    arcs = arcs_of(network)
    units = np.zeros((len(arcs), network.link_count))
    for arc, (_, _, link, _, capacity) in enumerate(arcs):
        units[arc, link] = capacity / network.connections[link]
    return units


def least_peak(network, demands, plan):
    return _compact_lp(network, demands, (_units(network) @ plan)[:, None], [(0, None)])


def _counts(network, link):
    counts = range(network.min_active[link], network.connections[link] + 1)
    return [count for count in counts if count == 0 or count >= network.min_links[link]]


def lp_value(instance):
    network = instance.network
    counts = [_counts(network, link) for link in range(network.link_count)]
    bounds = [(min(allowed), max(allowed)) for allowed in counts]
    return _compact_lp(network, worst_case(instance), _units(network), bounds)


def keeps_promise(instance, plan):
    return least_peak(instance.network, worst_case(instance), plan) <= FITS


def _sides(network):
    routers = range(network.router_count)
    for size in routers[1:]:
        yield from map(set, itertools.combinations(routers, size))


def plans_within_cuts(instance):
    """Every plan that meets the minimums and has room across each cut, smallest first."""
    network, demands = instance.network, worst_case(instance)
    counts = [_counts(network, link) for link in range(network.link_count)]
    plans, units = np.array(list(itertools.product(*counts))), _units(network)
    for side in _sides(network):
        out = [arc for arc, (a, b, _) in enumerate(demands) if a in side and b not in side]
        plans = plans[plans @ units[out].sum(axis=0) * FITS >= sum(demands[arc][2] for arc in out)]
    return plans[np.argsort(plans.sum(axis=1), kind="stable")]


def optimum(instance):
    return next(plan.sum() for plan in plans_within_cuts(instance) if keeps_promise(instance, plan))


def fullest_cut(network, demands, plan):
    """In exact arithmetic. No routing has a lower peak.

    One reaches it if all demands share a source, or if they and the capacities are the same both
    ways and there are at most four routers.
    """
    peak = Fraction(0)
    for side in _sides(network):
        need = sum(Fraction(volume) for a, b, volume in demands if a in side and b not in side)
        room = sum(
            Fraction(capacity) * int(plan[link]) / int(network.connections[link])
            for a, b, link, _, capacity in arcs_of(network)
            if a in side and b not in side
        )
        if need:
            peak = max(peak, need / room if room else math.inf)
    return float(peak)
