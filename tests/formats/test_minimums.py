"""min_active, min_links and --keep."""

import pytest

from tests.formats.views import links

HEADER = "source,target,capacity,connections,min_active,min_links\n"
PATH = 'source,target,capacity,metric,connections\nA,B,4,1,4\nA,B,2,9,2\nB,"C, D",3,1,3\n'


def test_columns(load):
    instance = load(HEADER + "A,B,40,4,1,2\nB,C,40,4,,\n")
    assert links(instance, "min_active", "min_links") == [("A", "B", 1, 2), ("B", "C", 0, 1)]


@pytest.mark.parametrize(("pins", "expected"), [("1010", 2), ("2222", 2), ("0003", 3)])
def test_members_of_a_bundle(load, pins, expected):
    instance = load(HEADER + "".join(f"A,B,10,,{pin},2\n" for pin in pins))
    assert links(instance, "connections", "min_active", "min_links") == [("A", "B", 4, expected, 2)]


def test_pinned_members_come_first_among_the_ports(load):
    instance = load("source,target,capacity,min_active,source_port\nA,B,1,,e1\nA,B,1,1,e2\n")
    assert instance.network.ports == ((("e2", ""), ("e1", "")),)


@pytest.mark.parametrize("counts", ["4,5,", "4,,5", "4,1.5,", "4,-1,", "0,,"])
def test_impossible_counts(refusal, counts):
    assert "line 2" in refusal(f"{HEADER}A,B,40,{counts}\n")


@pytest.mark.parametrize(
    ("keep", "pins"),
    [(["b, a"], [4, 2, 0]), ([("B", "C, D")], [0, 0, 3]), (["C, D,B", "A,B"], [4, 2, 3])],
)
def test_keep_pins_every_link_between_two_routers(load, keep, pins):
    assert load(PATH, keep=keep).network.min_active.tolist() == pins


def test_keep_pins_both_directions_in_simplex(load):
    instance = load(PATH, keep="B,C, D", duplex=False)
    assert instance.network.min_active.tolist() == [0, 0, 0, 0, 3, 3]


@pytest.mark.parametrize(
    ("keep", "words"),
    [("A", "two ends"), ("A,Bb", "no router 'Bb'"), ("A,C, D", "those of A are B")],
)
def test_bad_keep(refusal, keep, words):
    assert words in refusal(PATH, keep=[keep])
