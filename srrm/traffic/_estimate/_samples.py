"""Match a table of flow samples to the loads' times and the routing's flows."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from srrm._numerics._types import Array, Indices
from srrm._userdata import _checks
from srrm._userdata._labels import link_key


def on_grid(
    samples: pd.DataFrame | None, times: pd.Index, names: pd.Index, unmatched: str
) -> tuple[Array, list[str]]:
    """Return the samples as ``times`` × ``names``, with NaN where there is none, and notes."""
    notes: list[str] = []
    flows = np.full((len(times), len(names)), np.nan)
    if samples is None or samples.empty:
        return flows, notes
    rows = _places(samples.index, times, "time bin", str, notes)
    columns = _places(samples.columns, names, "flow", link_key, notes)
    values = _checks.as_data(samples, "flows")
    sampled = ~np.isnan(values)
    for lost, labels, noun, other in (
        ((rows < 0) & sampled.any(axis=1), samples.index, "time", "loads"),
        ((columns < 0) & sampled.any(axis=0), samples.columns, "flow", "routes"),
    ):
        if lost.any():
            cause = f"The {other} lack {_counted(int(lost.sum()), noun)} of the flow samples"
            cause += f", such as {str(labels[lost][0])!r}."
            if unmatched == "error":
                raise ValueError(f'{cause} Correct that, or leave them out with unmatched="drop".')
            notes.append(f"{cause} They were left out.")
    kept = values[np.ix_(rows >= 0, columns >= 0)]
    flows[np.ix_(rows[rows >= 0], columns[columns >= 0])] = kept
    return flows, notes


def _places(
    labels: pd.Index, among: pd.Index, noun: str, key: Callable[[Any], str], notes: list[str]
) -> Indices:
    """Return where each label stands ``among`` the others, or -1; by position without names."""
    if isinstance(labels, pd.RangeIndex) or isinstance(among, pd.RangeIndex):
        if len(labels) == len(among):
            notes.append(f"The samples' {noun}s were matched by position, for lack of names.")
            return np.arange(len(labels))
        if isinstance(labels, pd.RangeIndex) or not pd.api.types.is_integer_dtype(labels):
            raise ValueError(
                f"The flow samples have {_counted(len(labels), noun)}, not {len(among):,}. "
                f"Label each {noun} in all inputs, or list them all in the same order."
            )
    if labels.equals(among):
        return np.arange(len(labels))
    if among.has_duplicates:
        twice = among[among.duplicated()][0]
        raise ValueError(f"The {noun} {twice!r} is listed twice. Give each its own label.")
    places = among.to_flat_index().get_indexer(labels.to_flat_index())
    loose = pd.Index([key(label) for label in among])
    if loose.is_unique:
        places = np.where(places >= 0, places, loose.get_indexer([key(label) for label in labels]))
    if (again := pd.Index(places).duplicated() & (places >= 0)).any():
        raise ValueError(f"The flow samples list {labels[again][0]!r} twice. Keep one.")
    return places


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
