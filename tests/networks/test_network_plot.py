"""A network's picture shows its nodes, its edges and how busy they are."""

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest

from srrm import networks


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph])
def test_edges_are_coloured_by_their_flows(kind):
    figure = networks.route(kind(nx.path_graph(4)), self_flows=True).plot()
    # An edge with k nodes on one side carries k·(4 − k) flows each way.
    assert figure.axes[0].collections[0].get_array().tolist() == [6, 8, 6]


def test_nodes_stand_at_their_positions():
    graph = networks.internet2()
    texts = networks.route(graph).plot().axes[0].texts
    assert {text.get_text(): text.get_position() for text in texts} == dict(graph.nodes("pos"))


def test_names_stay_text():
    figure = networks.route(nx.path_graph([r"$\nonsense$", "_a", (1, 2)])).plot()
    figure.draw_without_rendering()  # fails on mathematics that does not parse
    assert [text.get_text() for text in figure.axes[0].texts][1:] == ["_a", "(1, 2)"]


def test_a_large_graph_is_laid_out_without_names():
    axes = networks.route(nx.star_graph(100)).plot().axes[0]
    assert not axes.texts
    assert len(np.unique(axes.collections[1].get_offsets(), axis=0)) == 101
