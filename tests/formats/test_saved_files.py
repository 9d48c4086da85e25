"""A file as people save or type it gives the same result as a clean one."""

import unicodedata

import pytest

from tests.formats.views import demands, essence, links, notices, sample

LINKS, TRAFFIC = sample("nordic-links.csv"), sample("nordic-traffic.csv")

SAVED = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian, no mark": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "blank lines": lambda text: "\n" + text.replace("\n", "\n\n"),
    "split accents": lambda text: unicodedata.normalize("NFD", text),
}
TYPED = {
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "title": lambda text: "Backbone export, March 2026\n,,\n" + text,
    "stray spaces": lambda text: text.replace(",", " \xa0, "),
    "quotes": lambda text: '"' + text.strip().replace(",", '","').replace("\n", '"\n"') + '"',
    "capitals": lambda text: text.replace("source,target", "SOURCE,Target"),
    "empty last column": lambda text: text.replace("\n", ",\n"),
    "spelled units": lambda text: text.replace("0G", "0 Gbit/s").replace("5G", "5 gbps"),
    "rule under the header": lambda text: text.replace("\n", "\n---,---,---\n", 1),
}


@pytest.mark.parametrize("traffic", [TRAFFIC, sample("nordic-traffic-square.csv")], ids=len)
@pytest.mark.parametrize("how", [*SAVED, *TYPED])
def test_tables(load, how, traffic):
    change = (SAVED | TYPED)[how]
    assert essence(load(change(LINKS), change(traffic))) == essence(load(LINKS, TRAFFIC))


@pytest.mark.parametrize("how", SAVED)
@pytest.mark.parametrize(
    "name",
    [
        *("triangle-sndlib.txt", "triangle-sndlib.xml", "repeated-edge.gml", "pair-totem.xml"),
        *("repeated-edge.graphml", "diamond-pyntm.csv", "strengthening.graph"),
    ],
)
def test_other_formats(load, name, how):
    text = sample(name).replace("Birch", "Björk").replace("Core", "Kärna")
    assert essence(load(SAVED[how](text), duplex=False)) == essence(load(text, duplex=False))


@pytest.mark.parametrize(
    ("cell", "options", "value"),
    [
        ("10G", {}, 1e10),
        ("10 Gbit/s", {}, 1e10),
        ("1e10", {}, 1e10),
        ("10GE", {}, 1e10),
        ("2,5 Gb/s", {}, 2.5e9),
        ("125 MB/s", {}, 1e9),
        ("1,000,000", {}, 1e6),
        ("1.000.000", {}, 1e6),
        ("1 000", {}, 1000),
        ("1'000", {}, 1000),
        ("1.234,5", {}, 1234.5),
        ("1,234.5", {}, 1234.5),
        ("0,125", {}, 0.125),
        ("1,000", {"decimal": "point"}, 1000),
        ("1,000", {"decimal": "comma"}, 1),
    ],
)
def test_numbers(load, cell, options, value):
    instance = load(f"source;target;capacity\nA;B;{cell}\n", **options)
    assert instance.network.capacity.tolist() == [value]


@pytest.mark.parametrize("cell", ["1,000", "1.000", "2,500 Mbps"])
def test_a_number_with_two_readings_is_not_guessed(refusal, cell):
    message = refusal(f"source;target;capacity\nA;B;{cell}\n")
    assert "line 2, column 3" in message
    assert "--decimal" in message


def test_other_cells_settle_the_decimal_mark(load):
    instance = load("source;target;capacity\nA;B;1.000\nB;C;2,5\n")
    assert instance.network.capacity.tolist() == [1000, 2.5]


def test_an_unquoted_comma_in_a_number_is_noticed(refusal):
    assert "line 2, column 4" in refusal("source,target,capacity\nA,B,1,000\n")


def test_names_stay_text(load):
    instance = load(
        "source,target,capacity\n007,NA,1\nNA,1e3,1\n7,1000,1\n", "from,to,demand\n007,1e3,1\n"
    )
    assert instance.network.routers == ("007", "NA", "1e3", "7", "1000")
    assert demands(instance) == {("007", "1e3"): 1}


def test_names_match_without_case_and_spaces(load):
    instance = load(
        "source,target,capacity\nNew York,Rome,1\nrome,Oslo,1\nRome,Bern,1\n",
        "source,target,traffic\nNEWYORK,oslo,1\n",
    )
    assert links(instance)[1] == ("Rome", "Oslo")
    assert demands(instance) == {("New York", "Oslo"): 1}
    assert "'rome' as 'Rome'" in notices(instance)


def test_a_name_that_fits_two_routers_is_refused(refusal):
    message = refusal("source,target,capacity\nab,AB,1\nAB,C,1\n", "from,to,demand\nAb,C,1\n")
    assert "could be router 'ab' or 'AB'" in message


@pytest.mark.parametrize("options", [{}, {"encoding": "cp1251"}])
def test_another_code_page(load, options):
    text = "source,target,capacity\nМосква,Новосибирск,1\nМосква,Екатеринбург,1\n"  # noqa: RUF001
    instance = load(text.encode("cp1251"), **options)
    assert instance.network.routers == ("Москва", "Новосибирск", "Екатеринбург")
    assert ("--encoding" in notices(instance)) == (not options)
