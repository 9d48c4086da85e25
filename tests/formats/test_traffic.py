"""Traffic tables, folders, workbooks and units."""

from datetime import time

import pytest

import greenpy
from tests.formats.views import demands, links, notices, places, warnings, workbook

BARE = "source,target,capacity\nA,B,10\nB,C,10\n"
FAST = BARE.replace("10", "10G")


def test_repeats_add_up_and_loops_are_ignored(load):
    instance = load(BARE, "source,target,traffic\nA,C,1\nA,C,2\nB,B,9\n")
    assert demands(instance) == {("A", "C"): 3}


@pytest.mark.parametrize(
    "text",
    [
        "time,source,target,traffic\n12:00,A,C,2\n3:00,A,C,1\n12:00,C,B,4\n",
        "source,target,12:00,3:00\nA,C,2,1\nC,B,4,0\n",
        "time,,A,B,C\n12:00,A,,,2\n12:00,B,,,\n12:00,C,,4,\n3:00,A,,,1\n3:00,B,,,\n3:00,C,,,\n",
    ],
)
def test_times_make_matrices_in_order(load, text):
    instance = load(BARE, text)
    assert instance.traffic.labels == ("3:00", "12:00")
    assert [demands(instance, at) for at in (0, 1)] == [
        {("A", "C"): 1},
        {("A", "C"): 2, ("C", "B"): 4},
    ]


@pytest.mark.parametrize(
    ("given", "labels"),
    [
        (["14/03/2026 15:00", "02/03/2026 03:00"], ("2026-03-02T03:00", "2026-03-14T15:00")),
        (["3/14/2026 3:00 PM", "3/2/2026 3:00 AM"], ("2026-03-02T03:00", "2026-03-14T15:00")),
        (["02/03/2026 15:00", "02/03/2026 16:00"], ("02/03/2026 15:00", "02/03/2026 16:00")),
    ],
)
def test_dates_are_read_only_where_day_and_month_are_clear(load, given, labels):
    rows = "".join(f"{label},A,C,1\n" for label in given)
    assert load(BARE, "time,source,target,traffic\n" + rows).traffic.labels == labels


def test_labels_make_matrices_unless_they_name_demands(load, refusal):
    text = "label,source,target,traffic\nx,A,C,1\ny,A,{},2\n"
    assert load(BARE, text.format("C")).traffic.labels == ("x", "y")
    assert "--column time=" in refusal(BARE, text.format("B"))
    assert load(BARE, text.format("B"), column=["time="]).traffic.matrix_count == 1


def test_a_square_table_with_totals_and_remarks(load):
    text = ",A,B,C,Total,Note\nA,-,1,2,3,new\nB,0,-,0,0,\nC,4,0,-,4,\nTotal,4,1,2,7,\n"
    assert demands(load(BARE, text)) == {("A", "B"): 1, ("A", "C"): 2, ("C", "A"): 4}


def test_a_square_table_with_a_row_of_units(load):
    assert demands(load(FAST, ",A,B\n,Mbps,Mbps\nA,0,1\nB,0,0\n")) == {("A", "B"): 1e6}


def test_a_folder_is_sorted_by_the_times_in_its_names(write):
    network = write("day/links.csv", BARE)
    write("day/z-20260302-0300.csv", "source,target,traffic\nA,C,1\n")
    write("day/a-20260302-1500.csv", "source,target,traffic\nA,C,2\n")
    write("day/README.md", "Two matrices")
    for files in ([network.parent], [network, network.parent]):
        traffic = greenpy.load(*files).traffic
        assert traffic.labels == ("2026-03-02T03:00", "2026-03-02T15:00")
        assert traffic.volume.tolist() == [[1], [2]]


def test_a_unit_on_one_side_only_is_not_guessed(load, refusal):
    bare, fast = "source,target,traffic\nA,C,5\n", "source,target,traffic\nA,C,5G\n"
    assert "--traffic-unit" in refusal(FAST, bare)
    assert "--capacity-unit" in refusal(BARE, fast)
    assert demands(load(FAST, bare, traffic_unit="Mbit/s")) == {("A", "C"): 5e6}
    assert load(BARE, fast, capacity_unit="Gbps").network.capacity.tolist() == [1e10, 1e10]
    assert demands(load(FAST, bare, normalize=True)) == {("A", "C"): pytest.approx(1e10)}
    assert load(BARE, bare).network.unit is None


def test_a_unit_in_a_title_is_not_passed_over_in_silence(load):
    title = "Night traffic in Mbit/s\nsource,target,traffic\n"
    assert "'Mbit/s'" in warnings(load(BARE, title + "A,C,5\n"))
    assert not warnings(load(FAST, title + "A,C,5M\n"))


def test_senders_and_receivers_may_differ_where_the_corner_says_which_is_which(load):
    assert demands(load(BARE, "from/to,B,C\nA,1,2\n")) == {("A", "B"): 1, ("A", "C"): 2}
    assert demands(load(BARE, "to/from,B,C\nA,1,2\n")) == {("B", "A"): 1, ("C", "A"): 2}


def test_unreachable_demands_can_be_skipped(load):
    instance = load(BARE + "X,Y,1\n", "from,to,demand\nA,C,1\nA,X,2\n", skip_unreachable=True)
    assert demands(instance) == {("A", "C"): 1}
    assert "A -> X" in warnings(instance)


@pytest.mark.parametrize(
    ("traffic", "words"),
    [
        ("from,to,demand\nA,C,1\nA,Cc,1\n", "line 3: the network has no router 'Cc'"),
        ("from,to,demand\nA,C,-1\n", "line 2, column 3: the traffic is '-1', which is negative"),
        ("from,to,demand\nA,C,NaN\n", "line 2, column 3"),
        ("from,to,demand\nA,C,\nA,B,1\n", "line 2, column 3: the traffic is missing"),
        ("from,to,demand\n", "has a header but no traffic"),
        ("from,to,size\nA,C,1\n", "--column traffic=HEADER"),
        (",A,B,C\nA,0,1,2\nB,0,0,1\n", "ends before the row of 'C'"),
        (BARE, "holds a network but no traffic"),
        ("", "is empty"),
    ],
)
def test_bad_traffic(refusal, traffic, words):
    assert words in refusal(BARE, traffic)


def test_the_nearest_name_is_suggested(refusal):
    network = "from,to,capacity\nOslo,Bergen,1\n"
    assert "Did you mean 'Bergen'?" in refusal(network, "from,to,demand\nOslo,Bregen,1\n")


def test_swapped_files(refusal):
    assert "swapped" in refusal("source,target,traffic\nA,C,1\n", BARE)


def test_one_workbook_holds_everything(load):
    instance = load(
        workbook(
            About=[["Exported in March"]],
            Sites=[["Name", "Lat", "Lon"], ["A", 59.9, 10.75]],
            Sheet1=[["Backbone"], [], ["From", "To", "Capacity (Gbps)"], ["A", 7, 2.125]],
            Sheet2=[["Time", "From", "To", "Traffic"], [time(3), "A", 7, "1,5 Mbit/s"]],
        )
    )
    assert links(instance, "capacity") == [("A", "7", 2.125e9)]
    assert demands(instance) == {("A", "7"): 1.5e6}
    assert instance.traffic.labels == ("03:00",)
    assert places(instance) == {"A": (10.75, 59.9)}
    assert "sheet About is skipped" in notices(instance)


@pytest.mark.parametrize(("cell", "words"), [(-1, "negative"), ("=1+1", "formulas have values")])
def test_a_workbooks_errors_name_the_cell(refusal, cell, words):
    message = refusal(workbook(Links=[["source", "target", "capacity"], ["A", "B", cell]]))
    assert "sheet Links, cell C2" in message
    assert words in message
