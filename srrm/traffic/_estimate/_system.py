"""Gaussian flows behind linear measurements, one small system for each bin.

With flows of variance v, and measurements R·x whose noise has variance n, everything follows
from S = R·diag(v)·Rᵀ + diag(n). Arrays have time in rows.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg.lapack import dposv, dpotri
from scipy.sparse import csr_array

from srrm._numerics._types import Array

_RIDGE = 1e-12  # of S's diagonal, so that redundant rows factorise
_TINY = 1e-100
_BLOCK = 2**18  # entries of S at a time, which stay in the cache


class System:
    """A matrix of measurements × flows, prepared for many systems with it."""

    def __init__(self, matrix: Array) -> None:
        self.matrix, size = matrix, len(matrix)
        # Row f has the lower triangle of r·rᵀ, where r is column f.
        places, products = [], []
        for column in matrix.T:
            rows = np.flatnonzero(column)
            i, j = np.nonzero(rows[:, None] >= rows)
            places.append(rows[i] * size + rows[j])
            products.append(column[rows[i]] * column[rows[j]])
        starts = np.cumsum([0, *map(len, places)])
        # Most pairs of measurements share no flow, and are left out.
        self._places, columns = np.unique(np.concatenate(places), return_inverse=True)
        shape = len(places), len(self._places)
        self._pairs = csr_array((np.concatenate(products), columns, starts), shape)
        self._by_place = self._pairs.T.tocsr()
        self._twice = np.where(self._places % (size + 1), 2.0, 1.0)

    def weights(self, variance: Array, noise: Array, residual: Array) -> Array:
        """Return S⁻¹·residual."""
        weights = np.empty(residual.shape)
        for bins, _, solved in self._factorise(variance, noise, residual):
            weights[bins] = solved
        return weights

    def evidence(self, variance: Array, noise: Array, residual: Array) -> tuple[Array, Array]:
        """Return each flow's pull rᵀS⁻¹·residual, and its precision rᵀS⁻¹r.

        A flow's posterior has the mean v·pull and the variance v·(1 − v·precision).
        """
        pull, precision = np.empty(variance.shape), np.empty(variance.shape)
        for bins, factors, solved in self._factorise(variance, noise, residual):
            for factor in factors:
                dpotri(factor.T, overwrite_c=True)
            pull[bins], precision[bins] = solved @ self.matrix, self.quadratic(factors)
        return pull, np.maximum(precision, 0)

    def covariance(self, variance: Array, noise: Array | float = 0.0) -> Array:
        """Return S for each row of ``variance``, in full."""
        lower = self._lower(variance, noise)
        return lower + np.tril(lower, -1).transpose(0, 2, 1)

    def quadratic(self, symmetric: Array) -> Array:
        """Return rᵀ·M·r for each matrix M and each flow. Only lower triangles are read."""
        entries = symmetric.reshape(len(symmetric), -1)[:, self._places] * self._twice
        return (self._pairs @ entries.T).T

    def _lower(self, variance: Array, noise: Array | float) -> Array:
        size = len(self.matrix)
        flat = np.zeros((len(variance), size**2))
        flat[:, self._places] = (self._by_place @ variance.T).T
        flat[:, :: size + 1] *= 1 + _RIDGE
        flat[:, :: size + 1] += noise + _TINY
        return flat.reshape(-1, size, size)

    def _factorise(
        self, variance: Array, noise: Array, residual: Array
    ) -> Iterator[tuple[slice, Array, Array]]:
        """Yield blocks of bins, with their Cholesky factors and S⁻¹·residual."""
        step = max(_BLOCK // len(self.matrix) ** 2, 1)
        for start in range(0, len(variance), step):
            bins = slice(start, start + step)
            factors, solved = self._lower(variance[bins], noise[bins]), residual[bins].copy()
            for factor, vector in zip(factors, solved, strict=True):
                # LAPACK works in place on the transpose, which is in its order.
                if dposv(factor.T, vector, overwrite_a=1, overwrite_b=1)[2]:
                    raise FloatingPointError("The routing is too ill-conditioned to solve.")
            yield bins, factors, solved
