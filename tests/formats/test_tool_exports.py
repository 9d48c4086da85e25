"""SNDlib, TOTEM, pyNTM and REPETITA."""

import subprocess
import sys

import pytest

import greenpy
from tests.formats.views import demands, essence, links, notices, places, sample, warnings
from tests.support import SAMPLES

SNDLIB, PYNTM = sample("triangle-sndlib.txt"), sample("diamond-pyntm.csv")
GRAPH = """NODES 2
label x y
a 0 0
b 1 1

EDGES 5
label src dest weight bw delay
e0 0 1 1 10 1
e1 0 1 2 40 1
e2 1 0 2 40 1
e3 1 0 1 10 1
e4 1 1 1 10 1
"""
DEMANDS = "DEMANDS 2\nlabel src dest bw\nd0 0 1 3\nd1 1 1 5\n"


def test_sndlib_modules_are_no_capacity(load, refusal):
    text = SNDLIB.replace(" 2500.00 0.00 0.00 0.00 ( )", " 0.00 0.00 0.00 0.00 ( 40.00 1.00 )")
    assert "line 17: link Ash - Cedar has no capacity" in refusal(text)
    assert load(text, default_capacity="1G").network.capacity.tolist() == [1e10, 1e10, 1e9]


@pytest.mark.parametrize(
    ("costs", "options", "metrics"),
    [
        ((0, 0), {}, [1, 1, 1]),
        ((2, 7), {}, [2, 2, 7]),
        ((0, 7), {}, [1, 1, 4]),
        ((0, 0), {"metric": "inverse-capacity"}, [1, 1, 4]),
    ],
)
def test_sndlib_routing_costs_are_the_metrics(load, costs, options, metrics):
    text = SNDLIB.replace("10000.00 0.00 0.00", f"10000 0 {costs[0]}")
    instance = load(text.replace("2500.00 0.00 0.00", f"2500 0 {costs[1]}"), **options)
    assert instance.network.metric.tolist() == metrics
    assert ("routing cost" in notices(instance)) == (not options)


def test_sndlib_demands_alone_replace_the_networks_own(load, refusal):
    matrix = """?SNDlib native format; type: network; version: 1.0
        META (\n time = 20260302-0305\n unit = KBITPERSEC\n)
        NODES (\n Ash\n Birch\n)\nLINKS (\n)
        DEMANDS (\n D ( Ash Birch ) 1 7.5 UNLIMITED\n)
        ADMISSIBLE_PATHS (\n D (\n P ( L1 )\n )\n)"""
    instance = load(SNDLIB, matrix)
    assert demands(instance) == {("Ash", "Birch"): 7500}
    assert instance.traffic.labels == ("2026-03-02T03:05",)
    assert "swapped" in refusal(matrix, SNDLIB)


def test_totem(load):
    instance = load(sample("pair-totem.xml"), sample("pair-totem-matrix.xml"))
    assert links(instance, "capacity", "metric", "reverse_metric") == [("1", "2", 2.5e9, 10, 30)]
    assert instance.network.ports == ((("ge0", "ge1"),),)
    assert demands(instance) == {("1", "2"): 500.5e6}
    assert instance.traffic.labels == ("2026-03-02T03:15",)
    assert places(instance) == {"1": (5.5, 50.6)}


def loads_by_interface(path):
    instance = greenpy.load(path, routing="ecmp", skip_unreachable=True)
    names = [name for (pair,) in instance.network.ports for name in pair]
    loads = zip(names, greenpy.evaluate(instance).loads[0].tolist(), strict=True)
    return {name: value for name, value in loads if value}


def test_pyntm_loads_are_those_that_pyntm_5_gave():
    theirs = {"E4": 38, "M6": 16, "N1": 15, "N2": 15, "N4": 32, "S5": 8, "S7": 8}
    theirs |= {"W1": 16, "W2": 16, "W3": 16}
    assert loads_by_interface(SAMPLES / "diamond-pyntm.csv") == pytest.approx(theirs)


@pytest.mark.parametrize(
    "name",
    [
        "igp_routing_topology",
        "parallel_link_model_test_topology_igp_only",
        "sample_network_model_file",
    ],
)
def test_pyntm_loads_against_pyntm_itself(data, name):
    # It pins an old NetworkX, so it is no dependency: pip install --no-deps pyNTM.
    path = data / "pyntm" / f"{name}.csv"
    model = pytest.importorskip("pyNTM").Model.load_model_file(str(path))
    model.update_simulation()
    theirs = {each.name: each.traffic for each in model.interface_objects if each.traffic}
    assert loads_by_interface(path) == pytest.approx(theirs, abs=0.05)


def test_pyntm_circuits_stay_apart(load):
    text = PYNTM.replace("\t40\t", "\t100\t")
    assert load(text).network.link_count == 7
    assert load(text, parallel="bundle").network.link_count == 6


def test_pyntm_lsps_are_a_warning(load):
    instance = load(PYNTM + "\nRSVP_LSP_TABLE\nsource\tdest\tname\nW\tE\tlsp\n")
    assert "RSVP LSPs are ignored" in warnings(instance)


def test_pyntm_saved_by_a_spreadsheet(load):
    text = "".join(line + ";;\n" for line in PYNTM.replace("\t", ";").splitlines())
    assert essence(load(text)) == essence(load(PYNTM))


def test_repetita_pairs_parallel_arcs_by_their_values(load):
    instance = load(GRAPH, DEMANDS)
    assert links(instance, "capacity", "reverse_capacity", "metric") == [
        ("a", "b", 1e4, 1e4, 1),
        ("a", "b", 4e4, 4e4, 2),
    ]
    assert demands(instance) == {("a", "b"): 3000}


def test_repetita_imports_no_heavy_library():
    code = """import sys, greenpy
greenpy.load(*sys.argv[1:], duplex=False)
print(*{"networkx", "scipy", "numba", "openpyxl"} & set(sys.modules))"""
    files = [SAMPLES / "strengthening.graph", SAMPLES / "strengthening.demands"]
    assert not subprocess.check_output([sys.executable, "-c", code, *files]).strip()


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ([SNDLIB.replace("( Ash Birch )", "( Ash Birc )")], "line 15: there is no node 'Birc'"),
        ([SNDLIB.replace("4000.00 U", "-4 U")], "line 21: the traffic from Ash to Cedar"),
        ([SNDLIB[: SNDLIB.index("  D2")]], "line 20: `DEMANDS (` is never closed"),
        ([SNDLIB[: SNDLIB.index("00.00 U")]], "line 21: expected"),
        ([sample("pair-totem.xml").replace(">30<", ">0<")], "has the metric 0"),
        ([sample("pair-totem-matrix.xml"), sample("pair-totem.xml")], "swapped"),
        ([PYNTM.replace("c2", "c1", 1)], "circuit_id 'c1' is on 3 rows"),
        ([PYNTM.replace("\t40\t", "\t45\t", 1)], "line 4: link W - N has another capacity"),
        ([PYNTM.replace("M\tN\t8", "M\tQ\t8")], "no router 'Q'"),
        ([PYNTM[: PYNTM.index("NODES")]], "cut short"),
        ([GRAPH.replace("EDGES 5", "EDGES 6")], "line 6: EDGES declares 6 rows, but 5 follow"),
        ([GRAPH.replace("e0 0 1", "e0 0 2")], "line 8: there is no router '2'"),
        ([GRAPH.replace("e0 0 1 1", "e0 0 1 0")], "line 8: link a - b has the metric 0"),
        ([GRAPH, DEMANDS.replace("0 1 3", "0 1 nan")], "line 3"),
        ([GRAPH, DEMANDS.replace("0 1 3", "0 -1 3")], "line 3: there is no router -1"),
        ([GRAPH, DEMANDS[:-3]], "line 4: expected `label src dest bw`"),
        ([DEMANDS, GRAPH], "swapped"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files(refusal, files, words):
    assert words in refusal(*files)
