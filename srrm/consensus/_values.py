"""Read the numbers to be averaged, however they are keyed."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from srrm._numerics._types import Array, Indices
from srrm._userdata import _checks


def own_values(values: Any, nodes: list[Hashable], own: Indices) -> Array:
    """Return the values of the nodes at the positions ``own``. No others need be given."""
    labels = [nodes[p] for p in own.tolist()] if len(own) < len(nodes) else nodes
    if callable(values):
        return as_values(values(own.copy()), labels, "values(nodes) was asked for")
    if len(own) == len(nodes):
        return as_values(values, nodes)
    if hasattr(values, "iloc"):
        values = _from_pandas(values, nodes if len(values) == len(nodes) else labels)
    if isinstance(values, Mapping):
        others = set(nodes) - set(labels)
        return as_values({key: row for key, row in values.items() if key not in others}, labels)
    table = _checks.as_floats(values, "values")
    if table.shape[:1] != (len(nodes),):
        raise ValueError(
            f"values has shape {table.shape}, but the graph has {len(nodes)} nodes. To give only "
            "this rank's values, pass a dict keyed by node, or a function of node positions."
        )
    return as_values(table[own], labels)


def as_values(values: Any, nodes: list[Hashable], whose: str = "the graph has") -> Array:
    """Return a finite number or row for each of ``nodes``, in their order."""
    if hasattr(values, "iloc"):
        values = _from_pandas(values, nodes)
    if isinstance(values, Mapping):
        if missing := [node for node in nodes if node not in values]:
            raise ValueError(f"values has no entry for node {missing[0]!r}. Give one per node.")
        if len(values) > len(nodes):
            known = set(nodes)
            extra = next(key for key in values if key not in known)
            raise ValueError(f"values has an entry for {extra!r}, which is not a node. Remove it.")
        values = [values[node] for node in nodes]
    theta = _checks.as_floats(values, "values")
    if theta.ndim not in (1, 2) or len(theta) != len(nodes) or theta.size == 0:
        raise ValueError(
            f"values has shape {theta.shape}, but {whose} {len(nodes)} nodes. "
            "Give one number, or one row of numbers, per node."
        )
    rows = theta.reshape(len(nodes), -1)
    if not np.isfinite(rows).all():
        node = nodes[np.isfinite(rows).all(axis=1).argmin()]
        raise ValueError(f"values is NaN or infinite at node {node!r}. Give every node a number.")
    _checks.as_data(rows, "values")  # refuses sizes whose squares overflow or vanish
    return theta


def _from_pandas(table: Any, nodes: list[Hashable]) -> Any:
    """Match rows by label, unless their labels are row numbers and the nodes' are not."""
    labels, rows = list(table.index), _checks.as_floats(table, "values")
    if labels == list(range(len(labels))) and set(labels) != set(nodes):
        return rows
    if not table.index.is_unique:
        twice = table.index[table.index.duplicated()][0]
        raise ValueError(f"values has several rows for {twice!r}. Give one per node.")
    return dict(zip(labels, rows, strict=True))
