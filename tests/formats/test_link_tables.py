import pytest

import greenpy
from tests.formats.views import links, notices, warnings

HEADER = "source,target,capacity,metric"


@pytest.mark.parametrize(
    "header",
    [
        "from,to,bandwidth (Gbps),cost",
        "A end,B end,Capacity [Gbit/s],IGP cost",
        "A-End,Z-End,speed_gbps,OSPF cost",
        "node_1,node_2,link_capacity_gbps,igp_weight",
    ],
)
def test_usual_headers(load, header):
    assert links(load(f"{header}\nA,B,10,7\n"), "capacity", "metric") == [("A", "B", 1e10, 7)]


def test_columns_can_be_named(load, refusal):
    text = "Von,Nach,Breite,Kosten\nA,B,10,7\n"
    assert "--column source=HEADER" in refusal(text)
    column = ["source=Von", "target=nach", "capacity=Breite", "metric=Kosten"]
    assert links(load(text, column=column), "capacity", "metric") == [("A", "B", 10, 7)]
    assert "Did you mean 'Kosten'" in refusal(text, column=[*column[:3], "metric=Kostn"])


def test_a_row_of_data_is_no_header(refusal):
    assert "Add a header row" in refusal("A,B,10\nB,C,10\n")


def test_an_unknown_numeric_column_may_be_the_metric(load, refusal):
    text = "source,target,capacity,admin\nA,B,10,7\nB,C,40,9\n"
    assert "--column metric='admin'" in refusal(text)
    assert load(text, column={"metric": "admin"}).network.metric.tolist() == [7, 9]
    assert load(text, metric="inverse-capacity").network.metric.tolist() == [4, 1]
    assert load(text, metric="hops").network.metric.tolist() == [1, 1]


def test_missing_metrics_are_inverse_capacity_with_a_notice(load, refusal):
    text = "id,source,target,capacity\n1,A,B,100\n2,B,C,30\n"
    instance = load(text)
    assert instance.network.metric.tolist() == [1, 3]
    assert "inverse capacity" in notices(instance)
    assert "no metric" in refusal(text, metric="file")


def test_fractional_metrics_keep_their_ties(load):
    assert load(f"{HEADER}\nA,B,1,0.1\nB,C,1,0.2\nA,C,1,0.3\n").network.metric.tolist() == [1, 2, 3]


def test_mirrored_rows_are_directions(load):
    text = f"{HEADER}\nA,B,10,1\nB,A,10,2\n"
    instance = load(text)
    assert links(instance, "capacity", "metric", "reverse_metric") == [("A", "B", 10, 1, 2)]
    assert "--rows links" in notices(instance)
    assert load(text, rows="links").network.installed == 2


def test_rows_are_links_unless_each_has_its_mirror(load, refusal):
    text = f"{HEADER}\nA,B,10,1\nB,A,10,1\nB,C,10,1\n"
    instance = load(text)
    assert links(instance, "capacity", "connections") == [("A", "B", 20, 2), ("B", "C", 10, 1)]
    assert "--rows directions" in warnings(instance)
    assert "line 4: link B - C runs one way only" in refusal(text, rows="directions")
    assert load(text, rows="directions", duplex=False).network.link_count == 3


def test_interfaces_tell_a_second_link_from_a_mirror(load):
    header = "node_1,interface_1,node_2,interface_2,capacity\n"
    members = load(header + "A,a1,B,b1,10\nB,b2,A,a2,10\n")
    assert members.network.ports == ((("a1", "b1"), ("a2", "b2")),)
    assert load(header + "A,a1,B,b1,10\nB,b1,A,a1,10\n").network.installed == 1


@pytest.mark.parametrize(
    ("parallel", "expected"),
    [
        ("bundle", [(20, 2), (40, 1), (10, 1)]),
        ("keep", [(10, 1), (10, 1), (40, 1), (10, 1)]),
        ("drop", [(10, 1)]),
    ],
)
def test_parallel_links(load, parallel, expected):
    instance = load(f"{HEADER}\nA,B,10,1\nA,B,10,1\nA,B,40,1\nA,B,10,2\n", parallel=parallel)
    assert [row[2:] for row in links(instance, "capacity", "connections")] == expected
    assert ("--parallel keep" in notices(instance)) == (parallel == "bundle")


def test_capacity_is_the_whole_links(load):
    instance = load(
        "source,target,capacity,connections\nA,B,400G,4\nB,C,2x100G,\nC,D,1G,\n", connections=5
    )
    assert [row[2:] for row in links(instance, "capacity", "connections")] == [
        (4e11, 4),
        (2e11, 2),
        (1e9, 5),
    ]


def test_a_column_of_units(load):
    instance = load("source,target,capacity,unit\nA,B,10,Gbps\nB,C,100,Mbit/s\n")
    assert instance.network.capacity.tolist() == [1e10, 1e8]


def test_zero_capacity_is_skipped_with_a_warning(load):
    instance = load(f"{HEADER}\nA,B,10,1\nB,C,0,1\nC,C,5,1\n")
    assert links(instance) == [("A", "B")]
    assert "B - C (line 3)" in warnings(instance)


def test_a_row_that_seems_to_be_down_is_a_warning(load):
    assert "line 3, column 5" in warnings(load(f"{HEADER},status\nA,B,1,1,up\nB,C,1,1,Down\n"))


def test_default_capacity(load, refusal):
    text = f"{HEADER}\nA,B,40G,1\nB,C,,1\n"
    assert "--default-capacity" in refusal(text)
    assert load(text, default_capacity="10G").network.capacity.tolist() == [4e10, 1e10]
    assert "has no unit" in refusal(text, default_capacity=10)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("B,C,-5,1", "line 3, column 3: the capacity is '-5', which is negative"),
        ("B,C,nan,1", "line 3, column 3"),
        ("B,C,inf,1", "line 3, column 3"),
        ("B,C,1e999,1", "line 3, column 3"),
        ("B,C,10 GB,1", "whose unit is unclear"),
        ("B,C,10G,1", "line 2, column 3: the capacity is '10', which has no unit"),
        ("B,C,5,0", "line 3: link B - C has the metric 0"),
        ("B,C,5,", "line 3: link B - C has no metric"),
        (",C,5,1", "line 3, column 1: the router is missing"),
        ("B,C", "cut short"),
        ('"B,C,5,1', "line 3: a quote is not closed"),
    ],
)
def test_bad_rows(refusal, row, words):
    assert words in refusal(f"{HEADER}\nA,B,10,1\n{row}\n")


def test_the_order_of_routers_may_be_in_columns_of_any_name(tmp_path):
    (path := tmp_path / "links.csv").write_text("source,target,capacity,p,q\na,b,1,2,1\n")
    instance = greenpy.load(path, column={"source_order": "p", "target_order": "q"})
    assert instance.network.routers == ("b", "a")
