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
    """Draw a connected graph in which nodes are joined if they lie close together.

    This is the random geometric graph of Mardani, Mateos and Giannakis, *Dynamic Anomalography*,
    Section VI-A, but its radius is set to give exactly ``n_links`` links. Nodes are uniform on the
    unit square, given that the graph is connected. With so few links that 1000 draws are all
    disconnected, each node is instead placed within reach of an earlier one.

    Parameters
    ----------
    n_nodes : int
        The number of nodes, at least 2.
    n_links : int
        The number of directed links, two to an edge. It is even, and lies from 2·(n_nodes − 1) to
        n_nodes·(n_nodes − 1).
    seed : int, Generator or None, default None
        Fixes the draw. None gives a new one each time.

    Returns
    -------
    networkx.Graph
        Its nodes are 0 to n_nodes − 1, each with a ``"pos"``. The graph has a ``"radius"``.

    Raises
    ------
    ValueError
        If a count is out of range, or no connected graph with so few links is found.

    Examples
    --------
    >>> from srrm.networks import geometric_graph, route
    >>> route(geometric_graph(15, 52, seed=0))
    Network(n_nodes=15, n_links=52, n_flows=210)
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
