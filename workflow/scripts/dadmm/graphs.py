"""The seven network models of Tables I and II, by the paper's numbers for them."""

import math

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from srrm._numerics._types import Indices

MODELS = {
    1: ("Erdős–Rényi", 0.25),
    2: ("Erdős–Rényi", 0.75),
    3: ("Watts–Strogatz", (2, 0.8)),
    4: ("Watts–Strogatz", (4, 0.6)),
    5: ("Barabási–Albert", None),
    6: ("Geometric", 0.2),
    7: ("Lattice", None),
}
RANDOM, REWIRED, GEOMETRIC, LATTICE = (1, 2), (3, 4), 6, 7
_FEWEST_NODES = 10
_GROWTH = 1.02  # of the probability or the range, after a draw that is not connected


def title(network: int) -> str:
    """Return a model's name, with its parameters."""
    name, parameters = MODELS[network]
    return name if parameters is None else f"{name} {parameters}"


def generate(
    network: int, n_nodes: int, seed: int | np.random.Generator, *, each_end: bool = False
) -> nx.Graph:
    """Draw a connected graph of model ``network``, on the nodes 0 to ``n_nodes`` - 1.

    ``each_end`` is for `rewired_ring`.
    """
    if network not in MODELS:
        raise ValueError(f"network must be one of {[*MODELS]}, not {network!r}.")
    if n_nodes < _FEWEST_NODES:
        raise ValueError(f"n_nodes must be at least {_FEWEST_NODES}, not {n_nodes}.")
    rng, failures = np.random.default_rng(seed), 0
    while not nx.is_connected(graph := _draw(network, n_nodes, failures, rng, each_end)):
        failures += 1
    return graph


def rewired_ring(
    n_nodes: int, each_side: int, chance: float, rng: np.random.Generator, each_end: bool = False
) -> Indices:
    """Return the links of Table I's Watts–Strogatz model, some of which may be repeats.

    A rewired link keeps either end, so a node can lose all its links. In NetworkX's it cannot.
    With ``each_end``, which is not the paper's description, each end moves with that ``chance``.
    """
    starts = np.repeat(np.arange(n_nodes), each_side)
    ends = (starts + np.tile(np.arange(1, each_side + 1), n_nodes)) % n_nodes
    pairs = rng.permuted(np.column_stack([starts, ends]), axis=1)
    for end in (1, 0) if each_end else (1,):
        moved = rng.random(len(pairs)) < chance
        pairs[moved, end] = (
            pairs[moved, 1 - end] + rng.integers(1, n_nodes, moved.sum())
        ) % n_nodes
    return pairs[pairs[:, 0] != pairs[:, 1]]


def _draw(
    network: int, n_nodes: int, failures: int, rng: np.random.Generator, each_end: bool
) -> nx.Graph:
    seed, scale = int(rng.integers(2**32)), _GROWTH**failures
    match MODELS[network]:
        case "Erdős–Rényi", float(chance):
            upper = np.triu(rng.random((n_nodes, n_nodes)) < scale * chance, 1)
            return _from_mask(upper | upper.T)
        case "Geometric", float(reach):
            tree = KDTree(rng.random((n_nodes, 2)))
            pairs = tree.query_pairs(scale * reach, output_type="ndarray")
        case "Watts–Strogatz", (int(each_side), float(chance)):
            pairs = rewired_ring(n_nodes, each_side + failures, chance, rng, each_end)
        case "Barabási–Albert", _:
            # A second node has only the first to link to, and a third links to both.
            start = nx.complete_graph(3)
            return nx.barabasi_albert_graph(n_nodes, 2, seed=seed, initial_graph=start)
        case _:
            rows = max(k for k in range(1, math.isqrt(n_nodes) + 1) if n_nodes % k == 0)
            return nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, n_nodes // rows))
    graph = nx.empty_graph(n_nodes)
    graph.add_edges_from(zip(*pairs.T.tolist(), strict=True))
    return graph


def _from_mask(linked: NDArray[np.bool_]) -> nx.Graph:
    """Fill each node's neighbours at once: adding a million links one by one takes seconds."""
    graph = nx.empty_graph(len(linked))
    labels = np.array([*graph], object)
    attributes: dict[str, float] = {}  # shared by all links, which have none
    for node, neighbours in graph.adjacency():
        neighbours.update(dict.fromkeys(labels[linked[node]].tolist(), attributes))
    return graph
