from functools import partial
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from srrm import consensus
from workflow.scripts.dadmm import graphs, steps, verdicts
from workflow.scripts.dadmm.claims.fig3 import steps_to_reach
from workflow.scripts.dadmm.search import best_rho


@pytest.mark.parametrize("network", graphs.MODELS)
@pytest.mark.parametrize("n_nodes", [10, 50])
def test_networks_are_connected_simple_and_seeded(network, n_nodes):
    for seed in range(5):
        graph = graphs.generate(network, n_nodes, seed)
        assert list(graph) == list(range(n_nodes))
        assert nx.is_connected(graph)
        assert nx.number_of_selfloops(graph) == 0
        assert graph.edges == graphs.generate(network, n_nodes, seed).edges
    other = graphs.generate(network, n_nodes, 5)
    assert (graph.edges == other.edges) == (network == graphs.LATTICE)


def test_degrees_are_those_that_the_models_imply():
    n, d = 400, 0.2
    near = np.pi * d**2 - 8 / 3 * d**3 + d**4 / 2  # for two points of the unit square
    expected = [0.25 * (n - 1), 0.75 * (n - 1), 6, 8, 4, near * (n - 1), 4 - 4 / 20]
    # Network 3 is seldom connected at this size, until its ring has a third link on each side.
    links = [[len(graphs.generate(k, n, seed).edges) for seed in range(5)] for k in graphs.MODELS]
    found = 2 * np.median(links, axis=1) / n
    assert found == pytest.approx(expected, rel=0.06)


def test_a_rewired_link_keeps_either_end():
    n, chance = 40000, 0.8
    pairs = graphs.rewired_ring(n, 2, chance, np.random.default_rng(0))
    # A node must lose its four links, and gain none of a Poisson number.
    alone = (chance / 2) ** 4 * np.exp(-2 * chance)
    assert 1 - np.unique(pairs).size / n == pytest.approx(alone, rel=0.2)
    ring = nx.Graph(graphs.rewired_ring(12, 2, 0, np.random.default_rng(0)).tolist())
    assert nx.utils.edges_equal(ring.edges, nx.circulant_graph(12, [1, 2]).edges)


@pytest.mark.filterwarnings("ignore::srrm.ConvergenceWarning")
@pytest.mark.parametrize("method", ["dadmm", "zhu", "schizas"])
def test_abandoning_runs_finds_the_count_of_a_full_search(method):
    values, rhos = np.random.default_rng(0).normal(10, 100, 20), [0.01, 0.1, 1, 10]
    run = partial(consensus.average, graphs.generate(3, 20, 0), values, method=method)
    full = {rho: run(rho=rho, max_steps=300).steps for rho in rhos}
    for first in rhos:
        best = best_rho(run, rhos, 300, first=first)
        assert best.result.converged
        assert best.result.steps == full[best.rho] == min(full.values())


def test_an_abandoned_or_diverging_run_never_wins():
    def run(rho, max_steps):
        limits.append(max_steps)
        error = {1: np.nan, 10: 0.1, 100: 0.5}[rho]
        return SimpleNamespace(steps=min(7, max_steps), converged=rho == good, errors=[error])

    limits, good = [], None
    assert best_rho(run, [1, 10, 100], 50).rho == 10
    limits, good = [], 100
    assert best_rho(run, [1, 10, 100], 50, first=100).rho == 100
    assert limits == [50, 7, 7]


def test_a_run_at_the_limit_is_drawn_and_counted_as_such():
    runs = pd.DataFrame({"method": "zhu", "network": [1, 1, 1, 2, 2, 2, 3, 3, 3]})
    runs["steps"] = [5, 6, 9, 5, 7, 100, 8, 100, 100]
    runs["converged"] = runs["steps"] < 100
    ax = Figure().subplots()
    steps.draw_steps(ax, runs)
    median, limit = ax.lines
    assert median.get_markevery() == [True, True, False]
    assert limit.get_xydata().tolist() == [[2, 100], [3, 100]]
    runs = runs.assign(draw=3 * [0, 1, 2], fine_steps=np.nan)
    counted = verdicts.Steps.of(runs, runs).table["zhu"]
    assert counted.groupby("network").median().tolist() == [6, 7, np.inf]


def test_an_accuracy_that_is_never_reached_takes_for_ever():
    traces = pd.DataFrame({"method": "zhu", "draw": 0, "step": [1, 2, 3], "error": [1, 0.1, 0.2]})
    assert [steps_to_reach(traces, level)["zhu"][0] for level in (0.5, 0.01)] == [2, np.inf]


def test_a_graph_filled_from_a_mask_is_the_one_built_link_by_link():
    upper = np.triu(np.random.default_rng(0).random((30, 30)) < 0.3, 1)
    expected = nx.empty_graph(30)
    expected.add_edges_from(np.argwhere(upper).tolist())
    filled = graphs._from_mask(upper | upper.T)
    assert [[*filled[p]] for p in filled] == [[*expected[p]] for p in expected]
