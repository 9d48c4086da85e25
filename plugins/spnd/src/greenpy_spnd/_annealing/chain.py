"""The Metropolis chain over sets of links, a slice at a time."""

import math
from typing import NamedTuple

import numpy as np

from greenpy import kernel
from greenpy_spnd._annealing.live_routes import LiveRoutes, route_afresh, toggle
from greenpy_spnd._annealing.moves import Move, propose, separates_terminals
from greenpy_spnd._compiling import inlined, inner, merged
from greenpy_spnd._graph import Bools, Floats, Graph, Records
from greenpy_spnd._random import uniform

_SMOOTHING = 0.3  # How much of a link's energy follows its load, not its whole connections.
_NO_FIT = 2**40

STATE = np.dtype(
    [
        ("routed", np.int64),  # Targets that have been routed so far.
        ("energy", np.float64),
        ("penalty", np.float64),  # For each overloaded link.
        ("temperature", np.float64),
        ("cooling", np.float64),  # The factor for each move.
        ("moves_left", np.int64),
        ("moves_fitting", np.int64),  # Moves made from a state that was a plan.
        ("cost", np.int64),
        ("best_cost", np.int64),
    ]
)


class Chain(NamedTuple):
    state: Records
    best_up: Bools
    before: Bools
    need: Floats  # Each link's load in connections, at its worst.


def new_chain(graph: Graph) -> Chain:
    links = len(graph.links)
    state = np.zeros(1, STATE).view(np.recarray)
    return Chain(state, np.zeros(links, np.bool_), np.zeros(links, np.bool_), np.zeros(links))


@kernel(_nrt=False, no_cfunc_wrapper=True)
def anneal(graph: Graph, routes: LiveRoutes, move: Move, chain: Chain, budget: int) -> None:
    """Move until ``budget`` routers have been touched, or no moves are left."""
    state, tally = chain.state[0], routes.tally[0]
    stop = tally.work + budget
    while state.routed < len(graph.routers) and tally.work < stop:
        if graph.routers[state.routed].is_target:
            route_afresh(graph, routes, state.routed)
        state.routed += 1
    while state.moves_left and tally.work < stop:
        state.moves_left -= 1
        state.moves_fitting += state.cost < _NO_FIT
        state.temperature *= state.cooling
        tally.work += 1 + len(graph.links) // 8
        propose(graph, routes, move)
        if _disconnects(graph, routes, move):
            continue
        limit = state.energy - state.temperature * math.log(1 - uniform(move.random))
        for link in range(len(move.up)):
            chain.before[link] = routes.up[link]
        _switch_to(graph, routes, move.up)
        energy, cost = _rate(graph, routes, chain, limit)
        if cost < state.best_cost:
            state.best_cost = cost
            for link in range(len(move.up)):
                chain.best_up[link] = routes.up[link]
        if energy < limit:
            state.energy, state.cost = energy, cost
        else:
            _switch_to(graph, routes, chain.before)


@inlined
def _disconnects(graph: Graph, routes: LiveRoutes, move: Move) -> bool:
    for link in range(len(move.up)):
        dropped = routes.up[link] and not move.up[link]
        if dropped and separates_terminals(graph, move, graph.links[link].arc):
            return True
    return False


@merged
def _switch_to(graph: Graph, routes: LiveRoutes, up: Bools) -> None:
    # Up before down, so that no router loses its path on the way.
    for wanted in (True, False):
        for link in range(len(up)):
            if up[link] == wanted and routes.up[link] != wanted:
                toggle(graph, routes, link)


@merged
def _rate(graph: Graph, routes: LiveRoutes, chain: Chain, limit: float) -> tuple[float, int]:
    """The energy and the cost. Failures only add to them, so stop once past the limit."""
    for link in range(len(chain.need)):
        chain.need[link] = 0.0
    energy, cost = _add_case(graph, routes, chain, routes.up, 1.0)
    for failed in range(len(routes.up) if graph.survive else 0):
        if energy >= limit:
            return math.inf, _NO_FIT
        if routes.up[failed]:
            toggle(graph, routes, failed)
            routes.up[failed] = True  # It still costs.
            energy, cost = _add_case(graph, routes, chain, routes.up, graph.failure_room)
            routes.up[failed] = False
            toggle(graph, routes, failed)
    return energy, cost


@inner
def _add_case(
    graph: Graph, routes: LiveRoutes, chain: Chain, up: Bools, stretch: float
) -> tuple[float, int]:
    if routes.tally[0].lost:
        return math.inf, _NO_FIT
    energy, cost, penalty = 0.0, 0, chain.state[0].penalty
    for link in range(len(up)):
        if not up[link]:
            continue
        rules, need = graph.links[link], chain.need[link]
        for position in (rules.arc, rules.last_arc):
            for load in routes.load[position]:
                need = max(need, load / (graph.arcs[position].room * stretch))
        chain.need[link] = need
        if need > rules.most:
            energy += rules.most + penalty * (0.5 + 2 * math.log(need / rules.most))
            cost += _NO_FIT
        else:
            count = max(rules.least, math.ceil(need))
            energy += count + _SMOOTHING * (max(rules.least, need) - count)
            cost += count
    return energy, cost
