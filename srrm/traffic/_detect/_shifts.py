"""The moments at which a link steps to a new level.

A step that many links take together passes for a trend, and one that lasts makes a new normal.
Neither is sure to leave an event, so steps are sought on their own.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from srrm._numerics._types import Array
from srrm.traffic._detect._habits import Calendar
from srrm.traffic._robust import spread

_BAR = 4.0  # usual changes from one bin to the next
_PEAKS = 2.0  # or usual peaks of the link's steps
_ABRUPT, _BEGUN = 0.6, 0.15  # the least share of a step within three bins, and in its first


@dataclass(frozen=True)
class Shift:
    """``link`` moves by ``size``, ``excess`` times its bar, and is at its new level from ``at``."""

    link: int
    at: int
    size: float
    excess: float
    before: float


def find(loads: Array, deviations: Array, calendar: Calendar, span: int) -> list[Shift]:
    """Compare the medians of ``span`` bins before and after each bin. Both are bins × links."""
    if len(loads) < 3 * span:
        return []
    table = pd.DataFrame(deviations)
    levels = table.rolling(span, min_periods=span // 2 + 1).median().to_numpy(copy=True)
    levels[: span - 1] = np.nan
    steps = np.full(loads.shape, np.nan)
    steps[1 : len(loads) - span + 1] = levels[span:] - levels[:-span]
    changes = np.diff(table.ffill(limit=span).to_numpy(), axis=0, prepend=np.nan)
    bars = np.maximum(_BAR * spread(changes), _PEAKS * calendar.usual_peak(steps))
    bars = np.maximum(bars, 1e-3 * np.nanmean(np.abs(loads), axis=0))
    shifts = []
    for link in np.flatnonzero((np.abs(steps) > bars).any(axis=0)).tolist():
        column = np.nan_to_num(steps[:, link])
        bins = np.flatnonzero(np.abs(column) > bars[link])
        breaks = (np.diff(bins) > 1) | (np.diff(np.sign(column[bins])) != 0)
        for run in np.split(bins, np.flatnonzero(breaks) + 1):
            size = column[run[np.argmax(np.abs(column[run]))]]
            at = int(run[np.argmax(np.nan_to_num(changes[run, link]) / size)])
            if np.nansum(changes[at - 1 : at + 2, link]) / size >= _ABRUPT:
                at -= int(changes[at - 1, link] / size > max(_BEGUN, bars[link] / abs(size) * 0.75))
                before = np.nanmedian(loads[max(at - 2 * span, 0) : at, link])
                shifts.append(Shift(link, at, float(size), abs(size) / bars[link], float(before)))
    return shifts
