"""From labelled tables to ranked incidents and events."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from srrm._kernels.blas import one_thread
from srrm._numerics._types import Seed
from srrm._userdata import _checks
from srrm.traffic._detect import _events, _incidents, _shifts
from srrm.traffic._detect._bins import bin_scores
from srrm.traffic._detect._habits import Calendar
from srrm.traffic._detect._methods import bayes, papers
from srrm.traffic._detect._network import Network, Schedule, match
from srrm.traffic._detect._tables import Names
from srrm.traffic._timeline import as_table, place

METHODS = ("bayes", "papers")
_FEWEST_BINS = 5
_MOST_LINKS, _MOST_CELLS = 5_000, 100_000_000  # a links × links inverse; 200 bytes a cell


@dataclass(frozen=True, eq=False)
class Detection:
    """What `detect` found.

    Attributes
    ----------
    incidents
        A row for each cause, the gravest first: its ``start``, ``end`` and ``bins``, its ``kind``
        (rise, drop or mixed), the ``size`` of its weightiest change, a ``score`` from 0 to 1, its
        ``flows`` and ``links``, and the rows of its ``events``. Routine bursts are in none.
    events
        A row for each anomaly, by falling ``score``: its ``flow``, the labels of its ``start``
        and ``end`` (both included), their ``bins``, its signed peak ``size`` in the input's
        units, its ``links``, and ``alternatives``, other flows that explain the loads as well.
    scores
        Time × flows, from 0 to 1; larger is more anomalous. 0 within a gap in a flow's links.
    bin_scores
        A score for each time bin over all links, from 0; larger is more anomalous.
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
    incidents: pd.DataFrame = field(default_factory=pd.DataFrame)
    bin_scores: pd.Series = field(default_factory=pd.Series, repr=False)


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

    The model is loads = nominal + R·(deviations of the flows), where a flow's deviation is
    mostly Gaussian with the flow's own variance, and now and then of a far larger class.

    Parameters
    ----------
    loads
        A DataFrame, time × links, in bins of equal length; or an array, links × time.
        NaN marks a missing sample. An index of times is sorted, and its gaps are missing bins.
    routing
        Links × flows, matched to ``loads`` by name if both have names. With None, the
        columns of ``loads`` are the flows, each in its own units. A routing that changes is a
        dict from times to the routing from then on, or a list with one for each bin.
    method
        ``"bayes"`` learns each flow's size and burstiness. ``"papers"`` is `srrm.decompose`.
    window
        The bins of the running median, which parts brief anomalies from lasting ones.
    threshold
        The least score of an event, between 0 and 1.
    unmatched
        ``"drop"`` leaves out the links that only one of ``loads`` and ``routing`` names.
    seed
        Seeds the sampler.

    Examples
    --------
    >>> import numpy as np, srrm
    >>> loads = np.random.default_rng(0).normal(100, 1, (3, 200))
    >>> loads[:2, 120:123] += 50
    >>> srrm.detect(loads).incidents[["start", "end", "kind"]]
       start  end  kind
    0    120  122  rise
    """
    if method not in METHODS:
        raise ValueError(f"Unknown method {method!r}. Use one of {', '.join(METHODS)}.")
    window = _checks.count("window", window, least=3)
    if not 0 < (threshold := _checks.at_least_zero("threshold", threshold)) < 1:
        raise ValueError(f"threshold is a score, and must be between 0 and 1, not {threshold}.")
    loads = as_table(loads, "loads")
    schedule: Schedule = []
    notes: list[str] = []
    if routing is not None:
        loads, schedule, notes = match(loads, routing, unmatched)
    flows = schedule[0][1].columns if schedule else loads.columns
    if flows.has_duplicates:
        twice = flows[flows.duplicated()].tolist()[0]
        raise ValueError(f"The flow {twice!r} is listed twice. Give each flow its own name.")
    _check_size(len(loads), loads.shape[1], len(flows), routing is not None)
    window = min(window, 2 * len(loads) + 1)  # a wider one sees no more
    timeline = place(loads.index, longest=4 * window)
    _check_size(len(timeline), loads.shape[1], len(flows), routing is not None)
    network = Network(loads, schedule, timeline, rescale=method != "papers")
    values, routes = network.values, network.routes
    matrix = routes and routes.matrix

    calendar = Calendar.of(values, timeline)
    if method == "papers":
        estimate = papers(values, matrix)
    else:
        with one_thread():
            estimate = bayes(values, routes, calendar, window, np.random.default_rng(seed))
    found = _events.find(estimate, matrix, np.isfinite(values), threshold)
    anomalies = np.zeros(estimate.sizes.shape)
    for event in found:
        anomalies[event.start : event.end + 1, event.flow] = event.sizes
    deviations, span = values - calendar.rhythm(values), max(window // 4, 3) | 1
    shifts = _shifts.find(values, deviations, calendar, span)
    incidents = _incidents.find(found, shifts, estimate, network, calendar, span)
    names = Names(network, loads, flows, timeline.rows)
    by_bin = bin_scores(deviations, calendar, window)[timeline.rows]
    return Detection(
        events=names.events(found),
        scores=pd.DataFrame(network.by_flow(estimate.scores), loads.index, flows, copy=False),
        anomalies=pd.DataFrame(network.by_flow(anomalies, 1), loads.index, flows, copy=False),
        nominal=pd.DataFrame(network.by_link(estimate.nominal), loads.index, loads.columns),
        threshold=threshold,
        notes=(*notes, *timeline.notes, *network.notes, *estimate.notes),
        incidents=names.incidents(incidents),
        bin_scores=pd.Series(by_bin, loads.index, name="score"),
    )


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
