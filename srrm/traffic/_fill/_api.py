"""From a table with gaps to one without, with an interval for each filled value."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from srrm._display._summary import summary
from srrm._kernels.blas import one_thread
from srrm._numerics._loop import warn
from srrm._numerics._types import Seed
from srrm._userdata import _checks
from srrm.traffic._fill._flat import flat_bounds
from srrm.traffic._fill._model import estimate
from srrm.traffic._timeline import as_table, place
from srrm.traffic._validation import Validation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_CELLS = 20_000_000  # minutes, and gigabytes
_LONGEST_BREAK = 24  # bins; across a longer break in the index, neighbours say little


@dataclass(frozen=True, eq=False)
class Filling:
    """A table whose gaps `fill` has filled, with an interval for each filled value.

    Attributes
    ----------
    values : DataFrame of shape (n_bins, n_series)
        The measured values as they were, and an estimate in every gap. A column with no value
        at all stays empty.
    low, high : DataFrame of shape (n_bins, n_series)
        The ends of a 90% interval. Where a value was measured, both are that value.
    validation : Validation or None
        The error on known cells that were held out, beside that of linear interpolation. It is
        None if nothing had to be estimated, or too few cells are known to hold any out.
    notes : tuple of str
        Sentences on what was assumed.
    """

    values: pd.DataFrame = field(repr=False)
    low: pd.DataFrame = field(repr=False)
    high: pd.DataFrame = field(repr=False)
    validation: Validation | None
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        if (held := self.validation) is None:
            return summary(self, values=self.values, validation=None)
        errors = {"held_out_error": held.error, "interpolation_error": held.interpolation}
        return summary(self, values=self.values, **errors)

    def plot(self, series: Any = None) -> "Figure":
        """Draw some series over time, with their filled cells and the 90% interval.

        A filled cell whose interval has no width, as in a constant series, is drawn as known.

        Parameters
        ----------
        series : label or list of labels, optional
            The columns of ``values`` to draw, each in a panel. With None, up to three are chosen:
            the one with the most filled cells, the one with the widest interval for its size,
            and the largest one that has a gap.

        Returns
        -------
        matplotlib.figure.Figure
            A new pyplot figure.

        Raises
        ------
        ValueError
            If a label names no column, or the list is empty.

        Examples
        --------
        >>> import matplotlib.pyplot as plt, pandas as pd, srrm
        >>> table = pd.DataFrame({"a": [1, 2, 3, 4], "b": [5, None, 7, 8]})
        >>> figure = srrm.fill(table).plot()
        >>> figure.axes[0].get_title()
        'Series b: the most filled cells'
        >>> plt.close(figure)
        """
        from srrm._display._interval_figure import interval_figure, named, telling

        if series is None:
            width, size = self.high - self.low, self.values.abs().mean()
            filled = (width > 0).sum()
            merits = {
                "the most filled cells": filled,
                "the widest interval for its size": width.sum() / (filled * size),
                "the largest with a gap": size * (filled > 0),
            }
            chosen = telling(merits)
        else:
            chosen = named(self.values.columns, series, "series")
        tables, labels = (self.values, self.low, self.high), ("Known", "Filled")
        return interval_figure(tables, chosen, noun="Series", quantity="Value", labels=labels)


def fill(table: Any, *, seed: Seed = 0) -> Filling:
    """Fill in the missing values of a table, and say how far to trust them.

    The method is srrm's own, and needs no tuning. The estimate of a cell is

        g⁻¹(Σₖ wₖ·g(guessₖ)),

    where g compresses large deviations. The guesses come from the cell's neighbours in time, from
    the same time on other days, and from a Gaussian process over all the series. The weights w
    depend on the cell's surroundings. They are learned, for the least absolute error, from known
    cells that are hidden like the gaps. For the papers' low-rank model, see `srrm.complete`.

    Parameters
    ----------
    table : DataFrame of shape (n_bins, n_series), or array of shape (n_series, n_bins)
        Measurements in time bins of equal length. NaN marks a missing value. Each series may
        have its own units. An index of times is sorted. No row is added where it has a gap, so
        give a row of NaN for each absent bin that you want filled.
    seed : int, numpy.random.Generator or None, default 0
        Seeds the choice of the hidden cells, and the learning.

    Returns
    -------
    Filling
        Its ``values``, ``low`` and ``high`` are DataFrames with time in rows, also for an array.
        Nothing is below zero in a series that was never measured below zero.

    Raises
    ------
    ValueError
        If the table has no measured value, a value is infinite or not numeric, or a time is
        missing or occurs twice. Also if the series to be modelled have over 20 million cells.

    Warns
    -----
    UserWarning
        If a column has no value at all. It stays empty.

    Examples
    --------
    This table is too small to learn from. Its gap is interpolated, the interval is the range of
    its column, and no error is measured. The guide to filling gaps has an example of full size.

    >>> import pandas as pd, srrm
    >>> filled = srrm.fill(pd.DataFrame({"a": [1, 2, 3, 4], "b": [5, None, 7, 8]}))
    >>> filled.values["b"].round(1).tolist()
    [5.0, 6.0, 7.0, 8.0]
    >>> [round(float(end.loc[1, "b"]), 1) for end in (filled.low, filled.high)]
    [5.0, 8.0]
    >>> filled
    Filling(values=<4 × 2>, validation=None)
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
