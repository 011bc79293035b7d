"""Connected random geometric graphs with a given number of links."""

from numbers import Integral

import networkx as nx
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist

from srrm._numerics._types import Array, Seed
from srrm._userdata import _checks
from srrm.networks._seed import generator

_UNIFORM_DRAWS = 1000
_GROWN_DRAWS = 50


def geometric_graph(n_nodes: int, n_links: int, *, seed: Seed = None) -> nx.Graph:
    """Draw a connected geometric graph on the unit square.

    Links are directed, two to an edge, as the papers count them. The radius is
    set so that exactly ``n_links / 2`` pairs of nodes lie within it. Nodes are
    uniform, given that the graph is connected. With so few links that 1000 draws
    are all disconnected, each node is instead placed within reach of an earlier one.

    Nodes are ``0 .. n_nodes - 1``, each with ``"pos"``; the graph has ``"radius"``.
    """
    _check_counts(n_nodes, n_links)
    rng = generator(seed)
    n_edges = n_links // 2
    first, second = np.triu_indices(n_nodes, 1)
    for draw in range(_UNIFORM_DRAWS + _GROWN_DRAWS):
        points = rng.random((n_nodes, 2)) if draw < _UNIFORM_DRAWS else _grow(n_nodes, n_edges, rng)
        distances = pdist(points)
        near = np.sort(np.argpartition(distances, n_edges - 1)[:n_edges])
        adjacency = coo_array((np.ones(n_edges), (first[near], second[near])), (n_nodes, n_nodes))
        if connected_components(adjacency, directed=False, return_labels=False) == 1:
            break
    else:
        raise ValueError(
            f"Found no connected geometric graph with {n_nodes} nodes and only {n_links} links. "
            "Ask for more links, or try another seed."
        )

    # Halfway to the next pair, so that rounding cannot move an edge across the radius.
    radius = (distances[near].max() + np.delete(distances, near).min(initial=np.sqrt(2))) / 2
    graph = nx.Graph(radius=float(radius))
    graph.add_nodes_from((node, {"pos": tuple(xy)}) for node, xy in enumerate(points.tolist()))
    graph.add_edges_from(zip(first[near].tolist(), second[near].tolist(), strict=True))
    return graph


def _grow(n_nodes: int, n_edges: int, rng: np.random.Generator) -> Array:
    """Place nodes one by one, each joined to the earlier ones by its share of the edges left."""
    radius = np.sqrt(2 * n_edges / np.pi) / n_nodes  # that of a uniform graph with as many edges
    points = rng.random((n_nodes, 2))
    for node in range(1, n_nodes):
        candidates = rng.random((10 * n_nodes, 2))
        degree = KDTree(points[:node]).query_ball_point(candidates, radius, return_length=True)
        share = n_edges / (n_nodes - node)
        best = np.where(degree > 0, np.abs(degree - share), np.inf).argmin()
        points[node] = candidates[best]
        n_edges -= degree[best]
    return points


def _check_counts(n_nodes: int, n_links: int) -> None:
    _checks.count("n_nodes", n_nodes, least=2)
    if not isinstance(n_links, Integral) or n_links % 2:
        raise ValueError(
            f"n_links must be an even integer, not {n_links!r}: each edge is two directed links."
        )
    fewest, most = 2 * (n_nodes - 1), n_nodes * (n_nodes - 1)
    if not fewest <= n_links <= most:
        raise ValueError(
            f"A connected graph of {n_nodes} nodes has {fewest} to {most} directed links, "
            f"not {n_links}."
        )
