"""A generated backbone with traffic between all pairs: the plan, the time and the memory."""

import tempfile
from pathlib import Path

import click
import networkx as nx
import numpy as np
from _shared import against_fixed, bench, print_footer, print_table, script
from scipy.spatial import Delaunay

_LINKS_PER_ROUTER = 2


@script
@click.option("--routers", type=click.IntRange(10), default=3000)
@click.option("--network-seed", default=0)
@click.option("-a", "--algorithm", default="spnd")
@click.option("--time-limit", default=60.0)
@click.option("--memory-limit", default="4G")
def main(routers, network_seed, algorithm, time_limit, memory_limit, results, more):
    """Plan in duplex, with 5 connections a link, at retention 0.5."""
    random = np.random.default_rng(network_seed)
    with tempfile.TemporaryDirectory(prefix="greenpy-") as scratch:
        folder = Path(scratch, "generated")
        folder.mkdir()
        write_links(folder / f"r{routers}.csv", routers, random)
        write_traffic(folder / f"r{routers}-traffic.csv", routers, random)
        line = {"network": f"r{routers}", "mode": "duplex", "connections": 5, "retention": 0.5}
        options = ("-a", "spnd-fixed", "-a", algorithm, "--time-limit", time_limit)
        limits = ("--memory-limit", memory_limit, "--workers", 1)
        rows = bench([folder], [line], *options, *limits, *more, results=results)
    if table := against_fixed(rows):
        print_table(list(table[0]), [list(cells.values()) for cells in table])
    print_footer(rows)


def write_links(path: Path, routers: int, random: np.random.Generator) -> None:
    """Routers at random in a square: their shortest spanning tree, and other links nearby."""
    places = random.random((routers, 2))
    nearby = nx.Graph()
    for triangle in Delaunay(places).simplices.tolist():
        for one, other in zip(triangle, [*triangle[1:], triangle[0]], strict=True):
            nearby.add_edge(one, other, weight=np.linalg.norm(places[one] - places[other]))
    tree = nx.minimum_spanning_tree(nearby)
    spare = [edge for edge in nearby.edges if not tree.has_edge(*edge)]
    extra = random.permutation(spare)[: _LINKS_PER_ROUTER * routers - tree.number_of_edges()]
    with path.open("w") as file:
        file.write("source,target,capacity,metric\n")
        for one, other in [*tree.edges, *extra.tolist()]:
            metric = 1 + int(1000 * nearby.edges[one, other]["weight"])
            file.write(f"r{one},r{other},{random.choice([100, 400])}G,{metric}\n")


def write_traffic(path: Path, routers: int, random: np.random.Generator) -> None:
    """A gravity model: the product of the two routers' weights."""
    weights = random.integers(1, 32, routers)
    with path.open("w") as file:
        file.write("Mbit/s," + ",".join(f"r{router}" for router in range(routers)) + "\n")
        for router, weight in enumerate(weights):
            volumes = weights * weight
            volumes[router] = 0
            file.write(f"r{router},{','.join(map(str, volumes.tolist()))}\n")


if __name__ == "__main__":
    main()
