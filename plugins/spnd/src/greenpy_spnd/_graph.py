"""One block, laid out for the kernels."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csgraph

from greenpy import Instance, Network

Bools = NDArray[np.bool_]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Indices = NDArray[np.uint32]  # Unsigned, which spares numba a test for negative positions.
Records = np.recarray

COMPILED_ROUTINGS = ("spr", "ecmp")
UNREACHED = 2**62
TOLERANCE = 1e-9
TRACE = 1e-25  # Of the smallest room: too little to fill a connection, yet a float32.

_ARC = np.dtype(
    [
        ("tail", np.uint32),
        ("head", np.uint32),
        ("link", np.uint32),
        ("back", np.int32),  # An arc in the other direction, or -1.
        ("metric", np.int64),
        ("room", np.float64),  # The load that one connection may carry.
    ]
)
_LINK = np.dtype(
    [
        ("arc", np.uint32),
        ("last_arc", np.uint32),  # The other direction in duplex, else the same arc.
        ("least", np.int32),  # Connections, if it is up.
        ("most", np.int32),
        ("pinned", np.bool_),
    ],
    align=True,
)
_ROUTER = np.dtype(
    [
        ("out_first", np.uint32),  # Its range in `arcs`.
        ("out_end", np.uint32),
        ("in_first", np.uint32),  # Its range in `entering`.
        ("in_end", np.uint32),
        ("group", np.uint32),  # The first router that it exchanges traffic with, even indirectly.
        ("is_target", np.bool_),
        ("is_terminal", np.bool_),  # Demands make every plan connect these, both ways.
    ],
    align=True,
)


class Graph(NamedTuple):
    """Routers are renumbered. Arcs are sorted by tail, and then in the order that breaks ties.

    A pair that must stay connected has at least a trace of traffic in matrix 0. So a link is
    needed exactly if it has a load there, also under ``keep_connected``.
    """

    routers: Records
    links: Records
    arcs: Records
    entering: Indices
    volume: Floats  # [matrix, target, source]
    duplex: bool
    split: bool  # Route as ecmp, not as spr.
    survive: bool
    failure_room: float  # How many times its room a connection may carry after a failure.


def least_connections(network: Network) -> Ints:
    """What each link keeps if it is up at all."""
    return np.maximum(1, np.maximum(network.min_active, network.min_links))


def build_graph(instance: Instance) -> Graph:
    network = instance.network
    rank = _depth_first_ranks(network)
    arcs = _arcs(instance, rank)
    unit = arcs.room.min()
    arcs.room /= unit
    volume = _volume(instance, rank, arcs, unit)
    entering = np.argsort(arcs.head, kind="stable").astype(np.uint32)
    by_link = np.argsort(arcs.link, kind="stable").reshape(network.link_count, -1)
    links = np.rec.fromarrays(
        [
            by_link[:, 0],
            by_link[:, -1],
            least_connections(network),
            network.connections,
            network.min_active > 0,
        ],
        dtype=_LINK,
    )
    return Graph(
        routers=_routers(arcs, entering, volume[0] > 0, network.duplex),
        links=links,
        arcs=arcs,
        entering=entering,
        volume=volume,
        duplex=bool(network.duplex),
        split=instance.routing == "ecmp",
        # Nothing can stand in for a bridge, so its failure asks nothing of a plan.
        survive=instance.survive is not None and network.link_count > 1,
        failure_room=instance.failure_ceiling / instance.max_utilization,
    )


def _depth_first_ranks(network: Network) -> Ints:
    """An order that keeps chains of routers together, so that one sweep runs along them."""
    size, ends = network.router_count, (network.source, network.target)
    links = coo_array((np.ones(network.link_count), ends), shape=(size, size))
    return np.argsort(csgraph.depth_first_order(links, 0, directed=False)[0])


def _arcs(instance: Instance, rank: Ints) -> Records:
    network = instance.network
    given = network.arcs
    order = np.lexsort((given.link, given.head, rank[given.tail]))
    tail, head, link = rank[given.tail[order]], rank[given.head[order]], given.link[order]
    position = {
        ends: arc for arc, ends in enumerate(zip(tail.tolist(), head.tolist(), strict=True))
    }
    back = [position.get(ends, -1) for ends in zip(head.tolist(), tail.tolist(), strict=True)]
    ceiling = instance.max_utilization * (1 + TOLERANCE)
    room = given.capacity[order] / network.connections[link] * ceiling
    return np.rec.fromarrays([tail, head, link, back, given.metric[order], room], dtype=_ARC)


def _volume(instance: Instance, rank: Ints, arcs: Records, unit: float) -> Floats:
    demands, size = instance.demands, instance.network.router_count
    volume = np.zeros((demands.matrix_count, size, size))
    volume[:, rank[demands.target], rank[demands.source]] = demands.volume / unit
    wanted = np.zeros((size, size), np.bool_)
    wanted[rank[demands.target], rank[demands.source]] = True
    if instance.keep_connected:
        # If the ends of every arc stay connected, so does every pair.
        wanted[arcs.head, arcs.tail] = True
    np.maximum(volume[0], TRACE, out=volume[0], where=wanted)
    return volume


def _routers(arcs: Records, entering: Indices, wanted: Bools, duplex: bool) -> Records:
    every = np.arange(len(wanted) + 1)
    leaving_at = np.searchsorted(arcs.tail, every)
    entering_at = np.searchsorted(arcs.head[entering], every)
    demands = coo_array(wanted)
    _, label = csgraph.connected_components(demands, directed=not duplex, connection="strong")
    group = np.unique(label, return_index=True)[1][label]
    ranges = [leaving_at[:-1], leaving_at[1:], entering_at[:-1], entering_at[1:]]
    roles = [group, wanted.any(axis=1), group == np.bincount(group).argmax()]
    return np.rec.fromarrays([*ranges, *roles], dtype=_ROUTER)


def connectivity_bound(graph: Graph) -> int:
    """The links that it takes just to give every demand a path."""
    if graph.duplex:
        return len(graph.routers) - len(np.unique(graph.routers.group))
    wanted = graph.volume[0] > 0
    return int(max(wanted.any(axis=0).sum(), wanted.any(axis=1).sum()))
