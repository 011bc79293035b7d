"""How far the nodes' estimates are from a problem's central solution."""

import math

import numpy as np

from srrm._numerics._types import Array
from srrm.consensus._sums import relative_square


def relative_error(x: Array, solution: Array) -> float:
    """Return the root mean square distance of rows from ``solution``, over its norm if not 0."""
    rows = np.ascontiguousarray(x, np.float64)
    if rows.ndim != 2 or rows.shape[1] != solution.size:
        rows = np.broadcast_arrays(rows, solution)[0].reshape(-1, solution.size).copy()
    return math.sqrt(relative_square(rows, solution))
