"""The cost of (P5) and its gradients."""

from copy import copy
from typing import NamedTuple

import numpy as np
from scipy.linalg import toeplitz

from srrm._numerics._types import Array
from srrm.tomography._correlations import Correlations
from srrm.tomography._inverses import Indices
from srrm.tomography._measurements import Measurements

_FOLD_FROM = 128  # time bins


class Factors(NamedTuple):
    """Lᵀ (rank × flows), Qᵀ (rank × time), and B and C (flows × time).

    Each row is a draw from its prior, and is held in that prior's eigenvectors, where the
    penalty is a weighted sum of squares.
    """

    left: Array
    right: Array
    b: Array
    c: Array


class Prior:
    """The penalty ½·``weight``·xᵀR⁻¹x on each row x, with one R for all rows or one for each.

    A column ``scales`` gives each row its own multiple of one R. The eigenvectors of a Toeplitz R
    are even or odd in time, which with ``fold`` halves the work of changing to and from them.
    """

    def __init__(
        self,
        name: str,
        matrices: Array,
        weight: float,
        scales: Array | float = 1.0,
        fold: bool = False,
    ) -> None:
        variance, self._vectors = np.linalg.eigh(matrices)
        self._halves: tuple[Array, Array] | None = None
        if fold and (order := _even_first(self._vectors)) is not None:
            variance, self._vectors = variance[:, order], self._vectors[:, :, order]
            self._halves = _halves(self._vectors[0])
        self.variance = scales * variance
        if (self.variance.min(axis=1) <= 1e-14 * self.variance.max(axis=1)).any():
            raise ValueError(
                f"correlations.{name} is not positive definite. Add to its diagonal (lag 0), "
                "or use learn_correlations, which repairs it."
            )
        self.curvature, self.spread = weight / self.variance, self.variance**0.5

    def of(self, rows: Indices) -> "Prior":
        """Return the prior of some rows."""
        part = copy(self)
        for name in ("variance", "curvature", "spread", "_vectors"):
            if len(values := getattr(self, name)) > 1:
                setattr(part, name, values[rows])
        return part

    def encode(self, rows: Array) -> Array:
        """Return the rows' coefficients on the eigenvectors."""
        if self._halves is None:
            return _times(rows, self._vectors)
        (even, odd), half, out = self._halves, rows.shape[1] // 2, np.empty(rows.shape)
        head, tail = rows[:, :half], rows[:, : half - 1 : -1].copy()
        np.matmul(head + tail, even, out=out[:, :half])
        np.matmul(head - tail, odd, out=out[:, half:])
        return out

    def decode(self, coefficients: Array) -> Array:
        """Undo `encode`."""
        if self._halves is None:
            return _times(coefficients, self._vectors.transpose(0, 2, 1))
        half = coefficients.shape[1] // 2
        even = coefficients[:, :half] @ self._halves[0].T
        odd = coefficients[:, half:] @ self._halves[1].T
        return np.concatenate([even + odd, (even - odd)[:, ::-1]], axis=1)


def _even_first(vectors: Array) -> Indices | None:
    """Order the eigenvectors so, if it pays, and if no tie of eigenvalues has mixed the kinds."""
    size = vectors.shape[1]
    parity = np.sum(vectors[0] * vectors[0, ::-1], axis=0)
    if size < _FOLD_FROM or size % 2 or np.abs(parity).min() < 1 - 1e-13:
        return None
    return np.argsort(parity < 0, kind="stable")


def _halves(vectors: Array) -> tuple[Array, Array]:
    half = len(vectors) // 2
    head, tail = vectors[:half], vectors[: half - 1 : -1]
    return (head + tail)[:, :half] / 2, (head - tail)[:, half:] / 2


def _toeplitz_prior(name: str, lags: Array, weight: float) -> Prior:
    """Blocks that differ only in scale share their eigenvectors, which saves time and memory."""
    if lags[0, 0] > 0:
        scales = lags[:, :1] / lags[0, 0]
        if np.allclose(lags, scales * lags[0], rtol=1e-14, atol=0):
            return Prior(name, toeplitz(lags[0])[None], weight, scales, fold=True)
    return Prior(name, np.array([toeplitz(row) for row in lags]), weight)


def _times(rows: Array, matrices: Array) -> Array:
    return rows @ matrices[0] if len(matrices) == 1 else (rows[:, None] @ matrices)[:, 0]


class Posterior:
    """The problem (P5)."""

    def __init__(
        self,
        data: Measurements,
        correlations: Correlations,
        lam_rank: float,
        lam_sparse: float,
    ) -> None:
        self.routing = routing = data.dense
        self.loads, self.flows = data.values[: data.n_links], data.values[data.n_links :]
        self.counted, self.sampled = 1.0 * data.counted, 1.0 * data.sampled
        lags_b, lags_c = correlations.lags_b, correlations.lags_c
        b = c = _toeplitz_prior("lags_b", lags_b, lam_sparse)
        if not np.array_equal(lags_b, lags_c):
            c = _toeplitz_prior("lags_c", lags_c, lam_sparse)
        left = Prior("spatial", correlations.spatial[None], lam_rank)
        self.priors = left, Prior("temporal", correlations.temporal[None], lam_rank), b, c
        # No bin's misfit has a larger Hessian in the traffic than this.
        self.hessian = routing.T @ routing + np.diag(self.sampled.max(axis=1))

    def decode(self, point: Factors) -> Factors:
        """Return the factors themselves."""
        return Factors(*(prior.decode(x) for prior, x in zip(self.priors, point, strict=True)))

    def residuals(self, traffic: Array) -> tuple[Array, Array]:
        """Return Φ_y and Φ_z of Algorithm 2, for ``traffic`` X + A."""
        return (
            self.counted * (self.routing @ traffic) - self.loads,
            self.sampled * traffic - self.flows,
        )

    def slope(self, traffic: Array) -> Array:
        """Return RᵀΦ_y + Φ_z, the gradient of the misfit in the traffic."""
        links, flows = self.residuals(traffic)
        return self.routing.T @ links + flows

    def cost(self, point: Factors, traffic: Array) -> float:
        """Return the cost of ``point``, whose X + A is ``traffic``."""
        misfit = sum(np.vdot(x, x) for x in self.residuals(traffic))
        pairs = zip(self.priors, point, strict=True)
        return float(misfit + sum(np.vdot(x, prior.curvature * x) for prior, x in pairs)) / 2

    def block_gain(self, point: Factors) -> float:
        """Bound how far the cost can fall by changing any one of the four factors.

        The cost is quadratic in each, and at least as curved as its prior.
        """
        left, right, b, c = self.decode(point)
        slope = self.slope(left.T @ right + b * c)
        slopes = right @ slope.T, left @ slope, c * slope, b * slope
        return max(
            float(np.sum((prior.encode(g) + prior.curvature * x) ** 2 / prior.curvature)) / 2
            for prior, g, x in zip(self.priors, slopes, point, strict=True)
        )
