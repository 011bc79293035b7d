"""Two solvers of your own, for `snakemake figures/all --config solvers=examples/my_solver.py`."""

from collections.abc import Iterator

import networkx as nx
import numpy as np

from srrm.consensus import Separable

LABEL = "My solver"
COLOR = "tab:brown"


def decompose(
    loads: np.ndarray, routing: np.ndarray, lam_rank: float, lam_sparse: float
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Proximal gradient: yield X and A after each iteration."""
    low_rank, sparse = np.zeros(loads.shape), np.zeros((routing.shape[1], loads.shape[1]))
    step = 1 / (1 + np.linalg.norm(routing, 2) ** 2)
    while True:
        residual = np.nan_to_num(loads - low_rank - routing @ sparse)  # NaN is a missing cell
        u, s, vt = np.linalg.svd(low_rank + step * residual, full_matrices=False)
        low_rank = u * np.maximum(s - step * lam_rank, 0) @ vt
        sparse = sparse + step * routing.T @ residual
        sparse = np.sign(sparse) * np.maximum(np.abs(sparse) - step * lam_sparse, 0)
        yield low_rank, sparse


def consensus(graph: nx.Graph, problem: Separable, rho: float) -> Iterator[np.ndarray]:
    """Decentralized ADMM with over-relaxed multipliers: yield every node's x after each step."""
    adjacency = nx.to_scipy_sparse_array(graph, weight=None)
    nodes, degree = np.arange(len(graph)), adjacency.sum(axis=1)[:, None]
    x, multipliers = np.zeros((2, len(graph), problem.size))
    while True:
        pull = multipliers - rho * (degree * x + adjacency @ x)
        x = problem.minimize(nodes, pull, 2 * rho * degree[:, 0])
        multipliers += 1.3 * rho * (degree * x - adjacency @ x)
        yield x
