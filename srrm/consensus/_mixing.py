"""The methods that mix neighbours' estimates and solve no local problem."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from srrm._numerics._types import Array
from srrm.consensus._links import Links
from srrm.consensus._separable import Checked


def subgradient(links: Links, problem: Checked, rho: float) -> Iterator[Array]:
    """Equation (14), with Metropolis weights and the step size ``rho``/k."""
    _, nodes, adjacency, degree = links.all
    weights = adjacency.copy()
    own = np.repeat(degree[:, 0], np.diff(weights.indptr))
    weights.data = 1 / (1 + np.maximum(own, links.degree[weights.indices]))
    kept = 1 - weights @ np.ones((links.count, 1))
    x = np.zeros((links.count, problem.size))
    for k in count(1):
        mixed = kept * x.take(nodes, 0) + weights @ x
        moved = mixed - rho / k * problem.subgradient(nodes, mixed)
        links.send(links.all, x, problem.project(nodes, moved))
        yield x


def olshevsky(links: Links, values: Array) -> Iterator[Array]:
    """Reference [26]: two passes of (17) with equal weights, whose ratio tends to the mean."""
    _, nodes, adjacency, degree = links.all
    mine = np.column_stack([values[nodes], np.ones(len(nodes))]) / (degree + 1)
    x, passes = np.zeros_like(values), np.zeros((links.count, mine.shape[1]))
    while True:
        links.send(links.all, passes, mine)
        mine = (mine + adjacency @ passes) / (degree + 1)
        x[nodes] = mine[:, :-1] / mine[:, -1:]
        yield x
