"""Pick flows to show from the traffic, or from what an experiment stored of it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from workflow.shared.traces import other_network


def names_of(data: dict[str, Any]) -> list[str]:
    """Return each flow's name, such as "CHIN-LOSA"."""
    if other_network(data):
        return [*map(str, data["flow_names"])]
    return [f"{source}-{target}" for source, target in data["flow_ends"]]


def rows_of(data: dict[str, Any], names: Sequence[str], key: str = "flows") -> dict[str, int]:
    """Map names to rows of ``data[key]``.

    On another network than the papers', the busiest flows replace those that it lacks.
    """
    known = names_of(data)
    unknown = [name for name in names if name not in known]
    if unknown and not other_network(data):
        routers = ", ".join(sorted({source for source, _ in data["flow_ends"]}))
        raise ValueError(f"No flow is named {unknown[0]!r}. Join two of {routers} with a hyphen.")
    rows = [known.index(name) for name in names if name in known]
    if unknown:
        rows += [row for row in busiest(data, key) if row not in rows][: len(unknown)]
    return {known[row]: row for row in rows}


def busiest(data: dict[str, Any], key: str = "flows") -> list[int]:
    """Order the flows by their traffic in the first window, with self-flows and idle ones last."""
    flows = data[key]
    level = (flows[0] if flows.ndim == 3 else flows).mean(axis=1)
    return np.lexsort((-level, ~between_routers(data), level <= 0)).tolist()


def between_routers(data: dict[str, Any]) -> np.ndarray:
    """Mark all but the self-flows, which links of their own measure directly."""
    return np.array([source != target or not source for source, target in data["flow_ends"]])


def times(data: dict[str, Any]) -> np.ndarray:
    """Return when each bin of a window starts: in hours, or in bins if their width is unknown."""
    bins = np.arange(data["flows"].shape[-1])
    return bins * data["bin_seconds"] / 3600 if data["bin_seconds"] else bins
