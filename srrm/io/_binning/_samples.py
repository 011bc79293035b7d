"""What every reader yields, and its way to a table of time × series."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from srrm._numerics._types import Array
from srrm.io._binning import _bins, _spacing, _zones
from srrm.io._binning._bins import Timed
from srrm.io._counters import recognise, spread
from srrm.io._counters.increases import Tally
from srrm.io._errors import InputError, some
from srrm.io._options import Options
from srrm.io._spelling._dates import SECOND


@dataclass
class Samples:
    """Readings in the order of their source, before they are put in bins."""

    ticks: np.ndarray | None  # each row's time, in microseconds since 1970
    values: Array  # rows × columns; or with ``series``, one value a row
    columns: pd.Index
    where: Callable[[int], str]  # names a row, for an error
    series: np.ndarray | None = None  # the column of each row of a long table
    dated: bool = True  # if not, a second stands for a bin's number
    step: int | None = None  # the width of a bin in microseconds, if the format states it
    cumulative: bool | None = None  # whether the values are counters, if the format states it


def frame_of(samples: Samples, options: Options) -> pd.DataFrame:
    """Put samples in bins, and turn counters into traffic."""
    if not samples.values.size:
        raise InputError("all of its values are missing")
    if samples.ticks is None:
        frame = pd.DataFrame(samples.values, columns=samples.columns)
        return checked(frame, options, samples.cumulative)
    timed = Timed(
        samples.ticks,
        samples.values,
        samples.columns,
        samples.where,
        samples.series,
        samples.dated,
    )
    timed = _bins.zoned(timed, options)
    counted = _which_count(timed, samples.cumulative, options)
    spacing = _spacing.assign(
        timed.ticks, timed.series, timed.where, options, samples.step, bool(counted.any())
    )
    index = _bins.index_of(timed, spacing, options)
    if not counted.any():
        table = _bins.table_of(timed, spacing, len(index), options)
        return _noted(table, index, timed.columns, options)

    _bins.settle_repeats(timed, timed.ticks, options)
    if counted.all():
        table = np.full((len(index), counted.size), np.nan)
    else:
        rows = np.arange(timed.ticks.size)
        rows = rows if timed.series is None else rows[~counted[timed.series]]
        theirs = spacing._replace(bins=spacing.bins[rows])
        table = _bins.table_of(timed.take(rows), theirs, len(index), options)
    ends = spacing.origin + spacing.step * np.arange(len(index))
    _difference(timed, counted, table, ends, spacing.step, options)
    if counted.all():
        empty = np.setdiff1d(np.flatnonzero(np.isnan(table).all(axis=1)), spacing.bins)
        _bins.note_gaps(empty.size, len(index), options)
    return _noted(table, index, timed.columns, options)


def checked(frame: pd.DataFrame, options: Options, cumulative: bool | None = None) -> pd.DataFrame:
    """Settle the counters of a table that is already in bins, and note what is missing."""
    table, ticks = frame.to_numpy(), np.arange(len(frame)) * SECOND
    timed = Timed(ticks, table, frame.columns, str, dated=False)
    if (counted := _which_count(timed, cumulative, options)).any():
        table = table.astype(np.float64)
        _difference(timed, counted, table, ticks, SECOND, options)
    return _noted(table, frame.index, frame.columns, options)


def _readings(timed: Timed, options: Options) -> Iterator[list[tuple[np.ndarray, Array]]]:
    """Yield the times and values of each column, as ``spread.in_order`` gives them."""
    if timed.series is None:
        for column in timed.values.T:
            yield spread.in_order(timed.ticks, column, options)
    else:
        rows = _zones.rows_of(timed.series, timed.ticks.size)
        for its in rows + [rows[0][:0]] * (len(timed.columns) - len(rows)):
            yield spread.in_order(timed.ticks[its], timed.values[its], options)


def _which_count(timed: Timed, cumulative: bool | None, options: Options) -> np.ndarray:
    """Mark the columns to be differenced, or ask if some look like counters."""
    counters = cumulative if options.counters is None else options.counters
    if counters is False or (counters and cumulative):
        return np.full(len(timed.columns), counters)
    columns = (spread.one_at_a_time(parts) for parts in _readings(timed, options))
    if counters is None:
        recognise.refuse(columns, timed.columns)
        return np.zeros(len(timed.columns), bool)
    gauges = {j: column for j, column in enumerate(columns) if recognise.is_gauge(column)}
    recognise.note_gauges({timed.columns[j]: column for j, column in gauges.items()}, options)
    return ~np.isin(np.arange(len(timed.columns)), list(gauges))


def _difference(
    timed: Timed, counted: np.ndarray, table: Array, ends: np.ndarray, step: int, options: Options
) -> None:
    """Write the increases of the ``counted`` columns into ``table``."""
    options.note("Counters became their increase in each bin; the first bin is missing.")
    options.differenced, tally = True, Tally()
    for j, parts in enumerate(_readings(timed, options)):
        if counted[j]:
            table[:, j] = spread.traffic(timed.columns[j], parts, ends, step, tally, options)
    tally.note(options)


def _noted(values: Array, index: pd.Index, columns: pd.Index, options: Options) -> pd.DataFrame:
    """Make the table, and note what is missing or negative."""
    missing = np.isnan(values)
    if missing.all():
        raise InputError("all of its values are missing")
    if missing.any():
        options.note(f"Cells that are missing: {missing.sum():,} of {missing.size:,}.")
    if (empty := missing.all(axis=0)).any():
        options.note(f"Columns without any value: {some(columns[empty])}.")
    if count := (values < 0).sum():
        options.note(f"Negative values were kept as they are: {count:,}.")
    return pd.DataFrame(values, index, columns)
