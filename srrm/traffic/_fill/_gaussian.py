"""A Gaussian process over all series, with a covariance between them for each band of frequency.

Slow movements are shared by other series than quick ones, so each band of the cosine transform
has its own matrix. Stochastic EM learns them: draw the gaps given the known cells, and measure
the covariances again. Linear relations, such as those between a router's links, are directions
of almost no variance, and so are nearly kept.
"""

from itertools import pairwise

import numpy as np
from scipy.fft import dct, idct, next_fast_len
from scipy.linalg.lapack import dtrtri, spttrf, spttrs
from scipy.sparse.linalg import LinearOperator, cg

from srrm._numerics._types import Array, Indices
from srrm.traffic._robust import interpolate

_GROUP_SIZES = (100, 400)  # the most series in one model, for a short trace and a long one
_POWER_STEPS = 8
_BAND_RATIO, _FEWEST_IN_BAND = 2.5, 8
_BORROWED = 0.3  # the weight of a band in its neighbour's prior
_ROUNDS, _ROUND_CELLS = (3, 6), 400_000  # the fewest and most rounds of EM, and their cells in all
_STEPS, _LAST_STEPS = 6, 12  # of conjugate gradients, in a round and at the end
_RIDGE = 1e-3
_TINY = 1e-6  # of a variance, which float32 still resolves


def conditional_mean(values: Array, shrinkage: float, rng: np.random.Generator) -> Array:
    """Return time × series with each gap at its mean given all the known cells.

    ``shrinkage`` pulls the correlations to zero, the more so the fewer bins there are per series.
    """
    n_bins = len(values)
    # A few more missing bins at the end make the transform several times faster.
    padding = ((0, next_fast_len(n_bins, real=True) - n_bins), (0, 0))
    values = np.pad(values, padding, constant_values=np.nan)
    start, gaps = interpolate(values), np.flatnonzero(np.isnan(values.T))
    centre = start.mean(axis=0)
    scale = np.sqrt(np.mean(np.diff(start, axis=0) ** 2, axis=0)) + _TINY
    draw = ((start - centre) / scale).T.astype(np.float32, order="C")
    mean = np.zeros_like(draw)
    rounds = int(np.clip(_ROUND_CELLS // values.size, *_ROUNDS))
    for _ in range(rounds):
        _Spectrum(draw, shrinkage).condition(draw, gaps, _STEPS, rng)
        mean += draw
    mean /= rounds  # a good start for the last solve
    _Spectrum(draw, shrinkage).condition(mean, gaps, _LAST_STEPS)
    return centre + scale * mean.T[:n_bins]


def groups(values: Array, columns: Indices) -> list[Indices]:
    """Halve the columns along their main direction, until each group is small enough to model."""
    if len(columns) <= np.clip(len(values) // 2, *_GROUP_SIZES):
        return [columns]
    steps = np.tanh(np.diff(interpolate(values[:, columns]), axis=0))
    steps -= steps.mean(axis=1, keepdims=True)
    direction = steps[np.abs(steps).sum(axis=1).argmax()]
    for _ in range(_POWER_STEPS):
        direction = (steps @ direction) @ steps
        direction /= np.abs(direction).max() or 1
    halves = np.array_split(columns[np.argsort(direction, kind="stable")], 2)
    return [group for half in halves for group in groups(values, half)]


class _Spectrum:
    """The covariances of complete series (series × time), held as their inverses."""

    def __init__(self, series: np.ndarray, shrinkage: float) -> None:
        n_series, n_bins = series.shape
        edges = [n_bins]
        while edges[-1] >= _BAND_RATIO * _FEWEST_IN_BAND:
            edges.append(int(edges[-1] / _BAND_RATIO))
        self.bands = [slice(*ends) for ends in pairwise([0, *edges[::-1]])]
        self.middles = np.array([(band.start + band.stop) // 2 for band in self.bands])
        sizes = np.array([band.stop - band.start for band in self.bands])

        # Dividing by the series' common spectrum levels each band, and makes the bands comparable.
        waves = dct(series, norm="ortho")
        power = np.log([np.mean(waves[:, band] ** 2) + _TINY for band in self.bands])
        smooth = np.interp(np.log1p(np.arange(n_bins)), np.log1p(self.middles), power)
        self.gain = np.exp(-smooth / 2).astype(np.float32)
        waves *= self.gain

        scatter = np.array([waves[:, band] @ waves[:, band].T for band in self.bands], float)
        order = np.arange(len(sizes))
        near = _BORROWED ** np.abs(order[:, None] - order)
        prior = np.tensordot(near / (near @ sizes)[:, None], scatter, 1)
        counts = sizes + n_series
        covariance = (scatter + n_series * prior) / counts[:, None, None]
        diagonal = np.einsum("bii->bi", covariance)
        diagonal += diagonal * (_RIDGE + shrinkage * n_series / counts[:, None]) + _TINY
        roots = [dtrtri(factor, lower=True)[0].T for factor in np.linalg.cholesky(covariance)]
        self.root = np.array(roots, np.float32)
        self.precision = self.root @ self.root.transpose(0, 2, 1)

    def condition(
        self, series: np.ndarray, gaps: Indices, steps: int, rng: np.random.Generator | None = None
    ) -> None:
        """Move the gaps of ``series`` towards their conditional mean, or with ``rng`` a draw."""
        residual = -self._times_precision(series)[gaps]
        if rng is not None:
            noise = rng.standard_normal(series.shape, np.float32)
            residual += self._mix(self.root, noise)[gaps]
        factors, spread = self._preconditioner(gaps), np.zeros_like(series)

        def bend(moves: np.ndarray) -> np.ndarray:
            spread.ravel()[gaps] = moves
            return self._times_precision(spread)[gaps]

        system, inverse = (
            LinearOperator((len(gaps), len(gaps)), product, dtype=np.float32)
            for product in (bend, lambda pull: spttrs(*factors, pull)[0])
        )
        series.ravel()[gaps] += cg(system, residual, atol=_TINY, maxiter=steps, M=inverse)[0]

    def _times_precision(self, series: np.ndarray) -> np.ndarray:
        return self._mix(self.precision, dct(series, norm="ortho") * self.gain)

    def _mix(self, matrices: np.ndarray, waves: np.ndarray) -> np.ndarray:
        mixed = np.empty_like(waves)
        for matrix, band in zip(matrices, self.bands, strict=True):
            np.matmul(matrix, waves[:, band], out=mixed[:, band])
        mixed *= self.gain
        return idct(mixed, norm="ortho", overwrite_x=True).ravel()

    def _preconditioner(self, gaps: Indices) -> tuple[np.ndarray, np.ndarray]:
        """Factor the tridiagonal precision that each series would have as a random walk."""
        row, time = np.divmod(gaps, len(self.gain))
        slow, quick = (
            self.precision[band].diagonal() * self.gain[self.middles[band]] ** 2 for band in (0, -1)
        )
        joined = (np.diff(gaps) == 1) & (time[1:] > 0)
        beside = -quick[row[1:]] / 2 * joined if len(gaps) > 1 else np.zeros(1, np.float32)
        return spttrf((slow + quick)[row], beside)[:2]
