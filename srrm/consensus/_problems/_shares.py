"""What the problems have in common: data shared out among nodes, and checks on a local solve."""

import math
from typing import Any

import numpy as np

from srrm._numerics._types import Array, Indices
from srrm._userdata import _checks
from srrm.consensus._separable import InPlace, unsolved
from srrm.consensus._sums import relative_square


def system(matrix: Any, vector: Any, names: tuple[str, str]) -> tuple[Array, Array]:
    """Return copies of a finite matrix, and of a vector with an entry for each of its rows."""
    a, b = _checks.as_floats(matrix, names[0]), _checks.as_floats(vector, names[1])
    if a.ndim != 2 or a.size == 0 or b.shape != a.shape[:1]:
        raise ValueError(
            f"{names[0]} must be a non-empty 2-D array, and {names[1]} a vector with an entry for "
            f"each of its rows, but their shapes are {a.shape} and {b.shape}."
        )
    for name, values in zip(names, (a, b), strict=True):
        if not np.isfinite(values).all():
            raise ValueError(f"{name} has a NaN or infinite value. Leave that row out.")
    return a.copy(), b.copy()


def blocks(total: int, n_nodes: int) -> Indices:
    """Return the bounds of consecutive blocks, as even as can be. Some may be empty."""
    return np.arange(_checks.count("n_nodes", n_nodes) + 1) * total // n_nodes


def request(nodes: Any, v: Any, c: Any, n_nodes: int, size: int) -> tuple[Indices, Array, Array]:
    """Check the arguments of ``minimize``, since compiled code checks no index."""
    nodes = np.ascontiguousarray(nodes, np.int64)
    v, c = np.ascontiguousarray(v, np.float64), np.ascontiguousarray(c, np.float64)
    if nodes.ndim != 1 or v.shape != (nodes.size, size) or c.shape != nodes.shape:
        raise ValueError(
            f"For k nodes, v must be k × {size} and c have k entries, but the shapes of nodes, "
            f"v and c are {nodes.shape}, {v.shape} and {c.shape}."
        )
    # Lists beat NumPy's reductions on the few nodes of one colour.
    if not all(0 <= node < n_nodes for node in nodes.tolist()):
        raise ValueError(f"The problem is shared among {n_nodes} nodes. Give it the graph's count.")
    if not all(value > 0 for value in c.tolist()):
        raise ValueError("c must be positive, or a node's problem may have no single minimum.")
    return nodes, v, c


def answer(local: InPlace, nodes: Indices, v: Array, c: Array) -> Array:
    """Return a kernel's answer, with a warning if it ran out of iterations."""
    (solve, held), x = local, np.empty(v.shape)
    if not solve(nodes, v, c, x, np.arange(nodes.size), *held):
        unsolved()
    return x


def relative_error(x: Array, solution: Array) -> float:
    """Return the root mean square distance of rows from ``solution``, over its norm if not 0."""
    rows = np.ascontiguousarray(x, np.float64)
    if rows.ndim != 2 or rows.shape[1] != solution.size:
        rows = np.broadcast_arrays(rows, solution)[0].reshape(-1, solution.size).copy()
    return math.sqrt(relative_square(rows, solution))
