"""Levels and spreads that heavy tails do not move.

Arrays have time in rows, and NaN where a value is missing.
"""

import numpy as np
import pandas as pd

from srrm._numerics._types import Array


def interpolate(values: Array) -> Array:
    """Return the values with gaps bridged by straight lines, and the ends held level.

    A column without a value stays NaN.
    """
    filled, bins = np.array(values, order="F"), np.arange(len(values))
    for column in filled.T:
        seen = ~np.isnan(column)
        if seen.any():
            column[~seen] = np.interp(bins[~seen], bins[seen], column[seen])
    return filled


def median(values: Array, axis: int = 0) -> Array:
    """Return the median of the known values, or NaN if there are none."""
    if not values.shape[axis]:
        return np.full(values.sum(axis=axis).shape, np.nan)
    # Several times faster than np.nanmedian: NaN sorts last.
    ordered, known = np.sort(values, axis=axis), (~np.isnan(values)).sum(axis, keepdims=True)
    low, high = (np.take_along_axis(ordered, i, axis) for i in ((known - 1) // 2, known // 2))
    return ((low + high) / 2).squeeze(axis)


def spread(values: Array) -> Array:
    """Return each column's root mean square, were it Gaussian; outliers do not count."""
    return 1.4826 * np.nan_to_num(median(np.abs(values)))


def roughness(values: Array) -> Array:
    """Return second differences, scaled so that white noise keeps its size."""
    return np.diff(values, 2, axis=0) / np.sqrt(6)


def running_median(values: Array, window: int) -> Array:
    """Return the median of the known values around each bin; a longer gap is bridged."""
    smooth, half = np.full(values.shape, np.nan), window // 2
    # Beside a blackout the window is off centre, as at the ends.
    seen = np.flatnonzero(np.isfinite(values).any(axis=1))
    for stretch in np.split(seen, np.flatnonzero(np.diff(seen) > half) + 1):
        rows = slice(stretch[0], stretch[-1] + 1)
        rolled = pd.DataFrame(values[rows]).rolling(window, center=True, min_periods=1).median()
        smooth[rows] = rolled.to_numpy()
        if rows.stop - rows.start > 4 * half:
            _recentre(smooth[rows], half)
            _recentre(smooth[rows][::-1], half)
    return interpolate(smooth)


def _recentre(smooth: Array, half: int) -> None:
    """Correct the first bins for their off-centre windows."""
    near, far = np.nan_to_num(np.diff(smooth[half : 3 * half + 1 : half], axis=0)) / half
    # The lesser of two slopes is proof against a step.
    slope = np.clip(near, np.minimum(far, 0), np.maximum(far, 0))
    smooth[:half] -= np.arange(half, 0, -1)[:, None] / 2 * slope
