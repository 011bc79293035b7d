"""From labelled tables to a ranked list of events."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csc_array

from srrm import _checks
from srrm._labels import align, link_key
from srrm._types import Array, Indices, Seed
from srrm.traffic._detect import _events
from srrm.traffic._detect._methods import METHODS
from srrm.traffic._timeline import as_table, place

_FEWEST_BINS = 5
_MOST_LINKS, _MOST_CELLS = 5_000, 100_000_000  # a links × links inverse; 200 bytes a cell
_COLUMNS = ["flow", "start", "end", "bins", "size", "score", "links", "alternatives"]


@dataclass(frozen=True, eq=False)
class Detection:
    """What `detect` found.

    Attributes
    ----------
    events
        A row for each anomaly, by falling ``score``: its ``flow``, the labels of its ``start``
        and ``end`` (both included), their ``bins``, its signed peak ``size`` in the input's
        units, its ``links``, and ``alternatives``, other flows that explain the loads as well.
    scores
        Time × flows, from 0 to 1; larger is more anomalous. 0 within a gap in a flow's links.
    anomalies
        Time × flows: the size of each event in its bins, and 0 elsewhere.
    nominal
        Time × links: the loads without events and noise, missing cells included.
    threshold, notes
        The least score of an event, and sentences on what was assumed.
    """

    events: pd.DataFrame
    scores: pd.DataFrame = field(repr=False)
    anomalies: pd.DataFrame = field(repr=False)
    nominal: pd.DataFrame = field(repr=False)
    threshold: float
    notes: tuple[str, ...]


def detect(
    loads: Any,
    routing: Any = None,
    *,
    method: str = "bayes",
    window: int = 25,
    threshold: float = 0.75,
    unmatched: str = "error",
    seed: Seed = 0,
) -> Detection:
    """Find which flows were anomalous, and when, from the loads of links.

    Parameters
    ----------
    loads
        A DataFrame, time × links, in bins of equal length; or an array, links × time.
        NaN marks a missing sample. An index of times is sorted, and its gaps are missing bins.
    routing
        Links × flows, matched to ``loads`` by name if both have names. With None, the
        columns of ``loads`` are the flows.
    method
        ``"bayes"`` learns each flow's size and burstiness. ``"papers"`` is `srrm.decompose`.
    window
        The bins of the running median, which parts brief anomalies from lasting ones.
    threshold
        The least score of an event, between 0 and 1.
    unmatched
        ``"drop"`` leaves out the links that only one of ``loads`` and ``routing`` names.
    """
    if method not in METHODS:
        raise ValueError(f"Unknown method {method!r}. Use one of {', '.join(METHODS)}.")
    window = _checks.count("window", window, least=3)
    if not 0 < (threshold := _checks.at_least_zero("threshold", threshold)) < 1:
        raise ValueError(f"threshold is a score, and must be between 0 and 1, not {threshold}.")
    loads = as_table(loads, "loads")
    notes: list[str] = []
    if routing is not None:
        loads, routing, notes = align(loads, routing, unmatched=unmatched)
    flows = loads.columns if routing is None else routing.columns
    if flows.has_duplicates:
        twice = flows[flows.duplicated()].tolist()[0]
        raise ValueError(f"The flow {twice!r} is listed twice. Give each flow its own name.")
    _check_size(len(loads), loads.shape[1], len(flows), routing is not None)
    window = min(window, 2 * len(loads) + 1)  # a wider one sees no more
    timeline = place(loads.index, longest=4 * window)
    rows, timing = timeline.rows, timeline.notes
    _check_size(rows[-1] + 1, loads.shape[1], len(flows), routing is not None)
    known = _checks.as_data(loads, "loads")
    reduced = _Reduced(known, loads.columns, routing)
    values = np.full((rows[-1] + 1, len(reduced.links)), np.nan)
    values[rows] = known[:, reduced.links]

    estimate = METHODS[method](values, reduced.routing, window, np.random.default_rng(seed))
    found = _events.find(estimate, reduced.routing, np.isfinite(values), threshold)
    anomalies = np.zeros(estimate.sizes.shape)
    for event in found:
        anomalies[event.start : event.end + 1, event.flow] = event.sizes
    nominal = np.full(loads.shape, np.nan)
    nominal[:, reduced.links] = estimate.nominal[rows]
    return Detection(
        events=_tabulate(found, reduced, loads, flows.tolist(), rows),
        scores=pd.DataFrame(reduced.expand(estimate.scores[rows]), loads.index, flows, copy=False),
        anomalies=pd.DataFrame(reduced.expand(anomalies[rows], 1), loads.index, flows, copy=False),
        nominal=pd.DataFrame(nominal, loads.index, loads.columns, copy=False),
        threshold=threshold,
        notes=(*notes, *timing, *reduced.notes, *estimate.notes),
    )


def _tabulate(
    found: list[_events.Event],
    reduced: "_Reduced",
    loads: pd.DataFrame,
    flows: list[Any],
    rows: Indices,
) -> pd.DataFrame:
    """Name the events' flows, times and links, and rank them. ``rows`` has each row's bin."""
    links, times, table = loads.columns.tolist(), loads.index.tolist(), []
    for event in found:
        routes = dict.fromkeys((event.flow, *event.rivals))
        flow, *others = (i for route in routes for i in reduced.members[route])
        start, end = np.searchsorted(rows, [event.start, event.end])
        when = (times[start], times[end], event.end - event.start + 1)
        names = (tuple(links[i] for i in reduced.route(flow)), tuple(flows[i] for i in others))
        table.append((flows[flow], *when, event.size, event.score, *names))
    events = pd.DataFrame(table, columns=_COLUMNS)
    events = events.astype({"bins": int, "size": float, "score": float})
    return events.iloc[np.lexsort((-events["size"].abs(), -events["score"]))].reset_index(drop=True)


def _check_size(n_bins: int, n_links: int, n_flows: int, routed: bool) -> None:
    if n_bins < _FEWEST_BINS:
        raise ValueError(
            f"loads has {n_bins} time bins, too few to tell what is normal. Give at least "
            f"{_FEWEST_BINS}, and better a day or more."
        )
    if routed and n_links > _MOST_LINKS:
        raise ValueError(f"{n_links} links are more than {_MOST_LINKS}. Split the network.")
    if n_bins * n_flows > _MOST_CELLS:
        raise ValueError(
            f"{n_bins} bins of {n_flows} flows are more than {_MOST_CELLS:,} cells. "
            "Split the trace into shorter periods."
        )


class _Reduced:
    """The links that say something and the routes that differ, in an order fixed by the names.

    ``members[j]`` lists the flows that share route j.
    """

    def __init__(self, values: Array, names: pd.Index, routing: pd.DataFrame | None) -> None:
        seen = np.isfinite(values).any(axis=0)
        self._full = None if routing is None else csc_array(_checks.as_routing(routing))
        used = seen if self._full is None else seen & (abs(self._full).sum(axis=1) > 0)
        if not used.any():
            raise ValueError("No link has both a known load and a flow. Check loads and routing.")
        self.links: list[int] = sorted(
            np.flatnonzero(used).tolist(), key=lambda i: link_key(names[i])
        )
        self._n_flows = len(names) if self._full is None else self._full.shape[1]
        self.routing, self.members = None, [[link] for link in self.links]
        if self._full is not None:
            routes = self._full[self.links].toarray().T
            routes, group = np.unique(routes, axis=0, return_inverse=True)
            groups: list[list[Any]] = [[] for _ in routes]
            for flow, j in enumerate(group.ravel()):
                groups[j].append(flow)
            kept = np.flatnonzero(routes.any(axis=1))
            self.routing, self.members = csc_array(routes[kept].T), [groups[j] for j in kept]
        counts = {
            "Samples that are missing": np.isnan(values).sum(),
            "Links without a known load or without a flow, left out": (~used).sum(),
            "Flows on no measured link, not scored": self._n_flows - sum(map(len, self.members)),
            "Flows with the same links as another": sum(len(m) for m in self.members if m[1:]),
        }
        self.notes = [f"{what}: {n:,}." for what, n in counts.items() if n]

    def route(self, flow: int) -> Any:
        """Return the positions of a flow's links."""
        if self._full is None:
            return [flow]
        return self._full.indices[self._full.indptr[flow] : self._full.indptr[flow + 1]]

    def expand(self, values: Array, most: int | None = None) -> Array:
        """Return time × all flows, giving a route's values to its first ``most`` flows."""
        pairs = np.array([(f, j) for j, group in enumerate(self.members) for f in group[:most]])
        full = np.zeros((len(values), self._n_flows))
        full[:, pairs[:, 0]] = values[:, pairs[:, 1]]
        return full
