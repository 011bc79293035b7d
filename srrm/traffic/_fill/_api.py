"""From a table with gaps to one without, with an interval for each filled value."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from srrm._kernels.blas import one_thread
from srrm._numerics._loop import warn
from srrm._numerics._types import Seed
from srrm._userdata import _checks
from srrm.traffic._fill._flat import flat_bounds
from srrm.traffic._fill._model import estimate
from srrm.traffic._timeline import as_table, place
from srrm.traffic._validation import Validation

_MOST_CELLS = 20_000_000  # minutes, and gigabytes
_LONGEST_BREAK = 24  # bins; across a longer break in the index, neighbours say little


@dataclass(frozen=True, eq=False)
class Filling:
    """What `fill` made of a table.

    Attributes
    ----------
    values
        Time × series: the measured values as they were, and an estimate in every gap. A column
        with no value at all stays empty.
    low, high
        Time × series: a 90% interval. Where a value was measured, both are that value.
    validation
        The error on known cells that were held out, beside that of linear interpolation. It is
        None if nothing had to be estimated, or too few cells are known to hold any out.
    notes
        Sentences on what was assumed.
    """

    values: pd.DataFrame = field(repr=False)
    low: pd.DataFrame = field(repr=False)
    high: pd.DataFrame = field(repr=False)
    validation: Validation | None
    notes: tuple[str, ...]


def fill(table: Any, *, seed: Seed = 0) -> Filling:
    """Fill in the missing values of a table, and say how far to trust them.

    The estimate of a cell is g⁻¹(Σₖ wₖ·g(guessₖ)), where g compresses large deviations. The
    guesses come from the cell's neighbours in time, from the same time on other days, and from a
    Gaussian process over all the series. The weights w depend on the cell's surroundings. They
    are learned, for the least absolute error, from known cells that are hidden like the gaps.

    Parameters
    ----------
    table
        A DataFrame, time × series, in bins of equal length; or an array, series × time. NaN
        marks a missing value. An index of times is sorted; no row is added where it has a gap.
    seed
        Seeds the choice of the hidden cells, and the learning.

    Returns
    -------
    Filling
        ``values``, ``low`` and ``high`` are DataFrames with time in rows, also for an array.
        Nothing is below zero in a series that was never measured below zero.

    Examples
    --------
    >>> import numpy as np, srrm
    >>> flows = srrm.datasets.internet2_like(288, seed=0).flows
    >>> flows[3, 100:124] = np.nan
    >>> srrm.fill(flows).values.isna().sum().sum()
    np.int64(0)
    """
    table = as_table(table, "table")
    measured = _checks.as_data(table, "table")
    missing = np.isnan(measured)
    if missing.all():
        raise ValueError("The table has no measured value to fill the others from.")
    least, most = np.fmin.reduce(measured), np.fmax.reduce(measured)
    varies, empty = least < most, missing.all(axis=0)
    flat = (least == most) & missing.any(axis=0)
    bands = np.array([np.broadcast_to(least, measured.shape)] * 3)
    bands[::2, :, flat] = flat_bounds(measured, flat)[:, None]
    notes: list[str] = []
    validation = None

    if missing[:, varies].any():
        timeline = place(table.index, _LONGEST_BREAK)
        _check_size(len(timeline), int(varies.sum()))
        grid = timeline.lay_out(measured[:, varies])
        gaps = timeline.lay_out(missing[:, varies].astype(float)) == 1  # only in the given rows
        with one_thread():
            found, validation = estimate(grid, gaps, timeline, np.random.default_rng(seed))
        bands[..., varies] = found[:, timeline.rows]
        notes += timeline.notes
        if validation is None:
            notes.append(
                "Too few values are known to hold any out. Gaps are interpolated, and their "
                "interval is the range of their column."
            )
    if flat.any():
        notes.append(f"Columns with one value throughout, filled with it: {flat.sum():,}.")
    if empty.any():
        first = table.columns[empty].tolist()[0]
        notes.append(f"Columns with no value, left empty: {empty.sum():,}, such as {first!r}.")
        warn(notes[-1], UserWarning)
    bands = np.where(missing, bands, measured)
    low, values, high = (pd.DataFrame(band, table.index, table.columns) for band in bands)
    return Filling(values, low, high, validation, tuple(notes))


def _check_size(n_bins: int, n_series: int) -> None:
    if n_bins * n_series > _MOST_CELLS:
        raise ValueError(
            f"{n_bins:,} bins of {n_series:,} series are more than {_MOST_CELLS:,} cells. "
            "Split the table into shorter periods, or into fewer columns."
        )
