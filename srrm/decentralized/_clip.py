"""The part of a matrix that lies outside a ball of the spectral norm."""

from contextlib import suppress

import numpy as np

from srrm._numerics._eigen import eigenpairs_above
from srrm._numerics._linalg import shrink_singular_values
from srrm._numerics._types import Array

# Below this size all eigenvectors are as cheap. Beyond this range a Gram matrix is too coarse.
_SIZE, _GRAM_RANGE = 50, 1e3


def beyond(matrix: Array, cut: float) -> Array:
    """Return the product of `shrink_singular_values`, faster if few values are above ``cut``."""
    if matrix.shape[0] > matrix.shape[1]:
        return beyond(matrix.T, cut).T
    if len(matrix) >= _SIZE and np.linalg.norm(matrix) < _GRAM_RANGE * cut:
        with suppress(np.linalg.LinAlgError):
            squares, u = eigenpairs_above(matrix @ matrix.T / cut**2, 1.0, few=True)
            return np.asarray((u * (1 - squares**-0.5)) @ (u.T @ matrix))
    left, right = shrink_singular_values(matrix, cut)
    return left @ right.T
