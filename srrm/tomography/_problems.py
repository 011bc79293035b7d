"""The convex problems (P2), (P1) and (P6): their costs, and bounds that prove an answer optimal.

A solver leaves its multiplier, shaped as the measurements, in the problem's ``multiplier``.
Any multiplier gives a valid bound, and the best one gives a tight one.
"""

from collections.abc import Callable

import numpy as np

from srrm._numerics._linalg import spectral_norm
from srrm._numerics._types import Array
from srrm.problem import Score
from srrm.tomography._measurements import Measurements, Solve

_CONTRADICTION = 1e-6  # misfit of a time bin, over the size of its measurements


class Convex:
    """What the problems share. Factors must be balanced, so that ‖X‖_* = ‖left‖²."""

    lam_sparse: float | None
    lam_outliers: Array | None = None  # a column, with a weight for each row of measurements

    def __init__(self, data: Measurements, lam_rank: float, lam_sparse: float) -> None:
        self.data, self.lam_rank = data, lam_rank
        self.lam_sparse = self.lam_anomalies = lam_sparse
        self.multiplier = np.zeros(data.values.shape)

    def factor(self, step: float, outlier_steps: Array) -> Solve:
        """Return the map from a misfit to the multiplier that removes it, over ``step``."""
        raise NotImplementedError

    def _penalty(self, left: Array, sparse: Array) -> float:
        return float(
            self.lam_rank * np.vdot(left, left) + self.lam_anomalies * np.abs(sparse).sum()
        )

    def excess(self, multiplier: Array) -> tuple[float, float]:
        """Return how many times ``multiplier`` exceeds its spectral bound, and its worst one."""
        spread = self.data.spread(multiplier)
        spectral = spectral_norm(spread) / self.lam_rank
        worst = max(spectral, np.abs(spread).max() / self.lam_anomalies)
        if self.lam_outliers is not None:
            worst = max(worst, np.abs(multiplier / self.lam_outliers).max())
        return spectral, float(worst)


class Exact(Convex):
    """(P2): minimise ‖X‖_* + lam·‖A‖₁ subject to C(X + A) = U."""

    def __init__(self, data: Measurements, lam: float) -> None:
        super().__init__(data, 1.0, lam)
        self._solve = data.factor()
        self.least_norm = self._repair(np.zeros(data.shape))
        self.least_norm += self._repair(self.least_norm)
        misfit = np.linalg.norm(data.values - data.measure(self.least_norm), axis=0)
        sizes = np.linalg.norm(data.values, axis=0)
        wrong = np.flatnonzero(misfit > _CONTRADICTION * sizes)
        if wrong.size:
            raise ValueError(
                f"The measurements contradict each other in {wrong.size} time bins, first in "
                f"column {wrong[0]}: no traffic gives these loads and flows. "
                "Use srrm.tomography.estimate, which allows for noise."
            )
        self._bound, self._certificate = 0.0, 0.0
        self._bounded: Array | None = None

    def factor(self, step: float, outlier_steps: Array) -> Solve:
        return self._solve

    def first_step(self) -> float:
        """Guess the ratio of the answer's size to the multiplier's."""
        return float(np.abs(self.least_norm).mean() * np.sqrt(max(self.data.shape))) or 1.0

    def anomalies(self, low_rank: Array, sparse: Array) -> Callable[[], Array]:
        """Add to A the least change that makes the answer meet every measurement."""
        return lambda: sparse + self._repair(low_rank + sparse)

    def _repair(self, traffic: Array) -> Array:
        return self.data.spread(self._solve(self.data.misfit(traffic)))

    def score_factors(self, left: Array, right: Array, sparse: Array) -> Score:
        if self.multiplier is not self._bounded:
            self._bounded = self.multiplier
            self._certificate, excess = self.excess(self.multiplier)
            if excess:
                overlap = np.vdot(self.data.spread(self.multiplier), self.least_norm)
                self._bound = max(self._bound, float(overlap) / excess)
        return Score._from_bound(self._penalty(left, sparse), self._bound, self._certificate)


class Noisy(Convex):
    """(P6): minimise ½‖U − C(X + A) − O‖² + lam_rank·‖X‖_* + lam_sparse·‖A‖₁ + ‖lam ∘ O‖₁.

    An outlier weight of None keeps that source's O at zero; with both, this is (P1).
    """

    def __init__(
        self,
        data: Measurements,
        lam_rank: float,
        lam_sparse: float,
        lam_links: float | None = None,
        lam_flows: float | None = None,
    ) -> None:
        super().__init__(data, lam_rank, lam_sparse)
        if lam_links or lam_flows:
            weights = [lam_links or np.inf, lam_flows or np.inf]
            self.lam_outliers = np.repeat(weights, [data.n_links, data.shape[0]])[:, None]

    def factor(self, step: float, outlier_steps: Array) -> Solve:
        return self.data.factor(*((1 + outlier_steps[[0, -1], 0]) / step))

    def first_step(self) -> float:
        """Guess the ratio of the answer's size to the multiplier's."""
        return 1 + float(np.linalg.norm(self.data.values)) / (
            10 * self.lam_rank * min(self.data.shape) ** 0.5
        )

    def start_from(self, traffic: Array) -> None:
        """Take the multiplier from the residual of the traffic X + A."""
        residual = self.misfit(traffic)[0]
        self.multiplier = residual / max(self.excess(residual)[1], 1)

    def misfit(self, traffic: Array) -> tuple[Array, Array]:
        """Return the residual and the best outliers, for the traffic X + A."""
        misfit = self.data.misfit(traffic)
        if self.lam_outliers is None:
            return misfit, np.zeros(misfit.shape)
        residual = np.clip(misfit, -self.lam_outliers, self.lam_outliers)
        return residual, misfit - residual

    def score_factors(self, left: Array, right: Array, sparse: Array) -> Score:
        residual, outliers = self.misfit(left @ right.T + sparse)
        # Where there is an outlier, the residual is its weight, with its sign.
        fit = float(np.vdot(residual, residual) / 2 + np.vdot(residual, outliers))
        certificate, excess = self.excess(residual)
        points = residual / max(excess, 1), self._within_bounds(self.multiplier)
        bound = max(self.dual(point) for point in points)
        return Score._from_bound(fit + self._penalty(left, sparse), bound, certificate)

    def _within_bounds(self, multiplier: Array) -> Array:
        """Shrink each time bin to the bounds on its cells, and then all to the spectral bound.

        Few bins exceed theirs by much, so this gives up far less than one scale for all.
        """
        spread = self.data.spread(multiplier)
        excess = np.abs(spread).max(axis=0) / self.lam_anomalies
        if self.lam_outliers is not None:
            excess = np.maximum(excess, np.abs(multiplier / self.lam_outliers).max(axis=0))
        scales: Array = 1 / np.maximum(excess, 1)
        return multiplier * (scales / max(spectral_norm(spread * scales) / self.lam_rank, 1))

    def dual(self, point: Array) -> float:
        return float(np.vdot(point, self.data.values) - np.vdot(point, point) / 2)
