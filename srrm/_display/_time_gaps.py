"""Keep the gaps in an index of times visible in a picture."""

import numpy as np
import pandas as pd

from srrm._numerics._types import Array

_MOST_COLUMNS = 500
_GAP = 1.5  # usual intervals


def broken(x: Array, y: Array) -> Array:
    """Return the points of a line with a NaN in each gap of ``x``, so that it is not bridged."""
    if not (steps := np.diff(x)).size:
        return y
    return np.insert(y, np.flatnonzero(steps > _GAP * np.median(steps)) + 1, np.nan)


def evenly(scores: pd.DataFrame) -> pd.DataFrame:
    """Space the rows evenly in time, as a heat map does, so that gaps shift none of them."""
    if not isinstance(times := scores.index, pd.DatetimeIndex):
        return scores
    times = times.tz_localize(None)
    since = np.asarray((times - times.min()).total_seconds())
    count = min(round(since.max() / np.median(np.diff(since))) + 1, _MOST_COLUMNS)
    columns = np.rint(since / since.max() * (count - 1)).astype(int)
    pooled = scores.groupby(columns).max().reindex(range(count))
    return pooled.set_axis(pd.date_range(times.min(), times.max(), periods=count))
