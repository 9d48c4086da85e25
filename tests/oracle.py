"""Routing and SPND in plain Python, straight from the definitions and sharing no code with them."""

import itertools
import math


def arcs_of(network):
    """(tail, head, link, metric, capacity) in the order of network.arcs."""
    arcs = []
    for link in range(network.link_count):
        one, other = int(network.source[link]), int(network.target[link])
        arcs.append((one, other, link, int(network.metric[link]), float(network.capacity[link])))
        if network.duplex:
            back = int(network.reverse_metric[link]), float(network.reverse_capacity[link])
            arcs.append((other, one, link, *back))
    return arcs


def distances(network, up):
    """Floyd-Warshall over the links in the set `up`."""
    routers = range(network.router_count)
    far = [[0 if a == b else math.inf for b in routers] for a in routers]
    for tail, head, link, metric, _ in arcs_of(network):
        if link in up:
            far[tail][head] = min(far[tail][head], metric)
    for via, a, b in itertools.product(routers, repeat=3):
        if far[a][via] + far[via][b] < far[a][b]:
            far[a][b] = far[a][via] + far[via][b]
    return far


def loads(instance, up, far=None):
    """[matrix][arc], following each demand that has a path hop by hop."""
    arcs, demands = arcs_of(instance.network), instance.demands
    far = far or distances(instance.network, up)
    result = [[0.0] * len(arcs) for _ in demands.volume]

    def send(router, target, volumes):
        hops = sorted(
            (head, link, arc)
            for arc, (tail, head, link, metric, _) in enumerate(arcs)
            if tail == router and link in up and metric + far[head][target] == far[router][target]
        )
        hops = hops[:1] if instance.routing == "spr" else hops
        for head, _, arc in hops:
            shares = [volume / len(hops) for volume in volumes]
            for row, share in zip(result, shares, strict=True):
                row[arc] += share
            send(head, target, shares)

    for (source, target), volumes in zip(_pairs(instance), demands.volume.T.tolist(), strict=True):
        if far[source][target] < math.inf:
            send(source, target, volumes)
    return result


def _pairs(instance):
    return list(
        zip(instance.demands.source.tolist(), instance.demands.target.tolist(), strict=True)
    )


def plan_for(instance, up):
    """The fewest connections with exactly the links in `up`, or None if they cannot do."""
    network = instance.network
    everything = set(range(network.link_count))
    if any(network.min_active[link] for link in everything - up):
        return None
    plan = [
        int(max(1, network.min_active[link], network.min_links[link])) if link in up else 0
        for link in range(network.link_count)
    ]
    wanted = _pairs(instance)
    if instance.keep_connected:
        wanted = list(itertools.permutations(range(network.router_count), 2))
    cases = [(set(), instance.max_utilization)]
    if instance.survive:
        cases += [({link}, instance.failure_ceiling) for link in up]
    for failed, ceiling in cases:
        far = distances(network, up - failed)
        if missing := [(a, b) for a, b in wanted if far[a][b] == math.inf]:
            full = distances(network, everything - failed)
            if any(full[a][b] < math.inf for a, b in missing):
                return None
        for row in loads(instance, up - failed, far):
            for load, (_, _, link, _, capacity) in zip(row, arcs_of(network), strict=True):
                room = capacity / network.connections[link] * ceiling * (1 + 1e-9)
                plan[link] = max(plan[link], math.ceil(load / room))
        if any(count > most for count, most in zip(plan, network.connections, strict=True)):
            return None
    return plan


def subsets(links):
    links = list(links)
    for size in range(len(links) + 1):
        yield from map(set, itertools.combinations(links, size))


def optimum(instance):
    """The fewest active connections over every set of links, or None if there is no plan."""
    best = None
    for up in subsets(range(instance.network.link_count)):
        if best is not None and len(up) >= best:
            break
        plan = plan_for(instance, up)
        if plan is not None and (best is None or sum(plan) < best):
            best = sum(plan)
    return best
