"""What every reader yields, and its way to a table of time × series."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from srrm._types import Array
from srrm.io import _bins, _counters
from srrm.io._errors import InputError, some
from srrm.io._options import Options


@dataclass
class Samples:
    """Readings in the order of their source, before they are put in bins."""

    ticks: np.ndarray | None  # each row's time, in microseconds since 1970
    values: Array  # rows × columns; or with ``series``, one value a row
    columns: pd.Index
    where: Callable[[int], str]  # names a row, for an error
    series: np.ndarray | None = None  # the column of each row of a long table
    dated: bool = True  # if not, a second stands for a bin's number
    hints: tuple[tuple[str, str], ...] = ()  # options that may explain repeated times
    step: int | None = None  # the width of a bin in microseconds, if the format states it
    cumulative: bool | None = None  # whether the values are counters, if the format states it


def frame_of(samples: Samples, options: Options) -> pd.DataFrame:
    """Put samples in bins, and turn counters into traffic."""
    if samples.ticks is None:
        return checked(pd.DataFrame(samples.values, columns=samples.columns), options)
    frame = _bins.regular(
        samples.ticks,
        samples.values,
        samples.columns,
        samples.where,
        options,
        series=samples.series,
        dated=samples.dated,
        hints=samples.hints,
    )
    return checked(frame, options)


def checked(frame: pd.DataFrame, options: Options) -> pd.DataFrame:
    """Settle counters, and note what is missing or negative."""
    values = _counters.settle(frame.to_numpy(), frame.columns, options)
    missing = np.isnan(values)
    if missing.all():
        raise InputError("all of its values are missing")
    if missing.any():
        options.note(f"Cells that are missing: {missing.sum():,} of {missing.size:,}.")
    if (empty := missing.all(axis=0)).any():
        options.note(f"Columns without any value: {some(frame.columns[empty])}.")
    if count := (values < 0).sum():
        options.note(f"Negative values were kept as they are: {count:,}.")
    return pd.DataFrame(values, frame.index, frame.columns)
