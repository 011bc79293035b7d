"""Check a problem's data, and divide it among the nodes."""

from typing import Any

import numpy as np

from srrm._numerics._types import Array, Indices
from srrm._userdata import _checks


def checked_system(matrix: Any, vector: Any, names: tuple[str, str]) -> tuple[Array, Array]:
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


def block_bounds(total: int, n_nodes: int) -> Indices:
    """Return the bounds of consecutive blocks, as even as can be. Some may be empty."""
    return np.arange(_checks.count("n_nodes", n_nodes) + 1) * total // n_nodes
