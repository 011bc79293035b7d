"""Choose known cells to hide, so that they lie as the real gaps do.

Arrays have time in rows.
"""

import numpy as np

from srrm._numerics._types import Indices, Mask

# Hiding much more than is missing would make the test harder than the task.
_SHARES = (0.05, 0.15)  # of a series' known cells, hidden at once: the least and the most
_MOST_SHIFTS = 40
_STRETCHES, _GAPS_IN_STRETCH = 32, 6
FOLDS = 4
_LONG = 6  # times the median gap


def hide_like(gaps: Mask, known: Mask, rng: np.random.Generator) -> Mask:
    """Return known cells under copies of the gaps that are shifted in time.

    A series without gaps loses nothing, and none loses more than half of its known cells.
    """
    n_known, hidden = known.sum(axis=0), np.zeros_like(gaps)
    wanted = np.clip(gaps.mean() / 2, *_SHARES) * n_known * gaps.any(axis=0)
    overlap = np.maximum(gaps.sum(axis=0), 1) * n_known / len(gaps)  # expected, of one copy
    for _ in range(_MOST_SHIFTS):
        shifted = np.roll(gaps, rng.integers(1, len(gaps)), axis=0)
        offered = shifted & known & ~hidden
        hidden |= offered & (_lots(shifted, offered, rng) < (wanted - hidden.sum(axis=0)) / overlap)
        if hidden.sum() >= 0.8 * wanted.sum():
            break
    # Cut from a random bin on, lest the start of the trace be favoured.
    start = rng.integers(len(gaps))
    so_far = np.roll(np.roll(hidden, -start, axis=0).cumsum(axis=0), start, axis=0)
    return hidden & (so_far <= n_known // 2)


def stretches(gaps: Mask) -> Indices:
    """Number the stretches of each series. The number modulo FOLDS is a stretch's fold.

    The cells of one gap are so alike that teaching some gives the others away, so a stretch is
    several gaps long, if the table has room.
    """
    n_bins = len(gaps)
    length = max(n_bins / _STRETCHES, _GAPS_IN_STRETCH * _runs(gaps)[1][gaps].mean())
    # The series take turns, unless they mostly go missing together and would tell on each other.
    turns = gaps.any(axis=0).cumsum() * (gaps[_outages(gaps)].sum() < gaps.sum() / 2)
    length = max(min(length, n_bins * max(turns[-1], 1) / (2 * FOLDS)), 1)
    stretch = (np.arange(n_bins) / length).astype(int)
    return np.add.outer(stretch, turns * (FOLDS * n_bins + 1))


def _outages(gaps: Mask) -> Mask:
    """Return the bins in which far more series are missing than chance explains."""
    share, usual = gaps.mean(axis=1), gaps.mean()
    return (share == 1) | (share > usual + 4 * np.sqrt(usual * (1 - usual) / gaps.shape[1]))


def _lots(shifted: Mask, offered: Mask, rng: np.random.Generator) -> np.ndarray:
    """Return a uniform number for each cell, the same for cells that go missing together."""
    gap_start, gap_length = _runs(shifted)
    # A hidden stretch joins the real gaps beside it. Only a long gap is copied across those.
    long = gap_length > _LONG * np.median(gap_length[shifted])
    start = np.where(long, gap_start, _runs(offered)[0])
    lots, outage = rng.random(shifted.shape), _outages(shifted)
    lots[outage] = lots[outage, :1]
    return np.take_along_axis(lots, start, axis=0)


def _runs(marked: Mask) -> tuple[Indices, Indices]:
    """Return the first bin and the length of the run in which each marked cell lies."""
    bins = np.arange(len(marked))[:, None]
    first = np.maximum.accumulate(np.where(marked, 0, bins + 1), axis=0)
    after = np.minimum.accumulate(np.where(marked, len(marked), bins)[::-1], axis=0)[::-1]
    return np.minimum(first, bins), after - first
