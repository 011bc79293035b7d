"""GML, GraphML and SNDlib, as their writers spell them."""

import gzip
import re
from contextlib import suppress

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from srrm.io import InputError, read_routing, read_topology
from srrm.io._graphs import kind_of, refuse, sndlib
from srrm.io._options import Options
from srrm.io._topology import graph_of

SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=15)
PLACES = {"A": (4.5, 52.0), "B": (-3.25, 40.0), "C": (9.0, 45.5)}
LINE = [("A", "B", 1), ("B", "C", 1)]
TRIANGLE = [*LINE, ("A", "C", 5)]


def gml(edges, places=PLACES):
    ids = {name: i for i, name in enumerate(places)}
    lines = ["graph [", '  Network "Test [net] #1"']
    for name, (x, y) in places.items():
        lines += ["  node [", f"id {ids[name]}", f'label "{name}"']
        lines += [f"Longitude {x}", f"Latitude {y}", "  ]"]
    for u, v, w in edges:
        lines += ["  edge [", f"source {ids[u]}", f"target {ids[v]}", f"routing_cost {w}", "  ]"]
    return "\n".join([*lines, "]\n"])


def graphml(edges, places=PLACES):
    graph = nx.MultiGraph()
    graph.add_nodes_from((n, {"Longitude": x, "Latitude": y}) for n, (x, y) in places.items())
    graph.add_weighted_edges_from(edges, "routing_cost")
    return "\n".join(nx.generate_graphml(graph))


def native(edges, places=PLACES):
    nodes = "".join(f"  {name} ( {x} {y} )\n" for name, (x, y) in places.items())
    links = "".join(f"  L ( {u} {v} ) 0.00 0.00 {w} 0.00 ( 40 3 160 9 )\n" for u, v, w in edges)
    return (
        "?SNDlib native format; type: network; version: 1.0\n# network test\n\n"
        "META (\n  time = 20240301-0005\n  origin = a survey (part 1\n)\n"
        f"NODES (\n{nodes})\n\n# <link_id> ( <source> <target> )\nLINKS (\n{links})\n"
        "DEMANDS (\n  D ( A C ) 1 7.5 UNLIMITED\n)\n"
        "ADMISSIBLE_PATHS (\n  D (\n    P_0 ( L L )\n  )\n)\n"
    )


def xml(edges, places=PLACES):
    nodes = "".join(
        f'<node id="{name}"><coordinates><x>{x}</x><y>{y}</y></coordinates></node>'
        for name, (x, y) in places.items()
    )
    links = "".join(
        f'<link id="L"><source> {u} </source><target>{v}</target>'
        f"<routingCost>{w}</routingCost></link>"
        for u, v, w in edges
    )
    return (
        '<?xml version="1.0"?>\n<!-- test -->\n<network xmlns="http://sndlib.zib.de/network">'
        "<meta><time>20240301-0005</time></meta>"
        f"<networkStructure><nodes>{nodes}</nodes><links>{links}</links></networkStructure>"
        "<demands><demand><source>A</source><target>C</target><demandValue> 7.5 </demandValue>"
        "</demand></demands></network>"
    )


WRITERS = {"GML": gml, "GraphML": graphml, "SNDlib native": native, "SNDlib XML": xml}
every_format = pytest.mark.parametrize("write", WRITERS.values())


def path_of(routing, flow):
    return list(routing.index[routing[flow] > 0])


def notes(routing):
    return " ".join(routing.attrs["notes"])


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("topologies") / "file"


@every_format
@pytest.mark.parametrize(
    "pack", [str.encode, lambda t: gzip.compress(t.replace("\n", "\r\n").encode("utf-16"))]
)
def test_parallel_edges_and_loops(save, write, pack):
    routing = read_topology(save(pack(write([*LINE, ("A", "B", 1), ("C", "C", 0)]))))
    assert list(routing.index) == ["A-A", "A-B", "B-A", "B-B", "B-C", "C-B", "C-C"]
    assert path_of(routing, "A-C") == ["A-B", "B-C"]
    assert "Parallel edges" in notes(routing)


@every_format
def test_a_cost_of_planning_is_a_weight_only_on_request(save, write):
    path = save(write(TRIANGLE))
    assert path_of(read_topology(path), "A-C") == ["A-C"]
    assert "'routing_cost'" in notes(read_topology(path))
    assert path_of(read_topology(path, weight="routingCost"), "A-C") == ["A-B", "B-C"]


@every_format
def test_the_graph_has_the_coordinates(save, write):
    graph = graph_of(save(write(LINE)))
    assert dict(graph.nodes(data="pos")) == PLACES
    assert graph.number_of_edges() == 4


@every_format
def test_lone_nodes_are_left_out_and_pieces_are_listed(save, write):
    places = PLACES | {"D": (0.0, 0.0), "E": (1.0, 1.0)}
    assert "without a link were left out: 'D', 'E'" in notes(
        read_topology(save(write(LINE, places)))
    )
    with pytest.raises(InputError, match=r"2 pieces: 3 nodes \('A', 'B', 'C'\); 2 nodes \('D'"):
        read_topology(save(write([*LINE, ("D", "E", 1)], places)))


@every_format
@pytest.mark.parametrize("twin", ["B.", "b", "\uff22"])
def test_names_that_look_alike(save, write, twin):
    places, edges = PLACES | {twin: (0.0, 0.0)}, [("A", "B", 1), (twin, "C", 1)]
    with pytest.raises(InputError, match=r"2 pieces.*differ only in"):
        read_topology(save(write(edges, places)))
    assert "differ only in" in notes(read_topology(save(write([*edges, ("A", "C", 1)], places))))


@pytest.mark.parametrize("kind", WRITERS)
def test_a_topology_is_not_a_routing(save, kind):
    assert kind_of(WRITERS[kind](LINE).encode()) == kind
    with pytest.raises(InputError, match=rf"topology \({kind}\)"):
        read_routing(save(WRITERS[kind](LINE)))


@pytest.mark.parametrize(
    "text", ["graph [Mbit/s],b\n1,2\n", "graph [Mbit s]\n1\n", "NODES (n),b\n1,2\n", "# graph [\n1"]
)
def test_a_table_is_no_topology(text):
    assert kind_of(text.encode()) is None


@pytest.mark.parametrize("write", [native, xml])
def test_sndlib_is_traffic_only_with_demands(write):
    refuse(write(LINE).encode(), traffic=True)
    with pytest.raises(InputError, match="topology"):
        refuse(re.split("DEMANDS|<demands>", write(LINE))[0].encode(), traffic=True)


def test_labels_of_the_topology_zoo(save):
    labels = ["None", "None", "?", "Z&#252;rich", "  São Paulo", "AT&amp;T", "東京"]
    text = '# a 19" rack\nCreator "yFiles"\nVersion 2.2\ngraph\n[ Note "two\nlines" multigraph 0\n'
    text += "".join(f'node [ id {i} label "{label}" ]\n' for i, label in enumerate(labels))
    text += "node [ id 7 hyperedge 1 Internal 0 ]\n"
    text += "".join(f"edge [ source {i} target 7 key 0 ]\n" for i in [0, *range(7)]) + "]"
    path = save(text)
    assert {*graph_of(path)} == {
        "None_0",
        "None_1",
        "?",
        "Zürich",
        "São Paulo",
        "AT&T",
        "東京",
        "7",
    }
    for note in ("the id was added: 'None_0'", "Junctions", "External"):
        assert note in notes(read_topology(path))


def test_direction_in_gml(save):
    ring = gml([*LINE, ("C", "A", 1)])
    one_way = save(ring.replace("graph [", "graph [ directed 1"))
    assert path_of(read_topology(one_way), "B-A") == ["B-C", "C-A"]
    assert path_of(read_topology(save(ring), directed=True), "B-A") == ["B-C", "C-A"]
    assert path_of(read_topology(one_way, directed=False), "B-A") == ["B-A"]
    parallel = save(gml([*TRIANGLE, ("C", "A", 1)]))
    assert path_of(read_topology(parallel, weight="routing_cost"), "A-C") == ["A-C"]


def test_an_exponent_without_a_point(save):
    text = gml([*LINE, ("A", "C", "1e+06")]).replace("routing_cost", "km NaN weight")
    assert path_of(read_topology(save(text)), "A-C") == ["A-B", "B-C"]


@pytest.mark.parametrize("place", ["graphics [ x 1.5 y 2 w 30 ]", "pos 1.5 pos 2", "lon 1.5 lat 2"])
def test_other_coordinates_in_gml(save, place):
    text = f"graph [ node [ id 0 {place} ] node [ id 1 ] edge [ source 0 target 1 ] ]"
    assert dict(graph_of(save(text)).nodes(data="pos")) == {"0": (1.5, 2), "1": None}


def test_an_accent_may_be_a_character_of_its_own(save):
    text = xml([("Zu\u0308rich", "A", 1)], {"Z\xfcrich": (0, 0), "A": (1, 1)})
    assert list(graph_of(save(text))) == ["A", "Z\xfcrich"]


def test_spare_spellings_of_sndlib(save):
    text = "NODES (\nA\nB (1 -2) () ()\nC\t( 1 2 ) # last\n)\nLINKS (\nL1 (A B) 0 0 0 0 ()\n"
    routing = read_topology(save(text + "L2 ( B C ) 0 0 0 0 ( ) ( )\n)\nDEMANDS ()\n"))
    assert path_of(routing, "A-C") == ["A-B", "B-C"]


@pytest.mark.parametrize("write", [native, xml])
def test_sndlibs_demands(write):
    network = sndlib.parse(write(LINE).encode(), Options())
    assert (network.meta["time"], network.demands) == ("20240301-0005", [("A", "C", "7.5")])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (gml(LINE)[:-8], "cut short.* on line"),
        (gml(LINE).replace('"C"', '"C'), "quotation mark"),
        (gml(LINE).replace("target 2", "target 9"), "undefined target 9"),
        (gml(LINE) * 2, "more than one graph"),
        (gml(LINE)[3:], "damaged GML"),
        ("graph [ " + "a [ " * 5000, "damaged"),
        ("graph [ node 1 ]", "damaged"),
        (gml(LINE) + "\n" * 100_000, "limit"),
        (native(LINE).partition(")\nDEMANDS")[0], "LINKS, from line 15, is not closed"),
        (native(LINE).replace("( B C )", "( B )"), "line 17"),
        (native(LINE).replace("( B C )", "( B c )"), "'c' may be meant for 'C'"),
        (native(LINE).replace("network;", "solution;"), "'solution' file"),
        (native([]), "without links"),
        (xml([]), "without links"),
        ("digraph net {\nA -> B\n}\n", "DOT"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(save, text, cause):
    with pytest.raises(InputError, match=cause):
        read_topology(save(text))


@every_format
@SEEDED
@given(st.lists(st.tuples(st.integers(0, 99), st.integers(1, 9)), min_size=2, max_size=6))
def test_every_format_gives_the_routing_of_the_edge_list(scratch, write, draws):
    edges = [(f"r{to % i}", f"r{i}", w) for i, (to, w) in enumerate(draws, 1)]
    edges.append(("r0", f"r{len(draws)}", 4))
    scratch.write_text("".join(f"{u},{v},{w}\n" for u, v, w in edges))
    expected = read_topology(scratch, header=False)
    scratch.write_text(write(edges, {f"r{i}": (1.0, 2.0) for i in range(len(draws) + 1)}))
    pd.testing.assert_frame_equal(read_topology(scratch, weight="routing_cost"), expected)


@every_format
@settings(SEEDED, max_examples=40)
@given(st.integers(0, 2000), st.integers(0, 30), st.binary(max_size=2) | st.just(b"9" * 400))
def test_damage_only_raises_input_errors(scratch, write, at, length, junk):
    data = write(TRIANGLE).encode()
    at %= len(data)
    scratch.write_bytes(data[:at] + junk + data[at + length :])
    with suppress(InputError):
        read_topology(scratch, weight="routing_cost")
