"""CPS straight from its definition, with no flow algorithm, and networks to try it on."""

import itertools

import networkx as nx
import numpy as np

import greenpy
from tests.strategies import random_network

TOLERANCE = 1e-9
RETENTIONS = [0.1, 0.25, 0.3, 0.4, 0.5, 0.5, 0.6, 2 / 3, 0.7, 0.9, 1.0]
MOST_PLANS = 60_000


def sides(routers):
    """Every set of routers but none and all, as rows of a mask."""
    return np.array(list(itertools.product([False, True], repeat=routers))[1:-1])


def full_flows(network):
    """Each pair's maximum flow, as the thinnest of all its cuts."""
    side, arcs = sides(network.router_count), network.arcs
    thickness = (side[:, arcs.tail] & ~side[:, arcs.head]) @ arcs.capacity
    separates = side[:, :, None] & ~side[:, None, :]
    return np.where(separates, thickness[:, None, None], np.inf).min(axis=0)


def all_plans(network):
    counts = [
        [count for count in range(least, most + 1) if count == 0 or count >= threshold]
        for least, most, threshold in zip(
            network.min_active, network.connections, network.min_links, strict=True
        )
    ]
    return np.stack(np.meshgrid(*counts), axis=-1).reshape(-1, network.link_count)


def keeps_flows(instance, plans):
    network, arcs = instance.network, instance.network.arcs
    flows, share = full_flows(network), instance.retention / instance.max_utilization
    capacity = plans[:, arcs.link] * arcs.capacity / network.connections[arcs.link]
    valid = np.ones(len(plans), bool)
    for side in sides(network.router_count):
        kept = capacity @ (side[arcs.tail] & ~side[arcs.head])
        valid &= kept * (1 + TOLERANCE) >= share * flows[np.ix_(side, ~side)].max()
    return valid


def valid_plans(instance):
    plans = all_plans(instance.network)
    return plans[keeps_flows(instance, plans)]


def optimum(instance):
    return valid_plans(instance).sum(axis=1).min()


def assert_networkx_confirms(instance, plan):
    network, arcs = instance.network, instance.network.arcs
    graph = nx.DiGraph()
    graph.add_nodes_from(range(network.router_count))
    for tail, head, link, _, capacity in zip(*(column.tolist() for column in arcs), strict=True):
        before = graph.get_edge_data(tail, head, {"full": 0, "kept": 0})
        kept = capacity * int(plan[link]) / int(network.connections[link])
        graph.add_edge(tail, head, full=before["full"] + capacity, kept=before["kept"] + kept)
    share = instance.retention / instance.max_utilization
    for pair in itertools.permutations(graph, 2):
        full, kept = (
            nx.maximum_flow_value(graph, *pair, capacity=name, flow_func=nx.flow.edmonds_karp)
            for name in ("full", "kept")
        )
        assert kept * (1 + TOLERANCE) >= share * full, pair


def network_of(ends, capacity=10.0, **fields):
    routers = [f"r{router}" for router in range(np.max(ends) + 1)]
    return greenpy.Network(routers, *zip(*ends, strict=True), capacity, **fields)


def both_ways(network):
    """The simplex network with a link for each direction."""
    arcs = network.arcs
    per_link = {
        name: getattr(network, name)[arcs.link]
        for name in ("connections", "min_active", "min_links")
    }
    return greenpy.Network(
        network.routers, arcs.tail, arcs.head, arcs.capacity, duplex=False, **per_link
    )


def small_instance(rng, draw=random_network, **shape):
    """One of `draw`'s networks with few enough plans to list them all."""
    while True:
        network = draw(rng, **shape)
        if np.prod(network.connections + 1.0) <= MOST_PLANS:
            return greenpy.Instance(network, retention=rng.choice(RETENTIONS))


def chained_network(rng, max_hubs=3, max_chains=4, duplex=None):
    """Hubs joined by chains. Most chains are even; some have an odd link or a minimum."""
    hubs = routers = rng.randint(2, max_hubs)
    joined = [(hub, (hub + 1) % hubs) for hub in range(hubs)]
    joined += [rng.sample(range(hubs), 2) for _ in range(rng.randint(0, max_chains - hubs))]
    speeds = rng.choice([[10], [10], [4, 10, 25]])
    counts = rng.choice([[1], [2], [3], [5], [1, 2, 3]])
    ends, capacity, connections = [], [], []
    for start, end in joined:
        inner = rng.choice([0, 0, 1, 2, 3])
        path = [start, *range(routers, routers + inner), end]
        routers += inner
        ends += [rng.sample(step, 2) for step in itertools.pairwise(path)]
        capacity += [rng.choice(speeds)] * (inner + 1)
        connections += [rng.choice(counts)] * (inner + 1)
    odd, min_active = rng.randrange(len(ends)), [0] * len(ends)
    if rng.random() < 0.2:
        capacity[odd] = 7
    elif rng.random() < 0.2:
        min_active[odd] = connections[odd]
    network = network_of(ends, capacity, connections=connections, min_active=min_active)
    return network if (rng.random() < 0.6 if duplex is None else duplex) else both_ways(network)


def dense_network(rng):
    """Duplex with single connections and well connected, where partitions decide the bound."""
    routers = rng.randint(5, 7)
    ring = [(router, (router + 1) % routers) for router in range(routers)]
    ends = ring + [rng.sample(range(routers), 2) for _ in range(rng.randint(3, 7))]
    speeds = rng.choice([[10], [10], [4, 10]])
    return network_of(ends, [rng.choice(speeds) for _ in ends])


def extreme_network(rng):
    network = random_network(rng, max_routers=5, max_links=8)
    speeds = rng.choice(
        [[1, 4e11], [1, 3, 1e3, 1e6, 4e11], [7, 2e7, 2e7 + 7], [1e11, 4e11, 900, 1e5], [1, 2**0.5]]
    )
    capacity = [rng.choice(speeds) for _ in range(network.link_count)]
    return network.replace(capacity=capacity, reverse_capacity=None)
