"""From labelled tables to every flow, with what is known of its error."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from srrm._kernels.blas import one_thread
from srrm._numerics._types import Array, Seed
from srrm._userdata import _checks
from srrm._userdata._labels import align
from srrm.traffic._estimate._holdout import HeldOut
from srrm.traffic._estimate._network import Network
from srrm.traffic._estimate._run import run
from srrm.traffic._estimate._samples import on_grid
from srrm.traffic._rhythm import day_length
from srrm.traffic._robust import running_median, spread
from srrm.traffic._timeline import as_table, place

_LONGEST_GAP = 200  # bins; little is remembered across more
_MOST_CELLS, _MOST_WORK = 30_000_000, 5e11  # 300 bytes a cell; bins × links³, some minutes
_FIXED_WORK = 500  # learning the flows' sizes costs as much as this many bins
_WINDOW, _SIGMAS, _LEAST_SHARE = 25, 5, 0.5  # what makes a departure an anomaly
_VISIBLE_MISFIT = 1e-4


@dataclass(frozen=True, eq=False)
class TrafficEstimate:
    """What `estimate_traffic` found. The first five tables are time × flows.

    Attributes
    ----------
    traffic
        Every flow, never negative. Samples are kept as given.
    nominal, anomalies
        Its two parts. ``anomalies`` is 0 but in a flow's brief, large departures from its level.
    low, high
        A 90% interval for each cell.
    undetermined
        A row for each flow that the data cannot determine: the ``reason``, and ``alternatives``,
        the flows that it cannot be told from. A flow that nothing measures is NaN in all tables.
    validation
        The ``error`` on held-out ``cells``, beside that of ``interpolation``. Its ``what`` is
        "samples", "flows" (whole ones), or, if there is no sample, "loads".
    notes
        Sentences on what was assumed, and what was not determined.
    """

    traffic: pd.DataFrame = field(repr=False)
    nominal: pd.DataFrame = field(repr=False)
    anomalies: pd.DataFrame = field(repr=False)
    low: pd.DataFrame = field(repr=False)
    high: pd.DataFrame = field(repr=False)
    undetermined: pd.DataFrame = field(repr=False)
    validation: HeldOut
    notes: tuple[str, ...]


def estimate_traffic(
    loads: Any, routing: Any, flows: Any = None, *, unmatched: str = "error", seed: Seed = 0
) -> TrafficEstimate:
    """Estimate every flow from the loads of links, and from samples of flows if there are any.

    The model is loads = R·x + noise, with x = slow + bursts ≥ 0. The slow part is a Gaussian
    process with a daily rhythm, about sizes learned from the loads' covariances. The bursts are
    heavy-tailed, with a scale for each flow that moves with time.

    Parameters
    ----------
    loads
        A DataFrame, time × links, in bins of equal length; or an array, links × time.
        NaN marks a missing load. An index of times is sorted, and its gaps are missing bins.
    routing
        Links × flows: the share of each flow that each link carries. It is matched to ``loads``
        by name if both have names.
    flows
        Samples, NaN where there is none. A DataFrame, time × flows, is matched by label and may
        leave out times and flows. An array is flows × time.
    unmatched
        ``"drop"`` leaves out the links, times and flows that the other inputs do not name.
    seed
        Chooses the cells that are held out.

    Returns
    -------
    TrafficEstimate

    Examples
    --------
    >>> import srrm
    >>> week = srrm.datasets.internet2_like(288, seed=0)
    >>> routing = week.network.routing
    >>> srrm.estimate_traffic(routing @ week.flows, routing).traffic.shape
    (288, 121)
    """
    if routing is None:
        raise ValueError("Tomography needs the routing. To fill gaps in flows, use srrm.fill.")
    table, routing, notes = align(as_table(loads, "loads"), routing, unmatched=unmatched)
    times, names = table.index, routing.columns
    if names.has_duplicates:
        twice = names[names.duplicated()].tolist()[0]
        raise ValueError(f"The flow {twice!r} is listed twice. Give each flow its own name.")
    timeline = place(times, _LONGEST_GAP)
    _check_size(len(timeline), *routing.shape)
    measured = _checks.as_data(table, "loads")
    samples, matching = _match(flows, loads, times, names, unmatched)
    network = Network(routing, measured, samples)

    values = timeline.lay_out(network.loads)
    day = timeline.day or day_length(values, timeline)
    rng = np.random.default_rng(seed)
    with one_thread():
        outcome = run(values, network.routing, timeline.lay_out(network.samples), day, rng)
    parts = outcome.traffic, outcome.low, outcome.high
    given = np.maximum(samples, 0)
    traffic, low, high = (
        np.where(np.isnan(given), network.expand(part[timeline.rows]), given) for part in parts
    )
    usual = network.expand(_usual(outcome.traffic)[timeline.rows])
    nominal = np.where(np.isnan(usual), traffic, usual)
    notes += [*matching, *timeline.notes, *network.notes]
    if outcome.misfit > _VISIBLE_MISFIT:
        notes.append(
            "The loads contradict each other or the samples. That was taken as noise, and the "
            f"traffic misses them by {outcome.misfit:.2%}."
        )
    framed = partial(pd.DataFrame, index=times, columns=names, copy=False)
    return TrafficEstimate(
        traffic=framed(traffic),
        nominal=framed(nominal),
        anomalies=framed(traffic - nominal),
        low=framed(low),
        high=framed(high),
        undetermined=network.undetermined,
        validation=outcome.validation,
        notes=tuple(notes),
    )


def _match(
    flows: Any, loads: Any, times: pd.Index, names: pd.Index, unmatched: str
) -> tuple[Array, list[str]]:
    """Return the samples at the sorted ``times``. Positions refer to the caller's order."""
    table = None if flows is None else as_table(flows, "flows")
    if isinstance(flows, pd.DataFrame):
        table = flows  # checked, but not sorted
    given = loads.index if isinstance(loads, pd.DataFrame | pd.Series) else times
    samples, notes = on_grid(table, given, names, unmatched)
    return samples if given.equals(times) else samples[given.get_indexer(times)], notes


def _usual(traffic: Array) -> Array:
    """Return a flow's level in the bins where it is anomalous, and NaN elsewhere."""
    level = np.maximum(running_median(traffic, _WINDOW), 0)
    departure = traffic - level
    least = np.maximum(_SIGMAS * spread(departure), _LEAST_SHARE * level.mean(axis=0))
    return np.where(np.abs(departure) > least + 1e-6, level, np.nan)


def _check_size(n_bins: int, n_links: int, n_flows: int) -> None:
    most = min(_MOST_WORK / max(n_links, 1) ** 3 - _FIXED_WORK, _MOST_CELLS / max(n_flows, 1))
    if n_bins > most:
        fix = f"Split the trace into periods of {int(most):,} bins." if most >= 2 else ""
        raise ValueError(
            f"{n_bins:,} bins of {n_links:,} links and {n_flows:,} flows are too many. "
            f"{fix or 'Split the network.'}"
        )
