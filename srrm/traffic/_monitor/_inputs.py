"""Check a monitor's samples and routings, and match their labels to its own."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from srrm._numerics._types import Array
from srrm._userdata import _checks
from srrm._userdata._labels import align, link_key

_LARGEST = 1e60  # squares of ratios of loads must not overflow


def as_routing(routing: Any) -> csr_array:
    """Return links × flows in one canonical form, so that its type changes no result."""
    matrix = csr_array(_checks.as_routing(routing), copy=True)
    matrix.eliminate_zeros()
    matrix.sort_indices()
    if not matrix.nnz:
        raise ValueError("routing has only zeros. Give each flow a 1 on the links that it takes.")
    return matrix


def as_sample(y: Any) -> Array:
    values = y.to_numpy() if isinstance(y, pd.Series) else y
    if type(values) is not np.ndarray or values.dtype != np.float64:  # the check takes a while
        values = _checks.as_floats(y, "y")
    if values.ndim != 1 or not values.size:
        raise ValueError(
            f"y must be one sample, with a value for each link, but has shape {values.shape}. "
            "Call update once for each time bin."
        )
    if (wild := np.abs(values) > _LARGEST).any():
        raise ValueError(
            f"y is {values[wild][0]:g} at link {wild.argmax()}, infinite or beyond {_LARGEST:g}. "
            "Use NaN for a missing value."
        )
    return values


def names(labels: pd.Index) -> pd.Index | None:
    """Return the labels, unless they only count."""
    if labels.has_duplicates:
        twice = labels[labels.duplicated()][0]
        raise ValueError(f"The name {twice!r} is listed twice. Give each link and flow its own.")
    return None if labels.equals(pd.RangeIndex(len(labels))) else labels.to_flat_index()


def positions(given: pd.Index, links: pd.Index) -> Any:
    """Return where each of ``links`` is among the ``given`` labels, or -1 if it may be absent."""
    # A row and a column of numbers show where matching puts each label.
    theirs = pd.DataFrame([np.arange(len(given))], columns=given)
    theirs, ours, _ = align(theirs, pd.DataFrame(np.arange(len(links)), links))
    found = np.full(len(links), -1)
    found[ours.to_numpy()[:, 0]] = theirs.to_numpy()[0]
    return found


def in_order(routing: pd.DataFrame, links: pd.Index | None, flows: pd.Index | None) -> pd.DataFrame:
    """Return a new routing with its rows and columns in the order of the monitor's."""
    for axis, (own, what) in enumerate([(links, "link"), (flows, "flow")]):
        given = names(routing.axes[axis])
        if own is None or given is None or given.equals(own):
            continue
        loose = len({*map(link_key, own)}) == len(own)
        wanted, keys = ([*map(link_key if loose else str, side)] for side in (own, given))
        place = {key: i for i, key in enumerate(keys)}
        if odd := [name for name, key in zip(own, wanted, strict=True) if key not in place]:
            raise ValueError(
                f"The new routing has no {what} {odd[0]!r}. Keep zeros for a {what} that is gone."
            )
        if len(given) == len(own):  # else its shape is refused
            routing = routing.take([place[key] for key in wanted], axis=1 if axis else 0)
    return routing


def to_json(label: Any) -> Any:
    """Return a label as JSON can hold it. Tuples become lists, and rare types their text."""
    if isinstance(label, tuple):
        return [to_json(part) for part in label]
    label = label.item() if isinstance(label, np.number) else label
    return label if isinstance(label, str | int) else str(label)


def from_json(label: Any) -> Any:
    return tuple(map(from_json, label)) if isinstance(label, list) else label
