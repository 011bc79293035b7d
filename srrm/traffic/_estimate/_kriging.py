"""Carry the samples' corrections through time, and to the flows that share their links.

The slow part's error is a Gaussian process that no link sees: its covariance is C ⊗ P. C joins
a constant, two decays and a daily echo; P is the flows' covariance given the loads. So a sample
that raises one flow lowers those that had stood in for it.
"""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.linalg.lapack import dpttrf, dpttrs
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, cg

from srrm._numerics._types import Array, Indices, Mask
from srrm.traffic._estimate._system import System

_STRIDE = 4  # bins between the knots on which the process lives
# The shares of the variance: constant, long decay, short decay, daily echo.
_SHARES = (0.43, 0.22, 0.22, 0.13)
_LONG, _SHORT, _ECHO = 200.0, 20.0, 7.0  # bins, bins, days
_STEPS, _TOLERANCE = 60, 1e-2


class Kriging:
    """The process on a trace of ``n_bins``. ``day`` is the bins in a day, if it is known."""

    def __init__(self, system: System, n_bins: int, day: float | None) -> None:
        self._system = system
        self.knots = knots(n_bins)
        n_knots = self.knots.shape[1]
        self._size = next_fast_len(2 * n_knots, real=True)
        lags = _STRIDE * np.minimum(np.arange(self._size), np.arange(self._size, 0, -1))
        echo = np.exp(-lags / _LONG)
        if day is not None:
            echo = np.exp(-lags / (_ECHO * day) - 4 * np.sin(np.pi * lags / day) ** 2)
        self._parts = np.array([lags**0, np.exp(-lags / _LONG), np.exp(-lags / _SHORT), echo])
        self._spectrum = np.maximum(rfft(np.array(_SHARES) @ self._parts).real, 0)

    def correction(self, residual: Array, noise: Array, variance: Array) -> Array:
        """Return the posterior mean, given ``residual`` (NaN where there is no sample).

        ``noise`` is the variance of each residual, and ``variance`` each flow's before the loads.
        """
        flows, bins = np.nonzero(~np.isnan(residual.T))
        routing, n_knots = self._system.matrix, self.knots.shape[1]
        loaded = routing * variance
        gain = np.linalg.solve(self._system.covariance(variance[None])[0], loaded)
        near = self.knots[bins]
        places = near.indices + n_knots * np.repeat(flows, np.diff(near.indptr))
        pick = csr_array((near.data, places, near.indptr), (len(bins), n_knots * len(variance)))
        scatter, errors = pick.T.tocsr(), noise[bins, flows]

        def field(weights: Array) -> Array:
            spread = self._convolve((scatter @ weights).reshape(-1, n_knots), self._spectrum)
            return variance[:, None] * spread - gain.T @ (loaded @ spread)

        hidden = np.maximum(variance - np.sum(gain * loaded, axis=0), 1e-6 * variance)
        # In units of each sample's deviation, small flows converge as well as large ones.
        unit = np.sqrt(hidden[flows] + errors)
        alone = _one_flow_at_a_time(flows, bins, hidden[flows] / unit**2, errors / unit**2)
        covariance = LinearOperator(
            alone.shape,
            lambda w: (pick @ field(w / unit).ravel() + errors * w / unit) / unit,
            dtype=float,
        )
        weights = cg(
            covariance, residual[bins, flows] / unit, rtol=_TOLERANCE, maxiter=_STEPS, M=alone
        )[0]
        return self.knots @ field(weights / unit).T

    def unexplained(self, sampled: Mask, noise: Array, variance: Array) -> Array:
        """Return about what share of the process's variance the samples leave, in each cell."""
        precision = (self.knots.T @ (sampled / (noise / variance + _SHARES[2]))).T
        left = np.zeros(precision.shape)
        for share, part in zip(_SHARES, self._parts, strict=True):
            told = np.maximum(self._convolve(precision, rfft(part**2).real), 0)
            left += share / (1 + share * told)
        return self.knots @ left.T

    def _convolve(self, series: Array, spectrum: Array) -> Array:
        return irfft(rfft(series, self._size) * spectrum, self._size)[:, : series.shape[1]]


def knots(n_bins: int, stride: int = _STRIDE) -> csr_array:
    """Return the bins × knots matrix that joins a knot in every ``stride`` bins by lines."""
    before, offset = np.divmod(np.arange(n_bins), stride)
    weights = np.column_stack([1 - offset / stride, offset / stride]).ravel()
    columns = np.column_stack([before, before + 1]).ravel()
    return csr_array((weights, columns, 2 * np.arange(n_bins + 1)), (n_bins, before[-1] + 2))


def _one_flow_at_a_time(
    flows: Indices, bins: Indices, variance: Array, noise: Array
) -> LinearOperator:
    """Return the inverse covariance of the samples, were flows independent with a single decay.

    The inverse K⁻¹ of such a process is tridiagonal, and (K + N)⁻¹ = N⁻¹(K⁻¹ + N⁻¹)⁻¹K⁻¹.
    """
    memory = np.where(np.diff(flows) == 0, np.exp(-np.abs(np.diff(bins)) / _LONG), 0)
    inner = memory**2 / (1 - memory**2)
    diagonal = (1 + np.append(inner, 0) + np.append(0, inner)) / variance
    beside = -memory / (1 - memory**2) / np.sqrt(variance[1:] * variance[:-1])
    factors = dpttrf(diagonal + 1 / noise, beside if beside.size else np.zeros(1))[:2]
    return LinearOperator(
        (len(bins), len(bins)), lambda r: (r - dpttrs(*factors, r / noise)[0]) / noise, dtype=float
    )
