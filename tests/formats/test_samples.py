"""Small files whose answers were worked out apart from the readers."""

import pytest

import greenpy
from tests.formats.views import demands, essence, links, places
from tests.support import SAMPLES


def load(*names, **options):
    return greenpy.load(*(SAMPLES / name for name in names), **options)


@pytest.mark.parametrize(
    ("names", "installed", "peak", "optimum"),
    [
        (["nordic-links.csv", "nordic-traffic.csv"], 24, 5 / 12, 8),
        (["nordic-links.csv", "nordic-traffic-square.csv"], 24, 5 / 12, 8),
        (["four-members-links.csv", "four-members-traffic.csv"], 4, 25 / 40, 3),
        (["triangle-sndlib.txt"], 3, 1.6, 2),
        (["triangle-sndlib.xml"], 3, 1.6, 2),
    ],
)
def test_known_answers(names, installed, peak, optimum):
    instance = load(*names)
    assert instance.network.installed == installed
    assert greenpy.evaluate(instance).max_utilization == pytest.approx(peak)
    assert greenpy.solve(instance, "spnd").active == optimum


def test_long_and_square_traffic_agree():
    long = load("nordic-links.csv", "nordic-traffic.csv")
    assert essence(long) == essence(load("nordic-links.csv", "nordic-traffic-square.csv"))
    assert demands(long)["København", "Oslo"] == 85.5e9


def test_ecmp_splits_at_each_hop():
    instance = load("per-hop-links.csv", "per-hop-traffic.csv", routing="ecmp")
    assert greenpy.evaluate(instance).loads[0, ::2].tolist() == [6, 6, 6, 3, 3, 3, 3]


def test_repetita_in_simplex():
    instance = load("strengthening.graph", "strengthening.demands", duplex=False)
    assert greenpy.evaluate(instance).max_utilization == pytest.approx(3)


def test_both_sndlib_syntaxes_agree():
    native, markup = load("triangle-sndlib.txt"), load("triangle-sndlib.xml")
    assert essence(native) == essence(markup)
    assert demands(native) == {("Ash", "Cedar"): 4e9, ("Birch", "Ash"): 1.5e9}
    assert places(native) == places(markup) != {}
    assert markup.traffic.labels == ("2026-03-02T03:05",)


@pytest.mark.parametrize("name", ["repeated-edge.gml", "repeated-edge.graphml"])
def test_repeated_edges_and_labels(name):
    assert links(load(name), "capacity", "connections") == [
        ("Core (0)", "Core (1)", 20e9, 2),
        ("Core (1)", "2", 9.95328e9, 1),
    ]
