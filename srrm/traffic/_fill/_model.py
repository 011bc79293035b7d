"""Learn to fill gaps from known cells that are hidden like them, and test that on others.

Arrays have time in rows, and every series has at least two different values.
"""

import logging
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from srrm._types import Array, Mask
from srrm.traffic._fill._blend import Blend
from srrm.traffic._fill._guesses import Cells, describe, typical
from srrm.traffic._fill._holdout import hide_like, set_aside
from srrm.traffic._rhythm import day_length
from srrm.traffic._robust import interpolate, median
from srrm.traffic._timeline import Timeline
from srrm.traffic._validation import COVERAGE, Validation, nmae

_LOG = logging.getLogger(__name__)
_TRIALS, _TRIAL_CELLS = (2, 12), 250_000  # the fewest and most trials, and their cells in all
_WIDE = 100  # inverting a covariance costs as much as this many more bins, at most
_FEWEST_TAUGHT, _FEWEST_TESTED = 30, 10  # different cells
_FARTHEST = 1e12  # spreads from the median; its square fits in float32
_SLACK = 1e-6 * np.array([[-1], [0], [1]])  # lest rounding put a repeated value out of bounds
_WIDEST = 20.0  # compressed


class Estimate(NamedTuple):
    """``bands`` has the low bound, the estimate and the high bound, each time × series."""

    bands: Array
    validation: Validation | None


def estimate(
    values: Array, gaps: Mask, timeline: Timeline, floor: Array, rng: np.random.Generator
) -> Estimate:
    """Estimate the cells ``gaps``, at no less than each series' ``floor``.

    With too few cells to learn from, they are interpolated, within the range of their series.
    """
    centre = median(values)
    off = np.abs(values - centre)
    scale = np.where((usual := typical(off)) > 0, usual, np.nanmax(off, axis=0))
    # Rounding and sorting remove every trace of the units and of the order of the columns.
    standard = np.clip((values - centre) / scale, -_FARTHEST, _FARTHEST).astype(np.float32)
    keys = [
        sha256(np.nan_to_num(column + 0, nan=np.inf).tobytes()).digest() for column in standard.T
    ]
    order = np.array(sorted(range(len(keys)), key=keys.__getitem__))
    standard = standard[:, order].astype(float)
    gaps, day = gaps[:, order], day_length(standard, timeline)

    def restore(cells: Cells, standardised: Array) -> Array:
        series = order[cells.series]
        return np.maximum(centre[series] + scale[series] * standardised, floor[series])

    line = interpolate(values)
    bands = np.array(np.broadcast_arrays(np.nanmin(values, 0), line, np.nanmax(values, 0)))
    trials, lines = [], []
    for hidden in _trials(gaps, ~np.isnan(standard), rng):
        parts = list(describe(np.where(hidden, np.nan, standard), hidden, timeline.ticks, day, rng))
        bridged = interpolate(np.where(hidden, np.nan, values[:, order]))
        trials += parts
        lines += [bridged[part.bins, part.series] for part in parts]
    if not trials:
        return Estimate(bands, None)
    cells = Cells.join(trials)
    # By place and not by trial, so that no cell is both taught and tested.
    tested = set_aside(gaps)[cells.bins, cells.series]
    taught, test = cells[~tested], cells[tested]
    if _count(taught) < _FEWEST_TAUGHT or _count(test) < _FEWEST_TESTED:
        return Estimate(bands, None)

    blend = Blend(taught, standard[taught.bins, taught.series], rng)
    middle, widths = blend(test)
    stretching = _calibrate(test, standard[test.bins, test.series], middle, widths, gaps)
    truth = values[test.bins, order[test.series]]
    validation = Validation(
        nmae(restore(test, test.expand(middle)), truth),
        nmae(np.concatenate(lines)[tested], truth),
        _count(test),
    )

    _LOG.info("filling the gaps")
    for part in describe(standard, gaps, timeline.ticks, day, rng):
        middle, widths = blend(part)
        below, above = np.minimum(stretching * widths, _WIDEST).T
        three = part.expand(np.array([middle - below, middle, middle + above]))
        three += _SLACK * (1 + np.abs(three))
        bands[:, part.bins, order[part.series]] = restore(part, three)
    return Estimate(bands, validation)


def _trials(gaps: Mask, known: Mask, rng: np.random.Generator) -> list[Mask]:
    """Return the cells to hide in each trial. A small table needs more trials, and can pay."""
    n_bins, n_series = gaps.shape
    cost = n_series * (n_bins + min(n_series, _WIDE))
    return [hide_like(gaps, known, rng) for _ in range(np.clip(_TRIAL_CELLS // cost, *_TRIALS))]


def _count(cells: Cells) -> int:
    """Return the number of different cells: one may be hidden in several trials."""
    return len(np.unique(cells.series * (cells.bins.max(initial=0) + 1) + cells.bins))


def _calibrate(test: Cells, truth: Array, middle: Array, widths: Array, gaps: Mask) -> float:
    """Return the factor on the widths with which the intervals cover their share of the test."""
    error = test.compress(truth) - middle
    needed = np.maximum(-error / widths[:, 0], error / widths[:, 1])
    # Each series counts as much as it has gaps.
    weights = gaps.sum(axis=0)[test.series] / np.bincount(test.series)[test.series]
    share = min(COVERAGE * (1 + 1 / _count(test)), 1)
    return float(np.quantile(needed, share, weights=weights, method="inverted_cdf"))
