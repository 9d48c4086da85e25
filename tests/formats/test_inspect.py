import json

from tests.support import SAMPLES, run

NORDIC = SAMPLES / "nordic-links.csv", SAMPLES / "nordic-traffic-square.csv"


def test_it_shows_what_was_understood():
    text = " ".join(run("inspect", *NORDIC).stdout.split())
    for words in ("Routers 6", "Links 7 duplex", "Bundles 7", "24 x 100 Gbit/s", "Unit bit/s"):
        assert words in text
    assert "7 demands, 505.5 Gbit/s in total" in text
    assert "Assumptions: - In a square table, traffic runs from the row's" in text


def test_as_json():
    found = json.loads(run("inspect", *NORDIC, "--json", "--keep", "Oslo,Stockholm").stdout)
    assert (found["routers"], found["connections"], found["pinned_links"]) == (6, 24, 1)
    assert found["matrices"] == [{"label": NORDIC[1].stem, "demands": 7, "total": 505.5e9}]


def test_traffic_alone():
    found = json.loads(run("inspect", SAMPLES / "pair-totem-matrix.xml", "--json").stdout)
    assert found["matrices"] == [{"label": "2026-03-02T03:15", "demands": 1, "total": 500.5e6}]


def test_swapped_files_exit_2():
    result = run("inspect", *reversed(NORDIC))
    assert (result.exit_code, "network first" in result.stderr) == (2, True)


def test_demands_without_a_path_are_named(write):
    network = write("links.csv", "source,target,capacity\nA,B,1\nC,D,1\n")
    result = run("inspect", network, write("traffic.csv", "source,target,traffic\nA,D,1\n"))
    assert "no path for 1 demand: A -> D" in result.stdout


def test_names_are_neither_markup_nor_escape_codes(write):
    network = write("links.csv", "source,target,capacity\nA,B,1\n\x1b]0;x\x07,[red]C[/red],0\n")
    assert r"\x1b]0;x\x07 - [red]C[/red]" in run("inspect", network).stdout
