"""Shrink singular values only as accurately as an iteration far from its end needs."""

import numpy as np

from srrm._numerics._eigen import eigenpairs_above
from srrm._numerics._linalg import shrink_singular_values
from srrm._numerics._types import Array

# Below these sizes the calls cost more than they save, and above them threads pay better.
_SIZES = range(64, 513)


def shrink_within(matrix: Array, cut: float, top: float, error: float) -> tuple[Array, Array]:
    """Return `shrink_singular_values`'s factors, with about ``error`` in their product or less.

    ``top`` estimates the largest singular value. However rough the factors, the squared norm
    of either is at least their product's nuclear norm, so that a cost is never understated.
    """
    if matrix.shape[0] > matrix.shape[1]:
        return shrink_within(matrix.T, cut, top, error)[::-1]
    if len(matrix) in _SIZES and error > 0 and cut < (size := float(np.linalg.norm(matrix))):
        for kind in (np.float32, np.float64):
            if float(np.finfo(kind).eps) * size * max(top / cut, 1) < error:
                scaled = np.multiply(matrix, 1 / size, out=np.empty_like(matrix, kind))
                try:
                    return _by_gram(scaled, cut / size, size)
                except np.linalg.LinAlgError:
                    break
    return shrink_singular_values(matrix, cut)


def _by_gram(matrix: Array, cut: float, unit: float) -> tuple[Array, Array]:
    u = eigenpairs_above(matrix @ matrix.T, cut**2, few=False)[1]
    left, right = u.astype(np.float64), (matrix.T @ u).astype(np.float64)
    lengths, values = (np.sqrt(np.einsum("ij,ij->j", x, x)) for x in (left, right))
    root = np.sqrt(unit * np.maximum(values - cut, 0))
    left *= root / lengths
    right *= root / np.maximum(values, cut)
    return left, right
