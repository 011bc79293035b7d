from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

from srrm.networks import geometric_graph, internet2, link_failures, route


def edges(network):
    return {frozenset(edge) for edge in network.graph.edges}


@pytest.mark.parametrize("self_flows", [False, True])
@pytest.mark.parametrize("rate", [0.5, 1])
def test_flows_take_shortest_paths_over_the_links_that_are_up(rate, self_flows):
    whole = route(internet2(), self_flows=self_flows)
    states = link_failures(whole, 30, rate=rate, seed=0)
    assert len(states) == 30
    assert states[0] is whole
    assert len(edges(whole)) == 15
    assert any(edges(state) != edges(whole) for state in states)
    for before, state in pairwise(states):
        assert nx.is_connected(state.graph)
        assert len(edges(state) - edges(before)) <= 1
        assert len(edges(before) - edges(state)) <= 1
        hops = dict(nx.shortest_path_length(state.graph))
        for (source, target), column in zip(whole.flows, state.routing.toarray().T, strict=True):
            path = dict(whole.links[i] for i in np.flatnonzero(column))
            assert column.sum() == max(hops[source][target], 1)
            assert all(u == v or state.graph.has_edge(u, v) for u, v in path.items())
            assert set(path) - {source} == set(path.values()) - {target}


def test_failures_and_repairs_are_independent_coins():
    states = link_failures(route(nx.complete_graph(8)), 1500, rate=0.2, seed=0)
    steps = [(edges(a), edges(b)) for a, b in pairwise(states) if 7 < len(edges(a)) < 28]
    fail, repair = np.array([(bool(a - b), bool(b - a)) for a, b in steps]).T
    for events, chance in ((fail, 0.2), (repair, 0.2), (fail & repair, 0.04)):
        assert abs(events.mean() - chance) < 4 * np.sqrt(chance * (1 - chance) / len(steps))


@pytest.mark.parametrize(("graph", "rate"), [(nx.path_graph(4), 1), (nx.cycle_graph(4), 0)])
def test_nothing_changes_in_a_tree_or_at_rate_zero(graph, rate):
    whole = route(graph)
    assert all(state is whole for state in link_failures(whole, 20, rate=rate, seed=0))


def test_the_seed_fixes_the_history():
    whole = route(geometric_graph(8, 24, seed=0))
    a, b, c = ([*map(edges, link_failures(whole, 20, rate=0.5, seed=s))] for s in (1, 1, 2))
    assert a == b != c


def test_bad_arguments_are_named():
    whole = route(nx.cycle_graph(4))
    for rate in (-0.1, 2, np.nan):
        with pytest.raises(ValueError, match="rate"):
            link_failures(whole, 5, rate=rate)
    with pytest.raises(ValueError, match="n_bins"):
        link_failures(whole, 0, rate=0.1)
    with pytest.raises(ValueError, match="route"):
        link_failures(whole.graph, 5, rate=0.1)
    with pytest.raises(ValueError, match="both directions"):
        link_failures(route(whole.graph.to_directed()), 5, rate=0.1)
