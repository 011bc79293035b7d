import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csr_array

from srrm.networks import geometric_graph, internet2, route


def links_of(network, flow):
    column = network.routing[:, [network.flows.index(flow)]]
    return {network.links[i] for i in column.nonzero()[0]}


@pytest.mark.parametrize(
    ("graph", "self_flows", "shape"),
    [
        (geometric_graph(15, 52, seed=0), False, (52, 210)),
        (geometric_graph(20, 106, seed=0), False, (106, 380)),
        (geometric_graph(100, 600, seed=0), False, (600, 9900)),
        (internet2(), False, (30, 110)),
        (internet2(), True, (41, 121)),
        (nx.grid_2d_graph(3, 3), False, (24, 72)),
        (nx.cycle_graph(4, nx.DiGraph), False, (4, 12)),
    ],
)
def test_every_flow_takes_one_shortest_path(graph, self_flows, shape):
    network = route(graph, self_flows=self_flows)
    assert isinstance(network.routing, csr_array)
    assert (network.routing.shape, network.routing.dtype) == (shape, np.float64)
    assert (network.routing.data == 1).all()
    assert network.flows == tuple((u, v) for u in graph for v in graph if self_flows or u != v)
    assert all(u == v or graph.has_edge(u, v) for u, v in network.links)

    hops = dict(nx.all_pairs_shortest_path_length(graph))
    assert network.routing.sum(axis=0).tolist() == [max(hops[u][v], 1) for u, v in network.flows]
    for node in graph:
        leaves = np.array([(u == node) - (v == node) for u, v in network.links])
        assert (leaves @ network.routing).tolist() == [
            (u == node) - (v == node) for u, v in network.flows
        ]


def test_a_self_flow_has_its_link_to_itself():
    network = route(internet2(), self_flows=True)
    for node in network.graph:
        assert links_of(network, (node, node)) == {(node, node)}
        assert network.routing[[network.links.index((node, node))]].sum() == 1


def test_ties_follow_the_nodes_and_not_the_edges():
    graph = nx.empty_graph(4)
    graph.add_edges_from([(3, 2), (2, 0), (3, 1), (1, 0), (2, 2)])
    network = route(graph)
    assert links_of(network, (0, 3)) == {(0, 1), (1, 3)}
    assert links_of(network, (3, 0)) == {(3, 1), (1, 0)}
    assert network.owner == (0, 0, 1, 1, 2, 2, 3, 3)


def test_later_edits_to_the_graph_leave_the_network_alone():
    graph = nx.cycle_graph(4)
    network = route(graph)
    graph.remove_edge(0, 1)
    assert network.graph.has_edge(0, 1)


@pytest.mark.parametrize(
    ("graph", "error", "message"),
    [
        (nx.Graph([("a", "b"), ("c", "d")]), ValueError, "no path leads from 'a' to 'c'"),
        (nx.Graph(), ValueError, "at least 2 nodes"),
        (np.eye(3), ValueError, "networkx graph"),
    ],
)
def test_graphs_that_cannot_be_routed(graph, error, message):
    with pytest.raises(error, match=message):
        route(graph)
