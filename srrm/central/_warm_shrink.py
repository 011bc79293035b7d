"""Shrink the singular values of a matrix that changes little from one step to the next."""

import numpy as np

from srrm._numerics._linalg import shrink_singular_values
from srrm._numerics._types import Array

# A whole decomposition is as cheap, unless the short side is this long and this many ranks.
_SIZE, _TIMES_RANK = 40, 5
_PASSES, _ROUNDING, _LONGEST_PAUSE = 10, 2e-14, 32


class WarmShrink:
    """Gives the answer of `shrink_singular_values`, to rounding error.

    Subspace iteration refines the last singular vectors, and a Cholesky factor proves that no
    other singular value is above the cut. If either fails, the whole matrix is decomposed, and
    the next try is put off for longer.
    """

    def __init__(self) -> None:
        self._last = np.empty((0, 0))
        self._pause = self._wait = 0

    def __call__(self, matrix: Array, cut: float) -> tuple[Array, Array]:
        if matrix.shape[0] > matrix.shape[1]:
            return self(matrix.T, cut)[::-1]
        (size, rank), factors = self._last.shape, None
        if self._wait:
            self._wait -= 1
        elif rank and size >= max(_SIZE, _TIMES_RANK * rank):
            factors = _refined(matrix, cut, self._last)
            self._wait = self._pause = 0 if factors else min(2 * self._pause + 1, _LONGEST_PAUSE)
        factors = factors or shrink_singular_values(matrix, cut)
        self._last = factors[0]
        return factors


def _refined(matrix: Array, cut: float, image: Array) -> tuple[Array, Array] | None:
    for _ in range(_PASSES):
        u = np.linalg.qr(image)[0]
        v, values, turn = np.linalg.svd(matrix.T @ u, full_matrices=False)
        u, image = u @ turn.T, matrix @ v
        # These are exact singular vectors of a matrix that is this far away.
        if np.linalg.norm(image - u * values) <= _ROUNDING * values[0]:
            break
    else:
        return None
    rest = matrix - (u * values) @ v.T
    try:
        np.linalg.cholesky(cut**2 * np.eye(len(rest)) - rest @ rest.T)
    except np.linalg.LinAlgError:
        return None
    keep = values > cut
    root = np.sqrt(values[keep] - cut)
    return u[:, keep] * root, v[:, keep] * root
