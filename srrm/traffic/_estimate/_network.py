"""The links and flows that can be estimated, in a standard order and unit, and the rest."""

import numpy as np
import pandas as pd
from scipy.linalg import orth
from scipy.sparse import csr_array

from srrm._numerics._types import Array, Mask
from srrm._userdata import _checks
from srrm.traffic._robust import median


class Network:
    """``routing``, ``loads`` and ``samples`` without what is never measured.

    Each link's largest share is 1, and a typical flow is 1. Links are in the order of their
    loads and flows in that of their routes, so that the caller's order does not matter.
    """

    def __init__(self, routing: pd.DataFrame, loads: Array, samples: Array) -> None:
        matrix = csr_array(_checks.as_routing(routing)).toarray()
        if (matrix < 0).any():
            raise ValueError("routing has a negative value. Give the share of each flow, from 0.")
        used = ~np.isnan(loads).all(axis=0) & matrix.any(axis=1)
        if not used.any():
            raise ValueError("No link has both a known load and a flow. Check loads and routing.")
        largest = matrix[used].max(axis=1)
        matrix, values = matrix[used] / largest[:, None], loads[:, used] / largest
        sizes = median(np.abs(values))
        if not sizes.any():
            sizes = np.nanmean(np.abs(values), axis=0)
        self._unit = sizes.sum() / matrix.sum() or np.nanmax(samples, initial=0) or 1.0
        links = np.lexsort((matrix.sum(axis=1), np.round(sizes / self._unit, 9)))
        matrix = matrix[links]

        sampled = np.sum(~np.isnan(samples), axis=0) > 0
        self._known = matrix.any(axis=0) | sampled
        order = np.lexsort((np.nansum(samples, axis=0), *np.round(matrix, 9)))
        self._flows = order[self._known[order]]
        self.routing = matrix[:, self._flows]
        self.loads = values[:, links] / self._unit
        self.samples = np.maximum(samples[:, self._flows], 0) / self._unit

        self.undetermined = _undetermined(matrix, sampled, routing.columns)
        unknown = int(np.sum(~self._known))
        counts = {
            "Loads that are missing": np.isnan(values).sum(),
            "Bins with no load, estimated from their neighbours": np.isnan(values).all(1).sum(),
            "Loads below zero, which no traffic can match": np.sum(values < 0),
            "Samples below zero, taken as zero": np.sum(samples < 0),
            "Links without a known load or without a flow, left out": np.sum(~used),
        }
        self.notes = [f"{what}: {n:,}." for what, n in counts.items() if n]
        for what, names in {
            "Flows on no measured link and with no sample, left empty": routing.columns[
                ~self._known
            ],
            "Unsampled flows with the same links as another, of which only the sum is measured": (
                self.undetermined.index[unknown:]
            ),
        }.items():
            if len(names):
                self.notes.append(f"{what}: {len(names):,}, such as {names.tolist()[0]!r}.")
        self.notes += _freedom(self.routing)

    def expand(self, values: Array) -> Array:
        """Return time × all flows, in the caller's order and unit."""
        full = np.full((len(values), len(self._known)), np.nan)
        full[:, self._flows] = values * self._unit
        return full


def _undetermined(matrix: Array, sampled: Mask, names: pd.Index) -> pd.DataFrame:
    """List the unsampled flows that are on no link, and then those whose routes are alike."""
    routed, labels = matrix.any(axis=0), names.tolist()
    rows: dict[int, tuple[str, tuple[object, ...]]] = dict.fromkeys(
        np.flatnonzero(~routed & ~sampled).tolist(), ("on no measured link", ())
    )
    routes: dict[bytes, list[int]] = {}
    for flow in np.flatnonzero(routed & ~sampled).tolist():
        shape = np.round(matrix[:, flow] / matrix[:, flow].max(), 9) + 0.0
        routes.setdefault(shape.tobytes(), []).append(flow)
    for group in routes.values():
        for flow in group if len(group) > 1 else ():
            rows[flow] = ("same links", tuple(labels[other] for other in group if other != flow))
    return pd.DataFrame(list(rows.values()), names[list(rows)], ["reason", "alternatives"])


def _freedom(routing: Array) -> list[str]:
    """Say how much of the answer the loads fix. A flow is fixed if it is a sum of loads."""
    span = orth(routing.T, rcond=1e-8)
    n_flows, rank = span.shape
    fixed = np.sum(np.sum(span**2, axis=1) > 1 - 1e-8)
    if fixed == n_flows:
        return []
    return [
        f"The loads give {rank:,} independent equations for {n_flows:,} flows, and fix "
        f"{fixed:,} of them. The others rest on the model and on any samples."
    ]
