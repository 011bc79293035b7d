"""A faulty topology or routing is told its true fault, and only options that work."""

import pandas as pd
import pytest

from srrm._userdata._labels import align
from srrm.io import InputError, read_routing, read_topology


def refusal(path, read=read_topology, **given):
    with pytest.raises(InputError) as caught:
        read(path, **given)
    return caught.value


@pytest.mark.parametrize("weight", [None, "none"])
@pytest.mark.parametrize(
    "text",
    [
        "A,257\nB,352\nC,90\n",
        "source,weight\nA,257\nB,352\n",
        "source,weight\n1,2\n2,3\n",
        "source,target,weight\nA,257\nB,352\n",
        "source,target\nA,257\nB,352\nC,90\n",
        "1 257\n2 352\n3 90\n",
        "A,B,1\nB,352\nB,C,2\n",
        "A,B,1\nB,,352\nB,C,2\n",
    ],
)
def test_a_missing_column_is_named(save, text, weight):
    error = refusal(save(text), weight=weight)
    assert "is missing" in error.cause
    assert "no path" not in error.cause
    assert not error.options


@pytest.mark.parametrize(
    "text", ["source,target\nA,1\nB,1\n", "1 2\n1 3\n1 4\n", "A 1\n1 B\n", "A,1,5\nB,1,2\n"]
)
def test_numbers_may_be_nodes(save, text):
    assert len(read_topology(save(text))) > 4


def test_equal_weights_in_the_place_of_a_node_get_a_note(save):
    notes = read_topology(save("A,10\nB,10\nC,10\n")).attrs["notes"]
    assert any("a column of nodes is missing" in note for note in notes)


@pytest.mark.parametrize(
    ("text", "given", "options"),
    [
        ("A B 1\nB C\n", {}, [("weight", "none")]),
        ("A B x\nB C 1\n", {}, [("weight", "none")]),
        ("A B 0\nB C 1\n", {}, [("weight", "none")]),
        ("A B red 2\nB C blue 3\n", {}, [("weight", "4"), ("weight", "none")]),
        (
            "from,to,site,km\nA,B,x,2\nB,C,y,3\n",
            {"weight": "m"},
            [("weight", "km"), ("weight", "none")],
        ),
        ("from,to,cost,metric\nA,B,0,2\nB,C,1,3\n", {}, [("weight", "metric")]),
        ("X Y\nA B\nB C\n", {}, [("header", True)]),
        ("A B\nB C\n", {"directed": True}, [("directed", False)]),
    ],
)
def test_each_suggested_option_gives_the_routing(save, text, given, options):
    path, expected = save(text), read_topology(save("A,B\nB,C\n"))
    assert list(refusal(path, **given).options) == options
    for name, value in options:
        pd.testing.assert_frame_equal(read_topology(path, **given | {name: value}), expected)


@pytest.mark.parametrize(
    ("text", "given"), [("A B 0\nC D 1\n", {}), ("A B 1\nC D 1\n", {"directed": True})]
)
def test_no_option_is_suggested_for_a_graph_in_pieces(save, text, given):
    error = refusal(save(text), **given)
    assert "2 pieces" in error.cause
    assert not error.options


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,2,10\n2,30\n2,3,5\n", "line 2 is short of a column"),
        ("L1,A,B,1\nL2,B,C,1\n", "no header"),
        ("0 1 0 1\n1 0 1 0\n0 1 0 1\n1 0 1 0\n", "matrix"),
    ],
)
def test_no_option_is_suggested_that_invents_nodes(save, text, cause):
    error = refusal(save(text))
    assert cause in error.cause
    assert not error.options


def test_an_arrow_is_not_a_node(save):
    assert "joined by '->'" in refusal(save("A -> B\nB -> C\n"), weight="none").cause


@pytest.mark.parametrize("twin", ["St Louis", "St.Louis", "st-louis", "\uff33t. Louis"])
def test_names_that_look_alike(save, twin):
    text = f"from,to\nA,St. Louis\n{twin},C\n"
    assert repr(twin) in refusal(save(text)).cause.partition("differ only in")[2]
    assert any("differ only in" in n for n in read_topology(save(text + "A,C\n")).attrs["notes"])


def test_addresses_do_not_look_alike(save):
    routing = read_topology(save("from,to\n10.0.1.11,10.0.11.1\n"))
    assert not any("differ" in note for note in routing.attrs["notes"])


@pytest.mark.parametrize("links", [["St Louis-A"], ["St Louis-A", "A-St. Louis"]])
def test_loads_whose_names_look_like_the_routings(save, links):
    routing = read_topology(save("from,to\nA,St. Louis\n"))
    loads, hint = pd.DataFrame(1.0, [0], links), "'St Louis-A' in the loads and 'St. Louis-A' in"
    with pytest.raises(ValueError, match=hint):
        align(loads, routing)
    if len(links) > 1:
        assert hint in align(loads, routing, unmatched="drop")[2][0]


def test_transposing_a_routing_as_advised(save):
    path, loads = save("flow,u,v\np,1,0\nq,1,1\nr,0,1\n"), pd.DataFrame(1.0, [0], ["u", "v"])
    with pytest.raises(ValueError, match="transpose it"):
        align(loads, read_routing(path))
    routing = align(loads, read_routing(path, transpose=True))[1]
    assert routing.to_numpy().tolist() == [[1, 1, 0], [0, 1, 1]]


def test_a_routing_is_offered_only_its_own_options(save):
    assert not refusal(save("link,p,,q\nu,1,0,1\nv,0,1,1\n"), read_routing).options


def test_an_edge_list_with_small_weights_is_not_a_routing(save):
    assert "topology" in refusal(save("source,target,weight\nA,B,1\nB,C,1\n"), read_routing).cause


@pytest.mark.parametrize(("separator", "mark"), [(",", ";"), (",", "|"), (";", ","), ("\t", ";")])
@pytest.mark.parametrize("header", [[], [("source", "target")]])
def test_a_mark_in_one_name_is_not_the_separator(save, separator, mark, header):
    odd = f"R&D{mark}1"
    rows = [*header, ("A", "B"), ("B", "C"), ("C", odd), (odd, "A")]
    routing = read_topology(save("\n".join(map(separator.join, rows))))
    assert routing.shape == (12, 16)
    assert f"C-{odd}" in routing.index
