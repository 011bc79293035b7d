"""Many guesses at each gap, and the clues that tell which of them to trust.

Arrays have time in rows, and every series has a known value and a spread of about 1.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from scipy.linalg import solveh_banded

from srrm._numerics._types import Array, Indices, Mask
from srrm.traffic._fill._gaussian import conditional_mean, groups
from srrm.traffic._rhythm import on_other_days
from srrm.traffic._robust import interpolate, median, running_median

_NEAR = 8  # known values on each side
_WINDOW = 25  # bins of the running median
_MEMORIES = (2, 8, 40)  # bins of the weighted means
_LINEAR = 3.0  # local steps within which the compression is nearly linear
_LEAST_STEP, _DAMPED, _FREAK, _MOST_WEIGHT = 0.2, 2, 20, 30  # in a series' usual deviations
_SHRINK_PLAIN, _SHRINK_CALM = 0.02, 0.4
_SIZES = (0.01, 1e3)  # the range of a clue that is a ratio
_FLOOR = 1e-4  # of a series' spread
_FELT = 1e-9  # the least weight of a weighted mean
_CHUNK = 8192  # cells


@dataclass(frozen=True)
class Cells:
    """A row for each cell.

    Guesses are compressed, as asinh((guess − centre) / unit), so that a wild one does little
    harm. That keeps the order of values, and so the median and the quantiles. The first guess is
    linear interpolation, and the next three come from the Gaussian process.
    """

    bins: Indices
    series: Indices
    centre: Array
    unit: Array
    weight: Array
    guesses: np.ndarray
    clues: np.ndarray

    def __len__(self) -> int:
        return len(self.bins)

    def __getitem__(self, rows: Mask | Indices | slice) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    @classmethod
    def join(cls, parts: list[Self]) -> Self:
        names = [field.name for field in fields(cls)]
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    def compress(self, values: Array) -> Array:
        return np.arcsinh((values - self.centre) / self.unit)

    def expand(self, values: Array) -> Array:
        return self.centre + self.unit * np.sinh(values.astype(float))


def describe(
    values: Array, wanted: Mask, ticks: Indices, day: int | None, rng: np.random.Generator
) -> Iterator[Cells]:
    """Yield the guesses and clues for the ``wanted`` cells, which are among the missing ones."""
    for columns in groups(values, np.arange(values.shape[1])):
        series, bins = np.nonzero(wanted[:, columns].T)
        if len(bins):
            survey = _Survey(values[:, columns], ticks, day, rng)
            for first in range(0, len(bins), _CHUNK):
                cells = survey.at(bins[first : first + _CHUNK], series[first : first + _CHUNK])
                yield replace(cells, series=columns[cells.series])


def typical(sizes: Array) -> Array:
    """Return each column's mean, with its largest hundredth cut down to the size of the rest."""
    rank = (0.99 * (np.isfinite(sizes).sum(axis=0) - 1)).astype(int)
    cap = np.take_along_axis(np.sort(sizes, axis=0), rank[None], axis=0)
    return np.nanmean(np.minimum(sizes, cap), axis=0)


class _Survey:
    """The guesses and clues that are computed for a whole table at once."""

    def __init__(
        self, values: Array, ticks: Indices, day: int | None, rng: np.random.Generator
    ) -> None:
        known = ~np.isnan(values)
        self._n_bins, self._counts = len(values), known.sum(axis=0)
        self._places, self._known = np.flatnonzero(known.T), values.T[known.T]
        self._least = np.nanmin(values, axis=0)

        line, level = interpolate(values), running_median(values, _WINDOW)
        off = np.abs(values - level)
        self._usual = usual = np.maximum(typical(off), _FLOOR)
        self._evenness = median(off) / usual  # small in a bursty series
        self._unrest = _weighted_mean(np.minimum(off, _FREAK * usual), _MEMORIES[-1])

        # A burst that other series share is best guessed from the values as they are, and the
        # ordinary bins from values whose bursts are damped.
        calm = level + _DAMPED * usual * np.arcsinh((values - level) / (_DAMPED * usual))
        calm_line = interpolate(calm)
        plain = conditional_mean(values, _SHRINK_PLAIN, rng)
        robust = conditional_mean(calm, _SHRINK_CALM, rng)
        means = [_weighted_mean(calm, memory) for memory in _MEMORIES]
        daily = _daily(calm, means[0], ticks, day)
        self._guesses = [line, plain, robust, robust + line - calm_line, *daily, level, *means]
        self._company = _company(robust, known, np.nan_to_num(np.log1p(off / usual)))

    def at(self, bins: Indices, series: Indices) -> Cells:
        near, distance = self._neighbours(bins, series)
        centre, *medians = (_middle(near[:, _NEAR - k : _NEAR + k]) for k in (2, 4, _NEAR))
        steps, usual = np.abs(np.diff(near, axis=1)), self._usual[series]
        unit = _LINEAR * (_middle(steps) + _LEAST_STEP * usual)
        nearest = near[:, _NEAR - 2 : _NEAR + 2].T
        tabled = (table[bins, series] for table in self._guesses)
        guesses = np.array([*tabled, *nearest, *medians, nearest.min(axis=0)])
        guesses = np.arcsinh(((guesses - centre) / unit).astype(np.float32))

        line, plain, robust, bursty, daily = guesses[:5]
        quarrels = np.abs(
            [plain - line, robust - line, bursty - line, daily - line, plain - bursty]
        )
        sizes = [
            unit / usual,
            steps.mean(axis=1) / unit,
            steps[:, _NEAR - 3 : _NEAR + 2].mean(axis=1) / unit,
            steps[:, _NEAR - 1] / unit,  # across the gap
            (centre - self._least[series]) / unit,
            self._evenness[series],
            self._unrest[bins, series] / unit,
            *quarrels,
            *distance,
            distance.min(axis=0),
        ]
        company = (clue[bins, series] for clue in self._company)
        logs = np.log(np.clip(np.array(sizes, np.float32), *_SIZES))
        clues = np.array([*guesses, *logs, *company], np.float32)
        # What an error in compressed terms costs, in the series' usual deviations.
        weight = np.minimum(unit / usual * np.cosh(np.abs(guesses[:2]).max(axis=0)), _MOST_WEIGHT)
        return Cells(bins, series, centre, unit, weight, guesses.T, clues.T)

    def _neighbours(self, bins: Indices, series: Indices) -> tuple[Array, Indices]:
        """Return the known values around each cell, and the bins to the nearest on either side."""
        count = self._counts[series, None]
        first = np.cumsum(self._counts)[series, None] - count
        own = series * self._n_bins + bins
        ranks = np.searchsorted(self._places, own)[:, None] - first + np.arange(-_NEAR, _NEAR)
        # Past an end of the trace, the values are mirrored.
        ranks = np.maximum(ranks, -1 - ranks)
        ranks = first + np.maximum(np.minimum(ranks, 2 * count - 1 - ranks), 0)
        return self._known[ranks], np.abs(self._places[ranks[:, _NEAR - 1 : _NEAR + 1]].T - own)


def _middle(rows: Array) -> Array:
    ordered, count = np.sort(rows, axis=1), rows.shape[1]
    return (ordered[:, (count - 1) // 2] + ordered[:, count // 2]) / 2


def _weighted_mean(values: Array, memory: float) -> Array:
    """Return the mean of the known values around each bin, with weights that decay."""
    known = ~np.isnan(values.T)
    both = np.array([np.where(known, values.T, 0), known])
    # The matrix of weights has a tridiagonal inverse. scipy.signal would take a second to import.
    decay = np.exp(-1 / memory)
    inverse = np.outer([-decay, 1 + decay**2], np.ones(len(values)))
    inverse[1, [0, -1]] = 1
    sums = solveh_banded(inverse / (1 - decay**2), both.reshape(-1, len(values)).T)
    total, weight = sums.T.reshape(both.shape)
    # Deep in a long gap the weights vanish, and the mean is bridged.
    felt = weight > _FELT
    mean = np.divide(total, weight, np.full(known.shape, np.nan), where=felt).T
    return mean if felt.all() else interpolate(mean)


def _daily(values: Array, smooth: Array, ticks: Indices, day: int | None) -> list[Array]:
    """Return the usual day, and the same moved to meet the values at the ends of each gap."""
    if day is None:
        return [smooth, smooth]
    usual = on_other_days(np.where(np.isnan(values), np.nan, smooth), ticks, day)
    usual = _weighted_mean(np.where(np.isnan(usual).all(axis=0), smooth, usual), max(day / 72, 1))
    left = values - usual
    return [usual + _weighted_mean(left, 2), usual + _weighted_mean(left, day / 2)]


def _company(line: Array, known: Mask, surprise: Array) -> list[Array]:
    """Return how many other series are known in each bin, and how unusual they are.

    Both are given for all the others, and for a series' kin: those that move with it.
    """
    steps = np.diff(line, axis=0)
    steps /= np.maximum(np.linalg.norm(steps, axis=0), _FLOOR)
    precision = np.linalg.inv(steps.T @ steps + _SHRINK_PLAIN * np.eye(steps.shape[1]))
    partial = precision**2 / np.outer(precision.diagonal(), precision.diagonal())
    kin = partial**2
    np.fill_diagonal(kin, 0)
    total, present = kin.sum(axis=0) + _FLOOR, known @ kin
    # Counts are relative to their mean: trials know fewer cells than the final pass does.
    counts = known.sum(axis=1, keepdims=True)
    everyone = (counts / counts.mean(), surprise.sum(axis=1, keepdims=True) / np.maximum(counts, 1))
    kindred = (present / total, surprise @ kin / total)
    return [np.broadcast_to(clue, known.shape) for clue in (*everyone, *kindred)]
