"""Call a problem's compiled local solver on behalf of its public ``minimize``."""

from typing import Any

import numpy as np

from srrm._numerics._types import Array
from srrm.consensus._separable import InPlace, unsolved


def checked_solve(local: InPlace, nodes: Any, v: Any, c: Any, n_nodes: int, size: int) -> Array:
    """Check the arguments, as compiled code checks no index. Warn if the iterations run out."""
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
    (solve, held), x = local, np.empty(v.shape)
    if not solve(nodes, v, c, x, np.arange(nodes.size), *held):
        unsolved()
    return x
