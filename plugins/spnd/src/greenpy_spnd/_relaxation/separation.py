"""Finding cuts that a fractional plan leaves too thin."""

from typing import NamedTuple

import numpy as np

from greenpy_spnd._graph import Bools, Floats, Graph

_CELLS = 300_000  # Starting routers times routers times arcs: what one search may look at.
_MOST_DIVISORS = 4
_SHAVE = 1 - 1e-10  # Covers the rounding errors of adding up traffic.


class Row(NamedTuple):
    """``factors @ plan >= demand`` holds for every plan."""

    factors: Floats
    demand: float


def violated_rows(graph: Graph, plan: Floats, random: np.random.Generator) -> list[Row]:
    """The most violated, but only a few through any one link, so that they spread out."""
    volume = graph.volume[random.integers(len(graph.volume))].T
    arcs, size = graph.arcs, len(graph.routers)
    starts = random.permutation(size)[: max(2, _CELLS // (size * len(arcs)))]
    count, capacity = np.zeros((2, size, size))
    np.add.at(count, (arcs.tail, arcs.head), plan[arcs.link])
    np.add.at(capacity, (arcs.tail, arcs.head), plan[arcs.link] * arcs.room)
    spare = (capacity - volume) / np.median(arcs.room)
    sides = [_grow(graph, weight, starts, random) for weight in (spare, count)]
    sides += [~_grow(graph, weight.T, starts, random) for weight in (spare, count)]
    packed = np.unique(np.packbits(np.concatenate(sides), axis=1), axis=0)
    inside = np.unpackbits(packed, axis=1, count=size).astype(np.bool_)
    factors, demand, violation = _rounded_rows(graph, inside, volume, plan, random)
    rows, uses = [], np.zeros(len(arcs))
    for cut in np.argsort(-violation, kind="stable")[: min((violation > 1e-3).sum(), 20 * size)]:
        crossing = factors[cut] > 0
        if uses[crossing].sum() <= 2 * crossing.sum():
            uses += crossing
            by_link = np.bincount(arcs.link, factors[cut], len(plan)).astype(np.float64)
            rows.append(Row(by_link, demand[cut]))
    return rows


def _grow(graph: Graph, weight: Floats, starts: np.ndarray, random: np.random.Generator) -> Bools:
    """From each start, keep adding the neighbour that leaves the least weight going out.

    Returns every set on the way, and each single router.
    """
    size, each = len(weight), np.arange(len(starts))
    adjacent = np.zeros((size, size), np.bool_)
    adjacent[graph.arcs.tail, graph.arcs.head] = adjacent[graph.arcs.head, graph.arcs.tail] = True
    both_ways, sets = weight + weight.T, [np.eye(size, dtype=np.bool_)]
    inside, near, rise = sets[0][starts], adjacent[starts], weight.sum(axis=1) - both_ways[starts]
    for _ in range(size - 2):
        noisy = rise + 0.3 * random.random(rise.shape)
        added = np.where(near & ~inside, noisy, np.inf).argmin(axis=1)
        inside[each, added] = True
        near, rise = near | adjacent[added], rise - both_ways[added]
        sets.append(inside.copy())
    return np.concatenate(sets)


def _rounded_rows(
    graph: Graph, inside: Bools, volume: Floats, plan: Floats, random: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """For each cut its strongest row over the arcs, that row's demand, and its violation."""
    arcs, active = graph.arcs, plan[graph.arcs.link]
    crossing = inside[:, arcs.tail] & ~inside[:, arcs.head]
    traffic = (inside @ volume * ~inside).sum(axis=1) * _SHAVE
    if graph.survive:
        # The rest of a cut must do without its widest link.
        failing = np.flatnonzero(random.random(len(inside)) < 0.7)
        widest = ((1e-9 + active) * arcs.room * crossing[failing]).argmax(axis=1)
        crossing[failing, widest] = False
        traffic[failing] /= graph.failure_room
    best = np.zeros(crossing.shape), np.zeros(len(inside)), np.zeros(len(inside))
    for divisor in random.permutation(np.unique(arcs.room))[:_MOST_DIVISORS]:
        factors, demand = _round(arcs.room / divisor, traffic / divisor)
        factors *= crossing
        violation = (demand - factors @ active) / np.linalg.norm(factors, axis=1).clip(1e-9)
        better = (violation > best[2]) & (demand < 1e4)
        for kept, new in zip(best, (factors, demand, violation), strict=True):
            kept[better] = new[better]
    return best


def _round(room: Floats, traffic: Floats) -> tuple[Floats, Floats]:
    """Mixed-integer rounding of ``room @ connections >= traffic``, for each traffic."""
    demand = np.ceil(traffic)
    rest = (traffic - (demand - 1))[:, np.newaxis]
    whole, part = np.divmod(room, 1)
    factors = np.minimum(whole + np.minimum(part, rest) / rest, demand[:, np.newaxis])
    # Raising a factor keeps a row valid, and spares the LP tiny numbers.
    return np.maximum(factors, 1e-4), demand
