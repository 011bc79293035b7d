"""The cost of (P5) and its gradients."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import toeplitz

from srrm._types import Array
from srrm.tomography._correlations import Correlations
from srrm.tomography._measurements import Measurements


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

    A column ``scales`` gives each row its own multiple of one R.
    """

    def __init__(
        self, name: str, matrices: Array, weight: float, scales: Array | float = 1.0
    ) -> None:
        variance, self._vectors = np.linalg.eigh(matrices)
        self.variance = scales * variance
        if (self.variance.min(axis=1) <= 1e-14 * self.variance.max(axis=1)).any():
            raise ValueError(
                f"correlations.{name} is not positive definite. Add to its diagonal (lag 0), "
                "or use learn_correlations, which repairs it."
            )
        self.curvature = weight / self.variance

    def encode(self, rows: Array) -> Array:
        """Return the rows' coefficients on the eigenvectors."""
        return _times(rows, self._vectors)

    def decode(self, coefficients: Array) -> Array:
        """Undo `encode`."""
        return _times(coefficients, self._vectors.transpose(0, 2, 1))


def _toeplitz_prior(name: str, lags: Array, weight: float) -> Prior:
    """Blocks that differ only in scale share their eigenvectors, which saves time and memory."""
    if lags[0, 0] > 0:
        scales = lags[:, :1] / lags[0, 0]
        if np.allclose(lags, scales * lags[0], rtol=1e-14, atol=0):
            return Prior(name, toeplitz(lags[0])[None], weight, scales)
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
