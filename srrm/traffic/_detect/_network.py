"""The links that say something and the routes that differ, under a routing that may change.

A link whose flows change is a new *channel*, which is missing while another is in force. The
routing of the channels is then fixed, and a link that a change leaves alone keeps its history.
"""

from bisect import bisect
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csc_array, issparse

from srrm._numerics._types import Array, Indices
from srrm._userdata import _checks
from srrm._userdata._labels import align, link_key
from srrm.traffic._timeline import Timeline

Schedule = list[tuple[int, pd.DataFrame]]  # each routing, after the row from which it holds
Channel = tuple[int, tuple[int, ...], tuple[float, ...]]  # a link, its flows and their shares
_FEWEST_SAMPLES = 8  # of a channel that comes and goes; fewer do not show its level
_MOST_CELLS = 100_000_000


@dataclass(frozen=True)
class Routes:
    """Channels × flows in CSC form, and the bins and channels of each routing in turn."""

    matrix: Any
    epochs: list[tuple[slice, Indices]]


def match(
    loads: pd.DataFrame, routing: Any, unmatched: str
) -> tuple[pd.DataFrame, Schedule, list[str]]:
    """Return the loads, the routings with the loads' links and the first one's flows, and notes."""
    given = _changes(loads.index, routing)
    matched, first, notes = align(loads, given[0][1], unmatched=unmatched)
    schedule = [(0, first)]
    for row, later in given[1:]:
        try:
            links, table, _ = align(loads, later, unmatched=unmatched)
            if not links.columns.equals(matched.columns):
                raise ValueError("It lists other links. Give a link that is down a row of zeros.")
            schedule.append((row, _with_flows(table, first.columns)))
        except ValueError as error:
            raise ValueError(f"The routing from {loads.index[row]}: {error}") from None
    return matched, schedule, notes


def _changes(index: pd.Index, routing: Any) -> list[tuple[int, Any]]:
    """Return the first row of each routing that is in force at some time."""
    if isinstance(routing, Mapping):
        if not routing:
            raise ValueError("routing is empty. Map each time to the routing from then on.")
        timed = sorted(((_as_label(index, key), key) for key in routing), key=lambda pair: pair[0])
        if not index.is_monotonic_increasing:
            raise ValueError("A routing that changes needs loads in order. Sort their index.")
        rows = {int(index.searchsorted(time)): routing[key] for time, key in timed}
        if 0 not in rows:
            raise ValueError(
                f"The first routing holds from {timed[0][1]}, but the loads start at {index[0]}. "
                "Add the routing of that time."
            )
        return [(row, matrix) for row, matrix in rows.items() if row < len(index)]
    listed = isinstance(routing, list | tuple) and routing and getattr(routing[0], "ndim", 0) == 2
    if not listed and getattr(routing, "ndim", 2) != 3:
        return [(0, routing)]
    if len(routing) != len(index):
        raise ValueError(
            f"There are {len(routing):,} routings for {len(index):,} time bins. Give one for each "
            "bin, or a dict from times to routings."
        )
    moved = (t for t in range(1, len(index)) if not _same(routing[t - 1], routing[t]))
    return [(t, routing[t]) for t in (0, *moved)]


def _as_label(index: pd.Index, key: Any) -> Any:
    """Return a key of the routings as a value that compares with the index."""
    try:
        if isinstance(key, int | float | np.number) != pd.api.types.is_numeric_dtype(index):
            raise TypeError
        if isinstance(index, pd.DatetimeIndex) and pd.Timestamp(key).tz is None:
            key = pd.Timestamp(key).tz_localize(index.tz)
        label = key if pd.api.types.is_numeric_dtype(index) else pd.array([key], index.dtype)[0]
        if pd.isna(label):
            raise ValueError
    except (TypeError, ValueError):
        raise ValueError(
            f"A routing holds from {key!r}, which is no time of the loads' kind. Write it like "
            f"their first, {index[0]}."
        ) from None
    return label


def _same(one: Any, other: Any) -> bool:
    if one is other:
        return True
    if isinstance(one, pd.DataFrame):
        return one.equals(other)
    return np.array_equal(*(m.toarray() if issparse(m) else m for m in (one, other)))


def _with_flows(table: pd.DataFrame, flows: pd.Index) -> pd.DataFrame:
    if table.columns.equals(flows):
        return table
    if table.shape[1] != len(flows) or not table.columns.is_unique or {*table} != {*flows}:
        raise ValueError("It lists other flows. Give a flow without a route a column of zeros.")
    return table[flows]


def _channel(matrix: Any, link: int) -> Channel:
    entries = slice(*matrix.indptr[link : link + 2])
    return link, tuple(matrix.indices[entries].tolist()), tuple(matrix.data[entries].tolist())


class Network:
    """The reduced problem, in an order fixed by the names and the routes.

    ``values`` is bins × channels, ``links[i]`` is the column of the loads that channel i comes
    from, and ``members[j]`` lists the flows that share route j. Without a routing, ``routes`` is
    None and each channel is a flow. ``rescale`` divides each channel by its largest share, so that
    it does not matter if one link counts bits and another bytes.
    """

    def __init__(
        self, loads: pd.DataFrame, schedule: Schedule, timeline: Timeline, *, rescale: bool
    ) -> None:
        known = _checks.as_data(loads, "loads")
        self._rows, self._n_links = timeline.rows, loads.shape[1]
        self._starts = [int(timeline.rows[row]) for row, _ in schedule]
        self._full = [csc_array(_checks.as_routing(table)) for _, table in schedule]
        self._n_flows = schedule[0][1].shape[1] if schedule else self._n_links
        order = sorted(range(self._n_links), key=lambda i: link_key(loads.columns[i]))
        self.routes: Routes | None = None
        if schedule:
            self._route(timeline.lay_out(known), order, rescale)
        else:
            self.links = np.array([i for i in order if np.isfinite(known[:, i]).any()], np.intp)
            self.values = timeline.lay_out(known[:, self.links])
            self.members = [[link] for link in self.links.tolist()]
            self._shares = np.ones(len(self.links))
        if not len(self.links):
            raise ValueError("No link has both a known load and a flow. Check loads and routing.")
        unused = self._n_links - len({*self.links})
        counts = {
            "Samples that are missing": np.isnan(known).sum(),
            "Changes of routing": max(len(schedule) - 1, 0),
            "Links without a known load or without a flow, left out": unused,
            "Flows on no measured link, not scored": self._n_flows - sum(map(len, self.members)),
            "Flows with the same links as another": sum(len(m) for m in self.members if m[1:]),
        }
        self.notes = [f"{what}: {n:,}." for what, n in counts.items() if n]

    def _route(self, grid: Array, order: list[int], rescale: bool) -> None:
        spans = [slice(*ends) for ends in pairwise([*self._starts, len(grid)])]
        lives: Counter[Channel] = Counter()
        in_force: list[list[Channel]] = []
        for bins, full in zip(spans, self._full, strict=True):
            matrix, known = full.tocsr(), np.isfinite(grid[bins]).sum(axis=0)
            routed = (link for link in order if known[link] and np.diff(matrix.indptr)[link])
            in_force.append([_channel(matrix, link) for link in routed])
            lives.update({channel: known[channel[0]] for channel in in_force[-1]})
        least = _FEWEST_SAMPLES if spans[1:] else 1
        channels = {channel: i for i, channel in enumerate(c for c in lives if lives[c] >= least)}
        if max(len(grid), self._n_flows) * len(channels) > _MOST_CELLS and spans[1:]:
            raise ValueError("The routing changes too often. Split the trace into shorter periods.")
        self.links = np.array([link for link, _, _ in channels], np.intp)
        if not channels:
            return
        active = (np.array([channels[c] for c in now if c in channels]) for now in in_force)
        epochs = [(bins, on) for bins, on in zip(spans, active, strict=True) if on.size]
        rows = np.zeros((len(channels), self._n_flows))
        for row, (_, flows, shares) in zip(rows, channels, strict=True):
            row[[*flows]] = shares
        self._shares = np.abs(rows).max(axis=1) if rescale else np.ones(len(rows))
        self.values = np.full((len(grid), len(rows)), np.nan)
        for bins, on in epochs:
            self.values[bins, on] = grid[bins, self.links[on]] / self._shares[on]
        routes, group = np.unique(rows.T / self._shares, axis=0, return_inverse=True)
        groups: list[list[int]] = [[] for _ in routes]
        for flow, j in enumerate(group.ravel()):
            groups[j].append(flow)
        kept = np.flatnonzero(routes.any(axis=1))
        self.routes = Routes(csc_array(routes[kept].T), epochs)
        self.members = [groups[j] for j in kept]

    def route(self, route: int, at: int) -> tuple[Indices, Array]:
        """Return a route's channels in the bin ``at``, and its share on each."""
        if self.routes is None:
            return np.array([route]), np.ones(1)
        matrix, epochs = self.routes.matrix, self.routes.epochs
        entries = slice(*matrix.indptr[route : route + 2])
        on = epochs[bisect(epochs, at, key=lambda epoch: epoch[0].start) - 1][1]
        kept = np.isin(matrix.indices[entries], on)
        return matrix.indices[entries][kept], matrix.data[entries][kept]

    def links_of(self, flow: int, at: int) -> list[int]:
        """Return the positions of a flow's links in the bin ``at``."""
        if self.routes is None:
            return [flow]
        full = self._full[bisect(self._starts, at) - 1]
        return full.indices[full.indptr[flow] : full.indptr[flow + 1]].tolist()

    def by_flow(self, values: Array, most: int | None = None) -> Array:
        """Return bins × routes as rows × flows; a route's first ``most`` flows get its values."""
        pairs = np.array([(f, j) for j, group in enumerate(self.members) for f in group[:most]])
        full = np.zeros((len(self._rows), self._n_flows))
        full[:, pairs[:, 0]] = values[self._rows][:, pairs[:, 1]]
        return full

    def by_link(self, values: Array) -> Array:
        """Return bins × channels as rows × links, with NaN where a link has no channel."""
        full = np.full((len(values), self._n_links), np.nan)
        whole = [(slice(None), np.arange(len(self.links)))]
        for bins, on in whole if self.routes is None else self.routes.epochs:
            full[bins, self.links[on]] = values[bins, on] * self._shares[on]
        return full[self._rows]
