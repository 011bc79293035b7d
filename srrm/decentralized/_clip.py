"""The part of a matrix that lies outside a ball of the spectral norm."""

from contextlib import suppress

import numpy as np
from scipy.linalg import eigh_tridiagonal, lapack

from srrm._kernels.blas import one_thread
from srrm._linalg import shrink_singular_values
from srrm._types import Array

# Below this size all eigenvectors are as cheap. Beyond this range a Gram matrix is too coarse.
_SIZE, _GRAM_RANGE = 50, 1e3
_BLOCK = 32  # columns of workspace, for LAPACK's blocked code


def beyond(matrix: Array, cut: float) -> Array:
    """Return the product of `shrink_singular_values`, faster if few values are above ``cut``."""
    if matrix.shape[0] > matrix.shape[1]:
        return beyond(matrix.T, cut).T
    if len(matrix) >= _SIZE and np.linalg.norm(matrix) < _GRAM_RANGE * cut:
        with suppress(np.linalg.LinAlgError):
            squares, u = _above_one(matrix @ matrix.T / cut**2)
            return np.asarray((u * (1 - squares**-0.5)) @ (u.T @ matrix))
    left, right = shrink_singular_values(matrix, cut)
    return left @ right.T


def _above_one(gram: Array) -> tuple[Array, Array]:
    """Return the eigenvalues above 1, and their vectors."""
    room = _BLOCK * len(gram)
    with one_thread():  # SciPy's BLAS threads would compete with NumPy's
        turns, diagonal, off, scales, _ = lapack.dsytrd(gram.T, lower=1, lwork=room)
        span = (1.0, 2 + np.trace(gram))
        squares, u = eigh_tridiagonal(
            diagonal, off, select="v", select_range=span, lapack_driver="stemr"
        )
        if squares.size:
            u[1:] = lapack.dormqr("L", "N", turns[1:, :-1], scales, u[1:], room)[0]
    return squares, u
