"""Learn to fill gaps from known cells that are hidden like them, and test that on others.

Arrays have time in rows, and every series has at least two different values.
"""

import logging
from collections.abc import Iterator
from hashlib import sha256

import numpy as np

from srrm._numerics._types import Array, Indices, Mask
from srrm.traffic._fill._blend import Blend
from srrm.traffic._fill._guesses import Cells, describe, typical
from srrm.traffic._fill._holdout import FOLDS, hide_like, stretches
from srrm.traffic._rhythm import day_length
from srrm.traffic._robust import interpolate, median
from srrm.traffic._timeline import Timeline
from srrm.traffic._validation import COVERAGE, Validation, nmae

_LOG = logging.getLogger(__name__)
_TRIALS, _TRIAL_CELLS = (2, 12), 250_000  # the fewest and most trials, and their cells in all
_WIDE = 100  # inverting a covariance costs as much as this many more bins, at most
_FEWEST_TAUGHT, _FEWEST_TESTED = 30, 10  # different cells
_REHEARSAL_STEPS = 300
_TRUSTS = np.linspace(0, 1, 11)
_FARTHEST = 1e12  # spreads from the median; its square fits in float32
_SLACK = 1e-6 * np.array([[-1], [0], [1]])  # lest rounding put a repeated value out of bounds
_WELL_KNOWN = 30  # values
_WIDEST = 20.0  # compressed


def estimate(
    values: Array, gaps: Mask, timeline: Timeline, rng: np.random.Generator
) -> tuple[Array, Validation | None]:
    """Return the low bound, estimate and high bound (3 × time × series) of the cells ``gaps``.

    With too few cells to learn from, they are interpolated, within the range of their series.
    """
    table, line = _Standard(values), interpolate(values)
    least, most = np.nanmin(values, axis=0), np.nanmax(values, axis=0)
    bands = np.array(np.broadcast_arrays(least, line, most))
    gaps, day = gaps[:, table.order], day_length(table.values, timeline)
    trials, lines = [], []
    for hidden in _trials(gaps, ~np.isnan(table.values), rng):
        bridged = interpolate(np.where(hidden, np.nan, values[:, table.order]))
        rest = np.where(hidden, np.nan, table.values)
        for part in describe(rest, hidden, timeline.ticks, day, rng):
            trials.append(part)
            lines.append(bridged[part.bins, part.series])
    if not trials:
        return bands, None
    cells, bridges = Cells.join(trials), np.concatenate(lines)
    # By place and not by trial, so that no cell is both taught and tested.
    stretch = stretches(gaps)[cells.bins, cells.series]
    tested = stretch % FOLDS == 1
    taught, test = cells[~tested], cells[tested]
    if _count(taught) < _FEWEST_TAUGHT or _count(test) < _FEWEST_TESTED:
        return bands, None

    blend = Blend(taught, table.values[taught.bins, taught.series], rng)
    trust = _trust(table, taught, stretch[~tested], bridges[~tested], rng)

    middle, widths = blend(test)
    widening = _calibrate(test, table.values[test.bins, test.series], middle, widths, gaps)
    answer = trust * table.restore(test, test.expand(middle)) + (1 - trust) * bridges[tested]
    truth = values[table.places(test)]
    validation = Validation(nmae(answer, truth), nmae(bridges[tested], truth), _count(test))

    _LOG.info("filling the gaps")
    for part in describe(table.values, gaps, timeline.ticks, day, rng):
        middle, widths = blend(part)
        below, above = np.minimum(widening * widths, _WIDEST).T
        three = part.expand(np.array([middle - below, middle, middle + above]))
        low, value, high = table.restore(part, three + _SLACK * (1 + np.abs(three)))
        value = trust * value + (1 - trust) * line[table.places(part)]
        bands[:, *table.places(part)] = np.minimum(low, value), value, np.maximum(high, value)
    # From little teaching, a bound can be wild. A series that is well known stays near its range.
    reach = np.where(np.isfinite(values).sum(axis=0) < _WELL_KNOWN, np.inf, most - least)
    return np.clip(bands, least - reach, most + reach), validation


class _Standard:
    """A table without any trace of its units or of the order of its columns.

    Its ``values`` are centred, scaled and rounded; their columns are the input's, in ``order``.
    """

    def __init__(self, values: Array) -> None:
        self.given, self._centre = values, median(values)
        off = np.abs(values - self._centre)
        self._scale = np.where((usual := typical(off)) > 0, usual, np.nanmax(off, axis=0))
        self._floor = np.where(np.nanmin(values, axis=0) < 0, -np.inf, 0)
        farthest = _FARTHEST * self._scale
        scaled = np.clip(values - self._centre, -farthest, farthest) / self._scale
        rounded = scaled.astype(np.float32).astype(float)
        keys = [sha256(np.nan_to_num(x + 0, nan=np.inf).tobytes()).digest() for x in rounded.T]
        self.order = np.array(sorted(range(len(keys)), key=keys.__getitem__))
        self.values = rounded[:, self.order]

    def places(self, cells: Cells) -> tuple[np.ndarray, np.ndarray]:
        """Return the cells' rows and columns in the input."""
        return cells.bins, self.order[cells.series]

    def restore(self, cells: Cells, estimates: Array) -> Array:
        """Return estimates in the input's units; not below zero, if their series never was."""
        own = self.order[cells.series]
        return np.maximum(self._centre[own] + self._scale[own] * estimates, self._floor[own])


def _trials(gaps: Mask, known: Mask, rng: np.random.Generator) -> Iterator[Mask]:
    """Yield the cells to hide in each trial. A small table needs more trials, and can pay."""
    n_bins, n_series = gaps.shape
    count = np.clip(_TRIAL_CELLS // (n_series * (n_bins + min(n_series, _WIDE))), *_TRIALS)
    for trial in range(count):
        _LOG.info("trial %d of %d", trial + 1, count)
        yield hide_like(gaps, known, rng)


def _count(cells: Cells) -> int:
    """Return the number of different cells: one may be hidden in several trials."""
    return len(np.unique(cells.series * (cells.bins.max(initial=0) + 1) + cells.bins))


def _trust(
    table: _Standard, cells: Cells, stretch: Indices, line: Array, rng: np.random.Generator
) -> float:
    """Return the blend's share in the answer; the rest goes to interpolation.

    Where nothing beats a straight line, or there is little to learn from, the blend only adds
    noise. So it is rehearsed on each fold, taught by the others, and the share is the one whose
    error is least after a standard error is added.
    """
    rehearsed = line.copy()
    for fold in np.unique(stretch % FOLDS):
        if not (own := stretch % FOLDS == fold).all():
            others, part = cells[~own], cells[own]
            blend = Blend(others, table.values[others.bins, others.series], rng, _REHEARSAL_STEPS)
            rehearsed[own] = table.restore(part, part.expand(blend(part)[0]))
    places, group = table.places(cells), np.unique(stretch, return_inverse=True)[1]
    size = np.nanmean(np.abs(table.given), axis=0)[places[1]]
    errors = np.abs(line + np.outer(_TRUSTS, rehearsed - line) - table.given[places]) / size
    losses = np.array([np.bincount(group, error - errors[0]) for error in errors])
    return float(_TRUSTS[np.argmin(losses.sum(axis=1) + np.linalg.norm(losses, axis=1))])


def _calibrate(test: Cells, truth: Array, middle: Array, widths: Array, gaps: Mask) -> float:
    """Return the factor on the widths with which the intervals cover their share of the test."""
    error = test.compress(truth) - middle
    needed = np.maximum(-error / widths[:, 0], error / widths[:, 1])
    # Each series counts as much as it has gaps.
    weights = gaps.sum(axis=0)[test.series] / np.bincount(test.series)[test.series]
    share = min(COVERAGE * (1 + 1 / _count(test)), 1)
    return float(np.quantile(needed, share, weights=weights, method="inverted_cdf"))
