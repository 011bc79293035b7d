from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from srrm.networks import color, geometric_graph, link_failures, multipath, route

RING = nx.cycle_graph(4)
NETWORK = route(RING)
CALLS = [
    (route, {"graph": RING, "self_flows": False}),
    (color, {"graph": RING}),
    (multipath, {"graph": RING, "n_paths": 2, "flows": [(0, 1)], "seed": 0}),
    (geometric_graph, {"n_nodes": 4, "n_links": 8, "seed": 0}),
    (link_failures, {"network": NETWORK, "n_bins": 3, "rate": 0.5, "seed": 0}),
]


@pytest.mark.parametrize("bad", ["3", [(0, "x")], 2.5, np.eye(3), {"a": 1}, object()])
@pytest.mark.parametrize(
    ("call", "good", "name"), [(call, good, name) for call, good in CALLS for name in good]
)
def test_a_bad_argument_is_named(call, good, name, bad):
    with pytest.raises(ValueError, match="flow" if name == "flows" else name):
        call(**good | {name: bad})


@pytest.mark.parametrize(
    "fields",
    [
        {"graph": None},
        {"links": None},
        {"routing": np.eye(2)},
        {"flows": ((0, "x"), *NETWORK.flows[1:])},
        {"graph": nx.complete_graph(4)},
    ],
)
def test_a_network_whose_parts_do_not_fit(fields):
    with pytest.raises(ValueError, match="graph"):
        link_failures(replace(NETWORK, **fields), 5, rate=1)


def test_flows_keep_their_columns_when_a_link_fails():
    turned = replace(NETWORK, flows=NETWORK.flows[::-1], routing=NETWORK.routing[:, ::-1])
    first, second = (link_failures(n, 2, rate=1, seed=0)[1].routing for n in (NETWORK, turned))
    np.testing.assert_array_equal(first.toarray()[:, ::-1], second.toarray())


def test_nodes_of_mixed_types():
    mixed = route(nx.cycle_graph([0, "a", (1, 2), 2.5]))
    assert len(link_failures(mixed, 4, rate=1, seed=0)) == 4
    with pytest.raises(ValueError, match="two types"):
        route(nx.Graph([(0, 1), ("1", 2)]))
