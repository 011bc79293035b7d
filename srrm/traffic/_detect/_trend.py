"""The slow course that links have in common.

Arrays have time in rows, and NaN where a link is missing.
"""

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.ndimage import label

from srrm._numerics._linalg import column_norms, ridge_rows
from srrm._numerics._loop import Stopping, run
from srrm._numerics._model import Model
from srrm._numerics._types import Array, Mask
from srrm.central import _auto
from srrm.central._setup import Setup
from srrm.traffic._robust import interpolate, median, spread

_RANK_WEIGHT = 0.3  # of the spectral norm of a matrix whose cells all vary as much as their link
_ROUNDS, _TOL = 4, 1e-6  # a rougher fit would depend on the path that the solver took
_MOST_LINKS, _MOST_COURSES = 600, 20  # beyond the first, a sample of the links gives the courses
_WORTH_COMPILING = 10**5  # cells; on fewer, ADMM takes less time than a first run compiles
_ABRUPT = 6  # times the usual change between blocks
_CROWD = 8  # links; of fewer, one flow may load many


def shared_trend(loads: Array, window: int) -> Array:
    """Return the low-rank part, by robust PCA, of the medians of quarter windows."""
    n_bins, n_links = loads.shape
    level, length = median(loads), max(window // 4, 1)
    padded = np.pad(loads - level, ((0, -n_bins % length), (0, 0)), constant_values=np.nan)
    blocks = median(padded.reshape(-1, length, n_links), axis=1)
    # An empty block would be fitted by the level, and bend its neighbours.
    starts = length * np.flatnonzero(np.isfinite(blocks).any(axis=1))
    blocks = blocks[starts // length]
    scale = spread(blocks)
    if len(blocks) < 8 or not scale.any():
        return np.tile(level, (n_bins, 1))
    # Mostly constant links get the scale of the rest of their course.
    scale = np.where(scale > 0, scale, np.nanmean(np.abs(blocks), axis=0))
    scale[scale == 0] = 1
    cells = np.clip(blocks / scale, -1e3, 1e3)
    fit = np.zeros(cells.shape)
    jumps = _many(np.abs(np.diff(cells, axis=0))) * length / np.diff(starts)
    abrupt = jumps > _ABRUPT * np.median(jumps)
    # A lasting anomaly would bend a convex fit. Leave far cells out, and tighten as far as it goes.
    for done in range(1, _ROUNDS + 1):
        usual = spread(cells - fit)
        weight = float(np.clip(np.median(usual), 1e-2, _RANK_WEIGHT))
        fit = _low_rank(np.where(_far(np.abs(cells - fit), usual, abrupt), np.nan, cells), weight)
        if done > 1 and weight == _RANK_WEIGHT:
            break
    middles = (starts + np.minimum(starts + length, n_bins) - 1) / 2
    return level + make_interp_spline(middles, fit * scale, k=1)(np.arange(n_bins))


def _far(misfit: Array, usual: Array, abrupt: Mask) -> Mask:
    """Mark the outliers. Where many links drift off together, it is the fit that is wrong.

    ``abrupt`` marks the steps between blocks at which many links jump, as in an outage.
    """
    shared, outage = np.ones(len(misfit)), np.zeros(len(misfit), bool)
    if misfit.shape[1] >= _CROWD:
        shared = _many(misfit / np.maximum(usual, 1e-12))
        runs, _ = label(shared > 1.5)
        jumped = np.append(abrupt, False) | np.append(False, abrupt)
        sudden = np.isin(runs, runs[jumped])
        # The few links that an outage leaves near the fit would pull it after the others.
        outage = sudden & (np.nan_to_num(median(misfit / np.maximum(usual, 1e-12), axis=1)) > 3)
        shared[(runs == 0) | sudden] = 1
    return (misfit > 3 * usual * shared[:, None]) | outage[:, None]


def _many(sizes: Array) -> Array:
    """Return the size that a quarter of each row's known cells reach, or 0."""
    ranks = 3 * np.isfinite(sizes).sum(axis=1) // 4
    return np.nan_to_num(np.sort(sizes, axis=1)[np.arange(len(sizes)), ranks])


def _low_rank(cells: Array, weight: float) -> Array:
    """Learn the courses in time from all or some of the links, and regress each link on them."""
    some = cells[:, :: -(-cells.shape[1] // _MOST_LINKS)]
    lam_rank = weight * np.sqrt(some.shape).sum()
    problem = Model(some, lam_rank=lam_rank, lam_sparse=lam_rank / np.sqrt(max(some.shape)))
    steps = _auto.steps(problem, Setup(_TOL), exact_fits=some.size > _WORTH_COMPILING)
    fit = run(problem, steps, Stopping(_TOL, 300, warn=False))
    # With a constant course, the fit does not pull the cells that were left out to the median.
    left = fit._factors[0] if fit.low_rank.any() else np.zeros((len(cells), 0))
    strongest = np.argsort(-column_norms(left))[:_MOST_COURSES]
    known = np.isfinite(some).any(axis=1, keepdims=True)
    courses = np.c_[interpolate(np.where(known, left[:, strongest], np.nan)), np.ones(len(cells))]
    seen = np.isfinite(cells.T).astype(np.float64)
    return courses @ ridge_rows(np.nan_to_num(cells.T), seen, courses, lam_rank).T
