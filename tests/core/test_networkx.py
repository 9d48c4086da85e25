"""NetworkX in and out."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import greenpy
from tests import oracle, strategies


@pytest.fixture
def path():
    graph = nx.path_graph(3)
    nx.set_edge_attributes(graph, 10, "capacity")
    return graph


@given(strategies.instances(matrices=2, minimums=True))
def test_a_round_trip_changes_nothing(instance):
    back = greenpy.Instance.from_networkx(instance.to_networkx(), instance.demands)
    assert back.network.routers == instance.network.routers
    assert oracle.arcs_of(back.network) == oracle.arcs_of(instance.network)
    for name in ("duplex", "connections", "min_active", "min_links"):
        assert np.array_equal(getattr(back.network, name), getattr(instance.network, name))
    assert np.array_equal(greenpy.evaluate(back).loads, greenpy.evaluate(instance).loads)


def test_a_round_trip_keeps_the_unit_and_the_coordinates():
    example = greenpy.example_instance()
    back = greenpy.Instance.from_networkx(example.to_networkx()).network
    assert (back.unit, back.name) == ("bit/s", example.network.name)
    assert np.array_equal(back.coordinates, example.network.coordinates)


@pytest.mark.parametrize(
    "traffic",
    [
        {(0, 2): 4},
        [{(0, 2): 1}, {(0, 2): 4}],
        [[0, 0, 4], [0, 0, 0], [0, 0, 0]],
        [np.zeros((3, 3)), np.eye(3, k=2) * 4],
        greenpy.Traffic([0], [2], [4]),
    ],
)
def test_traffic_comes_as_a_mapping_or_an_array(path, traffic):
    assert greenpy.evaluate(greenpy.Instance.from_networkx(path, traffic)).max_utilization == 0.4


def test_a_directed_graph_is_simplex_unless_told_otherwise(path):
    both_ways = path.to_directed()
    assert greenpy.Instance.from_networkx(both_ways).network.installed == 4
    assert greenpy.Instance.from_networkx(both_ways, duplex=True).network.installed == 2


def test_faults_in_a_graph_are_named(path):
    with pytest.raises(greenpy.InputError, match="9"):
        greenpy.Instance.from_networkx(path, {(0, 9): 1})
    path.add_edge(2, 3)
    with pytest.raises(greenpy.InputError, match=r"2 - 3.*capacity"):
        greenpy.Instance.from_networkx(path)


def test_a_solutions_graph_has_only_the_links_that_stay_up(triangle):
    solution = greenpy.solve(triangle, greenpy.Algorithm("mine", "", lambda *_: [2, 1, 0]))
    assert list(solution.to_networkx().edges(data="active")) == [("a", "b", 2), ("b", "c", 1)]


@pytest.mark.parametrize("size", [2, 5])
def test_a_traffic_array_must_have_a_row_for_each_node(size):
    graph = nx.path_graph(4)
    nx.set_edge_attributes(graph, 10, "capacity")
    with pytest.raises(greenpy.InputError, match=f"has {size} rows"):
        greenpy.Instance.from_networkx(graph, 1 - np.eye(size))
