from dataclasses import replace
from itertools import pairwise

import cvxpy as cp
import networkx as nx
import numpy as np
import pytest

from srrm import networks
from srrm.tomography import _expected, _paths, _route_search, learn_routing

GRAPH = nx.Graph([(0, 1), (1, 2), (2, 3), (3, 4), (4, 0), (1, 3)])
NETWORK = networks.route(GRAPH)


def weighted(seed=0):
    rng, graph = np.random.default_rng(seed), GRAPH.copy()
    nx.set_edge_attributes(graph, {edge: rng.lognormal(0, 1.5) for edge in graph.edges}, "weight")
    routing = np.zeros(NETWORK.routing.shape)
    for flow, ends in enumerate(NETWORK.flows):
        for link in pairwise(nx.shortest_path(graph, *ends, "weight")):
            routing[NETWORK.links.index(link), flow] = 1
    return routing


def draw(routing, share, n_bins=200):
    rng, n_flows = np.random.default_rng(1), routing.shape[1]
    cycle = 1 + 0.3 * np.sin(np.arange(n_bins) / 20)
    traffic = rng.lognormal(0, 0.7, (n_flows, 1)) * cycle * rng.gamma(9, size=(n_flows, n_bins))
    return routing @ traffic, np.where(rng.random(traffic.shape) < share, traffic, np.nan), traffic


def test_hidden_weights_are_recovered_with_the_traffic():
    routing = weighted()
    assert np.mean((routing != NETWORK.routing.toarray()).any(axis=0)) > 0.1
    loads, flows, traffic = draw(routing, 0.2)
    loads[np.random.default_rng(2).random(loads.shape) < 0.05] = np.nan
    result = learn_routing(loads, GRAPH, flows)
    np.testing.assert_allclose(result.routing, routing, atol=0.1)
    assert (result.links, result.pairs) == (NETWORK.links, NETWORK.flows)
    assert result.misfit < result.shortest_misfit / 2
    sampled = ~np.isnan(flows)
    np.testing.assert_array_equal(result.traffic[sampled], flows[sampled])
    means = np.where(sampled, flows, np.nanmean(flows, axis=1, keepdims=True))
    assert np.abs(result.traffic - traffic).sum() < 0.8 * np.abs(means - traffic).sum()


def test_split_routes_are_recovered_from_whole_flows():
    network = networks.multipath(GRAPH, 3, seed=0)
    routing = network.routing.toarray()
    loads, flows, _ = draw(routing, 1)
    result = learn_routing(loads, replace(network, routing=None), flows)
    np.testing.assert_allclose(result.routing, routing, atol=0.01)


def test_any_units_give_one_conserving_answer_that_admits_its_doubt():
    loads, flows, _ = draw(networks.multipath(GRAPH, 2, seed=0).routing, 0.1, n_bins=30)
    flows[3] = np.nan
    small, large = (learn_routing(s * loads, NETWORK, s * flows) for s in (1e-6, 1e9))
    np.testing.assert_allclose(small.routing, large.routing, atol=1e-5)
    np.testing.assert_allclose(1e15 * small.traffic, large.traffic, rtol=1e-4)
    links, pairs = (
        np.array([[(u == node) - (v == node) for u, v in ends] for node in GRAPH])
        for ends in (NETWORK.links, NETWORK.flows)
    )
    np.testing.assert_allclose(links @ small.routing, pairs, atol=1e-12)
    assert 0 <= small.routing.min() <= small.routing.max() <= 1
    assert small.confidence.mean() < 0.9


def test_self_and_access_links_follow_from_their_ends():
    links = [("a", "b"), ("a", "a"), ("a", "in"), ("b", "out"), ("b", "a")]
    routing = np.array([[1, 0, 0], [0, 1, 0], [1, 1, 0], [1, 0, 0], [0, 0, 1]])
    loads, flows, _ = draw(routing, 0.5, n_bins=8)
    result = learn_routing(loads, (links, [("a", "b"), ("a", "a"), ("b", "a")]), flows)
    np.testing.assert_array_equal(result.routing, routing)


def test_paths_are_those_of_networkx():
    lengths = np.random.default_rng(0).uniform(1, 5, len(NETWORK.links))
    graph = nx.DiGraph([(*link, {"w": w}) for link, w in zip(NETWORK.links, lengths, strict=True)])
    found = _paths.Ends(NETWORK, *NETWORK.routing.shape).shortest(lengths, 20)
    for ends, paths in zip(NETWORK.flows, found, strict=True):
        expected = [[*pairwise(nodes)] for nodes in nx.shortest_simple_paths(graph, *ends, "w")]
        assert [[NETWORK.links[link] for link in path] for path in paths] == expected


def test_the_best_shares_are_those_of_cvxpy():
    misfits, shares = np.random.default_rng(0).normal(0.5, 1, (6, 9)), cp.Variable(6, nonneg=True)
    cp.Problem(cp.Minimize(cp.sum_squares(shares @ misfits)), [cp.sum(shares) == 1]).solve()
    np.testing.assert_allclose(_route_search._best_shares(misfits), shares.value, atol=1e-4)


def test_the_slow_part_is_the_mean_of_its_gaussian_process(monkeypatch):
    monkeypatch.setattr(_expected, "_MEMORIES", (5,))
    monkeypatch.setattr(_expected, "_WHITE", (0.2,))
    rng = np.random.default_rng(0)
    values, sampled = rng.normal(size=(3, 30)), rng.random((3, 30)) < 0.3
    kernel = 0.8 * np.exp(-np.abs(np.subtract.outer(range(30), range(30))) / 5)
    for row, seen, slow in zip(values, sampled, _expected._krige(values, sampled)[0], strict=True):
        weights = np.linalg.solve((kernel + 0.2 * np.eye(30))[np.ix_(seen, seen)], row[seen])
        np.testing.assert_allclose(slow, kernel[:, seen] @ weights)


LOADS, FLOWS, _ = draw(NETWORK.routing, 0.5, n_bins=10)


@pytest.mark.parametrize(
    ("loads", "network", "flows", "cause"),
    [
        (LOADS, NETWORK.routing, FLOWS, "network must be"),
        (LOADS, (["ab"], ["ab"]), FLOWS, "network must be"),
        (LOADS[1:], GRAPH, FLOWS, "11 rows, but the network has 12 links"),
        (LOADS, GRAPH, FLOWS[1:], "19 rows, but the network has 20 flows"),
        (LOADS.T, GRAPH, FLOWS, "column for each time bin"),
        (LOADS, GRAPH, np.nan * FLOWS, "No flow is sampled"),
        (0 * LOADS, GRAPH, FLOWS, "Every load is zero"),
        (LOADS[:, :5], GRAPH, FLOWS[:, :5], "longer trace"),
        (LOADS[:1], ([(0, 1)], [(1, 0)]), FLOWS[:1], "No path leads from 1 to 0"),
        (LOADS[:2], ([(0, 1), (0, 1)], [(0, 1)]), FLOWS[:1], "listed twice"),
    ],
)
def test_bad_input_names_its_cause(loads, network, flows, cause):
    with pytest.raises(ValueError, match=cause):
        learn_routing(loads, network, flows)
