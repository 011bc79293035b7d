"""How solutions and problems show themselves."""

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest

import srrm
from srrm.consensus import BPDN, SVM, Lasso, PerNode, average

GRAPH = nx.path_graph(3)


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    plt.close("all")


def test_reprs_give_shapes_and_settings():
    matrix, data = np.ones((2, 5)), [1, 2]
    shown = {
        "BPDN(matrix=<2 × 5>, beta=0.5, n_nodes=3)": BPDN(matrix, data, beta=0.5, n_nodes=3),
        "Lasso(matrix=<2 × 5>, sigma=2, n_nodes=3, delta=0.001)": Lasso(
            matrix, data, sigma=2, n_nodes=3
        ),
        "SVM(points=<2 × 1>, n_nodes=2)": SVM([[0], [1]], [-1, 1], n_nodes=2),
        "PerNode(size=4)": PerNode(print, 4),
        "Solution(x=<1>, steps=0, converged=True, rho=None)": average(nx.path_graph(1), [7]),
    }
    assert [*map(repr, shown.values())] == [*shown]


def test_the_plot_has_the_errors_and_each_nodes_estimate():
    result = average(GRAPH, [1, 2, 6])
    errors, estimates = (axes.lines[0].get_xydata() for axes in result.plot().axes)
    np.testing.assert_array_equal(errors.T, [np.arange(result.steps) + 1, result.errors])
    np.testing.assert_allclose(estimates, [[0, 3], [1, 3], [2, 3]], rtol=1e-3)


def test_a_private_run_of_vectors_shows_only_the_mean_of_each_entry():
    (axes,) = average(GRAPH, [[1, 0], [2, 0], [6, 3]], private=True).plot().axes
    np.testing.assert_allclose(axes.lines[0].get_xydata(), [[0, 3], [1, 1]], rtol=1e-3)


def test_a_lone_node_and_a_run_cut_short_can_be_drawn():
    with pytest.warns(srrm.ConvergenceWarning):
        short = average(GRAPH, [1, 2, 6], stop="agents", max_steps=1)
    for result in (average(nx.path_graph(1), [7]), short):
        figure = result.plot()
        figure.draw_without_rendering()
        assert [axes.get_title() for axes in figure.axes] == ["Each node's estimate"]
