"""Turn a user's trace into the complete flows and routing that the experiments need."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from srrm import io
from srrm.io import InputError
from srrm.io._errors import naming, quote
from workflow.scripts.datasets import ends
from workflow.scripts.datasets.own_network import match, read_network
from workflow.scripts.datasets.reading import read

_LEAST_BINS, _LEAST_SERIES = 24, 3


def load(files: dict[str, Path], params: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    """Return a label, which owns up to what was changed or assumed, and the values to store."""
    table = read(io.read_traffic, files["traffic"], params, "traffic.read")
    network, pairs = read_network(files, params)
    with naming(files["traffic"]):
        columns, remarks = match(table.columns, network, pairs)
        if isinstance(table.columns, pd.RangeIndex):
            unnamed = isinstance(network.columns, pd.RangeIndex)
            table.columns = [f"Flow {j + 1}" if unnamed else network.columns[j] for j in columns]
        _check_values(table)
        routing, link_ends = _links(network, pairs, columns)
        kept = table.notna().any().to_numpy() & routing.any(axis=0)
        if not kept.all():
            remarks.append(f"{np.sum(~kept)} flows without values or routes left out")
        table, routing, columns = table.loc[:, kept], routing[:, kept], columns[kept]
        # Bins before the first value and after the last have nothing to be interpolated from.
        table = table.loc[table.first_valid_index() : table.last_valid_index()]
        used = routing.any(axis=1)
        _check_size(table, int(used.sum()))
        clock = _clock(table.index, params.get("bin_seconds"))

    flows = np.ascontiguousarray(table.interpolate(limit_direction="both").to_numpy().T)
    values = {
        "flows": flows,
        "loads": routing[used] @ flows,
        "routing": routing[used],
        "link_ends": np.array(link_ends)[used],
        "flow_ends": np.array(pairs)[columns],
        "flow_names": [*map(str, table.columns)],
        **clock,
    }
    if (missing := table.isna().to_numpy().T).any():
        values["interpolated"] = missing
        remarks.append(f"{100 * missing.mean():.2g}% of cells interpolated")
    label = " on ".join(
        files[key].name for key in ("traffic", "topology", "routing") if key in files
    )
    return label + f" ({', '.join(remarks)})" * bool(remarks), values


def _links(
    network: pd.DataFrame, pairs: list[ends.Ends], columns: np.ndarray
) -> tuple[np.ndarray, list[ends.Ends]]:
    """Return the routing of ``columns``, where each self-flow has a link, and the links' ends."""
    routing = network.to_numpy(float)
    link_ends = ends.of_links([*map(str, network.index)], routing, pairs)
    lone = [j for j in columns if "" != pairs[j][0] == pairs[j][1] and not routing[:, j].any()]
    own = np.equal.outer(lone, np.arange(len(pairs)))
    return np.vstack([routing, own])[:, columns], link_ends + [pairs[j] for j in lone]


def _check_values(table: pd.DataFrame) -> None:
    if (negative := np.argwhere(table.to_numpy() < 0)).size:
        row, column = negative[0]
        raise InputError(
            f"flow {quote(table.columns[column])} is {table.iat[row, column]:g} in bin {row + 1}, "
            "but traffic cannot be negative. Leave a missing value empty"
        )


def _check_size(table: pd.DataFrame, n_links: int) -> None:
    n_bins, n_flows = int(table.notna().any(axis=1).sum()), int((table.max() > table.min()).sum())
    if n_bins < _LEAST_BINS or min(n_flows, n_links) < _LEAST_SERIES:
        raise InputError(
            f"it has {n_bins} bins of {n_flows} flows that vary, on {n_links} links. The figures "
            f"need {_LEAST_BINS} bins, {_LEAST_SERIES} flows and {_LEAST_SERIES} links: "
            "give a larger trace"
        )


def _clock(index: pd.Index, given: float | None) -> dict[str, float]:
    """Return bin_seconds, 0 if unknown, and start_seconds since midnight, NaN if unknown."""
    if not isinstance(index, pd.DatetimeIndex):
        return {"bin_seconds": given or 0, "start_seconds": np.nan}
    seconds = (index[1] - index[0]).total_seconds()
    if given and given != seconds:
        raise InputError(
            f"its bins last {seconds:g} s, not {given:g}. Remove datasets.traffic.bin_seconds"
        )
    start = (index[0] - index[0].normalize()).total_seconds()
    return {"bin_seconds": seconds, "start_seconds": start}
