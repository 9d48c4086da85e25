"""The public data sets. Those that are large are sampled, unless GREENPY_ALL_DATA is set."""

import os

import numpy as np
import pytest

import greenpy
from tests.formats.views import links, places, warnings

VALUES = ("capacity", "metric", "connections")


def test_geant_day(data):
    instance = greenpy.load(data / "geant-day", connections=4)
    assert (instance.network.installed, instance.traffic.matrix_count) == (148, 96)
    assert instance.traffic.labels[1] == "2005-01-12T00:15"
    for routing, peak in (("spr", 0.6487), ("ecmp", 0.58495)):
        found = greenpy.evaluate(instance.replace(routing=routing)).max_utilization
        assert found == pytest.approx(peak, abs=5e-6)


def test_switch(data):
    path = data / "switch" / "topology.csv"
    rows = [line.split(",") for line in path.read_text().splitlines()[1:]]
    instance = greenpy.load(path)
    assert instance.network.installed == sum(map(len, instance.network.ports)) == len(rows) - 1
    assert instance.network.capacity.sum() == sum(float(row[4]) for row in rows)
    assert "1 link of zero capacity" in warnings(instance)


def test_the_zoos_two_formats_agree(data):
    paths = sorted((data / "topology-zoo").glob("*.graphml"))
    assert paths
    for path in paths:
        one, other = (
            greenpy.load(file, default_capacity="1G") for file in (path, path.with_suffix(".gml"))
        )
        # The two list their edges in different orders.
        assert sorted(links(one, *VALUES)) == sorted(links(other, *VALUES))
        assert places(one) == places(other)
        assert one.network.router_count == path.read_text().count("<node ")


def test_pyntm_models_are_refused_where_pyntm_refuses_them(data):
    refused = set()
    for path in (paths := list((data / "pyntm").glob("*.csv"))):
        try:
            greenpy.load(path)
        except greenpy.InputError:
            refused.add(path)
    assert refused == {x for x in paths if "bad" in x.name or "mismatched" in x.name} != set()


def test_repetita(data):
    graphs = sorted((data / "repetita").glob("*/*.graph"))
    assert graphs
    for graph in graphs[:: 1 if os.environ.get("GREENPY_ALL_DATA") else 50]:
        files = sorted(graph.parent.glob(f"{graph.stem}.*demands"))
        instance = greenpy.load(graph, *files)
        assert instance.network.router_count == int(graph.read_text().split()[1])
        for file, volume in zip(files, instance.traffic.volume, strict=True):
            source, target, kilobits = np.loadtxt(file, skiprows=2, usecols=(1, 2, 3), ndmin=2).T
            assert volume.sum() == pytest.approx(1000 * kilobits[source != target].sum())
