"""Take the labels off the DataFrames given to `srrm.decompose`, so that they can be put back."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from srrm._userdata import _checks
from srrm._userdata._labels import align, link_key

_TIMES = (pd.DatetimeIndex, pd.PeriodIndex, pd.TimedeltaIndex)


@dataclass(frozen=True)
class Labels:
    """The names of the rows of X, of the rows of A, and of the columns of both. None numbers them.

    ``turned`` says that the caller's frame was the transpose of X.
    """

    links: pd.Index | None = None
    flows: pd.Index | None = None
    bins: pd.Index | None = None
    turned: bool = False
    routed: bool = False

    def frame(self, part: str, values: np.ndarray) -> pd.DataFrame:
        """Return a labelled copy of ``low_rank`` or ``sparse``, laid out as the caller's data."""
        rows = self.links if part == "low_rank" else self.flows
        table = pd.DataFrame(values, index=rows, columns=self.bins, copy=True)
        return table.T if self.turned else table

    @property
    def time_in_rows(self) -> bool:
        """Whether the caller's data has time in rows. Without routing, only its labels tell."""
        if self.routed or self.links is None or self.bins is None or isinstance(self.bins, _TIMES):
            return self.turned
        numbered = pd.api.types.is_numeric_dtype
        return isinstance(self.links, _TIMES) or (numbered(self.links) and not numbered(self.bins))


def unlabel(data: Any, routing: Any) -> tuple[Any, Any, Labels, str | None]:
    """Return the data as links × time, the routing, their labels, and a warning if one is due.

    Frames whose shapes fit as arrays are read as arrays, which is a released promise. Where their
    labels say that this is a mistake, the warning says so.
    """
    named = routing if isinstance(routing, pd.DataFrame) else None
    flows = None if named is None else named.columns
    if not isinstance(data, pd.DataFrame):
        links = None if named is None else named.index
        return data, routing, Labels(links, flows, routed=routing is not None), None
    matrix = _checks.as_routing(routing)
    if matrix is None:
        return data, None, Labels(data.index, data.index, data.columns), None

    by_time = _has_time_in_rows(data, named)
    if len(data) == matrix.shape[0]:
        labels = Labels(data.index, flows, data.columns, routed=True)
        return data, routing, labels, _SQUARE if by_time else _mismatch(data, named)
    if by_time and named is not None:
        try:
            data, routing, _ = align(data, named)
        except ValueError as error:  # `decompose` has no such argument
            raise ValueError(str(error).replace(' with unmatched="drop"', "")) from None
    elif not (by_time and data.shape[1] == matrix.shape[0]):
        return data, routing, Labels(), None  # the check of the shapes says what is wrong
    return data.T, routing, Labels(data.columns, flows, data.index, turned=True, routed=True), None


_SQUARE = (
    "The data seems to have time in rows. But it has as many rows as the routing, so its rows were "
    "taken for links. If they are time bins, the result is wrong: pass data.T."
)


def _has_time_in_rows(data: pd.DataFrame, routing: pd.DataFrame | None) -> bool:
    if isinstance(data.index, _TIMES):
        return True
    if routing is None or pd.api.types.is_integer_dtype(routing.index):  # numbers name bins too
        return False
    links = set(map(link_key, routing.index))
    rows, columns = (len(links.intersection(map(link_key, axis))) for axis in data.axes)
    return columns > rows


def _mismatch(data: pd.DataFrame, routing: pd.DataFrame | None) -> str | None:
    """Describe the first link that has different rows in the data and in the routing."""
    if routing is None:
        return None
    mine, theirs = ([link_key(name) for name in frame.index] for frame in (data, routing))
    shared = set(mine) & set(theirs)
    numbers = [str(row) for row in range(len(mine))]
    if numbers in (mine, theirs) and len(shared) < len(mine):  # one of the two has no names
        return None
    for row, (one, other) in enumerate(zip(mine, theirs, strict=True)):
        if one != other and (one in shared or other in shared):
            names = str(data.index[row]), str(routing.index[row])
            return (
                f"Row {row} is {names[0]!r} in the data but {names[1]!r} in the routing. Data of "
                "links × time is matched to the routing by position, so the result is wrong if "
                "these are different links. Pass routing.loc[data.index]."
            )
    return None
