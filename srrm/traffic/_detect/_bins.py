"""How unusual each time bin is, over all links together."""

import numpy as np
from scipy.ndimage import convolve1d

from srrm._numerics._types import Array
from srrm.traffic._detect._habits import Calendar
from srrm.traffic._robust import running_median

_WINDOWS = 6  # the slow level spans this many windows: half a day of five-minute bins
_JUMPS = 2.0  # the weight of a jump, beside a distance from the level
_GLITCH = 20.0  # beyond this many usual peaks, a distance grows only by its logarithm
_SPREAD = np.exp(-np.abs(np.arange(-12, 13)) / 3)  # over neighbouring bins


def bin_scores(deviations: Array, calendar: Calendar, window: int) -> Array:
    """Return a score of 0 or more for each bin, from the links' deviations from their rhythm.

    Each link counts in its own usual peaks, so that neither its scale nor its bursts weigh.
    """

    def surprise(values: Array) -> Array:
        size = np.abs(values)
        # A link that is mostly constant has no usual peak.
        mean = np.nansum(size, axis=0) / np.maximum(np.isfinite(size).sum(axis=0), 1)
        scale = np.maximum(calendar.usual_peak(size), np.maximum(mean, rounding))
        far = _GLITCH * np.log1p(np.nan_to_num(size) / np.where(scale > 0, scale, 1) / _GLITCH)
        return (np.hypot(1, far) - 1).sum(axis=1) / np.maximum(np.isfinite(size).sum(axis=1), 1)

    rounding = 1e-9 * np.nanmax(np.abs(deviations), axis=0)
    level = running_median(deviations, _WINDOWS * window + 1)
    jumps = surprise(np.diff(deviations, axis=0))
    # Near the ends the level is known from one side only.
    inside = np.minimum(np.arange(len(level)), np.arange(len(level))[::-1]) / (_WINDOWS * window)
    trust = np.minimum(0.25 + 1.5 * inside, 1)[:, None]
    scores = surprise(trust * (deviations - level)) + _JUMPS / 2 * (
        np.append(0, jumps) + np.append(jumps, 0)
    )
    known = np.isfinite(deviations).any(axis=1)
    weights = convolve1d(known.astype(float), _SPREAD, mode="constant")
    return known * convolve1d(scores, _SPREAD, mode="constant") / np.where(known, weights, 1)
