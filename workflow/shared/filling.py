"""How a way of filling gaps is scored, and the trivial ways that it must beat.

Arrays have time in rows, and NaN where a value is missing.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from srrm.traffic._rhythm import on_other_days
from srrm.traffic._robust import interpolate, median
from srrm.traffic._validation import nmae

# The share of cells hidden, and the bins in a gap: 24 are two hours of five-minute bins.
PATTERNS = {"scattered": (0.2, 1), "gaps": (0.2, 24), "sparse": (0.8, 1)}


def hide(truth: np.ndarray, pattern: str, rng: np.random.Generator, scale: float = 1) -> np.ndarray:
    """Return ``truth`` with cells hidden. ``scale`` multiplies the number of bins in a gap."""
    share, length = PATTERNS[pattern]
    block = np.arange(len(truth)) // (max(round(scale * length), 1) if length > 1 else 1)
    hidden = rng.random((block[-1] + 1, truth.shape[1])) < share
    return np.where(hidden[block], np.nan, truth)


def scored(given: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """Return the cells that count: the hidden ones, in series that still have a value."""
    missing = np.isnan(given)
    return missing & ~np.isnan(truth) & ~missing.all(axis=0)


def error_ratio(filled: np.ndarray, given: np.ndarray, truth: np.ndarray) -> float:
    """Return the absolute error on the hidden cells, over that of linear interpolation."""
    cells = scored(given, truth)
    return nmae(filled[cells], truth[cells]) / nmae(interpolate(given)[cells], truth[cells])


def coverage(low: np.ndarray, high: np.ndarray, given: np.ndarray, truth: np.ndarray) -> float:
    """Return the share of the hidden cells that lie within their interval."""
    return float(np.mean(((low <= truth) & (truth <= high))[scored(given, truth)]))


def series_median(given: np.ndarray) -> np.ndarray:
    """Fill each series with its median."""
    return np.where(np.isnan(given), median(given), given)


def usual_day(given: np.ndarray, day: int) -> np.ndarray:
    """Fill with the median of other days, smoothed over two hours and moved to meet each gap."""
    usual = np.nan_to_num(interpolate(on_other_days(given, np.arange(len(given)), day)))
    usual = uniform_filter1d(usual, max(day // 12, 1), axis=0)
    return usual + interpolate(given - usual)
