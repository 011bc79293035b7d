"""From labelled tables to every flow, with what is known of its error."""

from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from srrm._display._summary import summary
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

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LONGEST_GAP = 200  # bins; little is remembered across more
_MOST_CELLS, _MOST_WORK = 30_000_000, 5e11  # 300 bytes a cell; bins × links³, some minutes
_FIXED_WORK = 500  # learning the flows' sizes costs as much as this many bins
_WINDOW, _SIGMAS, _LEAST_SHARE = 25, 5, 0.5  # what makes a departure an anomaly
_VISIBLE_MISFIT = 1e-4


@dataclass(frozen=True, eq=False)
class TrafficEstimate:
    """Every flow's traffic as `estimate_traffic` estimated it, with what is known of its error.

    A flow that is on no measured link and has no sample is NaN in the five tables of traffic.

    Attributes
    ----------
    traffic : DataFrame of shape (n_bins, n_flows)
        The traffic of every flow. It is never negative. Samples are kept as given, except that
        a negative one becomes 0.
    nominal, anomalies : DataFrame of shape (n_bins, n_flows)
        Two parts that add up to ``traffic``. An anomaly is a departure from the flow's 25-bin
        running median by more than five of its usual deviations, and by more than half of its
        mean level. In all other cells ``anomalies`` is 0.
    low, high : DataFrame of shape (n_bins, n_flows)
        The ends of a 90% interval for each cell. At a sample, both are that sample.
    undetermined : DataFrame
        A row for each unsampled flow that the data cannot determine, indexed by flow. Its
        columns are:

        - ``reason``: ``"on no measured link"``, or ``"same links"`` as another flow.
        - ``alternatives``: a tuple of the flows that it cannot be told from.
    validation : HeldOut
        The error on known cells that were held out, beside that of linear interpolation.
        Without samples, those cells are loads, and do not test the estimate of the flows.
    notes : tuple of str
        Sentences on what was assumed, how many flows the loads fix exactly, and by how much the
        traffic misses noisy loads.
    """

    traffic: pd.DataFrame = field(repr=False)
    nominal: pd.DataFrame = field(repr=False)
    anomalies: pd.DataFrame = field(repr=False)
    low: pd.DataFrame = field(repr=False)
    high: pd.DataFrame = field(repr=False)
    undetermined: pd.DataFrame = field(repr=False)
    validation: HeldOut
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        # The key names what was held out, lest an error on loads pass for one on flows.
        error = {f"error_on_held_out_{self.validation.what}": self.validation.error}
        return summary(self, traffic=self.traffic, undetermined=len(self.undetermined), **error)

    def plot(self, flows: Any = None) -> "Figure":
        """Draw some flows over time, with their samples and the 90% interval.

        Samples are drawn as known. So are the bins in which an idle link forces a flow to be 0.

        Parameters
        ----------
        flows : label or list of labels, optional
            The columns of ``traffic`` to draw, each in a panel. With None, up to three are
            chosen: the flow with the widest interval, the one with the largest anomaly, and one
            of median size.

        Returns
        -------
        matplotlib.figure.Figure
            A new pyplot figure.

        Raises
        ------
        ValueError
            If a label names no flow, or the list is empty.

        Examples
        --------
        >>> import matplotlib.pyplot as plt, numpy as np, srrm
        >>> routing = np.array([[1, 0, 1], [0, 1, 1]])
        >>> loads = routing @ np.random.default_rng(0).normal(100, 5, (3, 50))
        >>> figure = srrm.estimate_traffic(loads, routing).plot([0, 2])
        >>> [axes.get_title() for axes in figure.axes]
        ['Flow 0', 'Flow 2']
        >>> plt.close(figure)
        """
        from srrm._display._interval_figure import interval_figure, named, telling

        if flows is None:
            size = self.traffic.mean()
            merits = {
                "the widest interval": (self.high - self.low).mean(),
                "the largest anomaly": self.anomalies.abs().max(),
                "of median size": size == size.quantile(0.5, interpolation="lower"),
            }
            chosen = telling(merits)
        else:
            chosen = named(self.traffic.columns, flows, "flow")
        tables, labels = (self.traffic, self.low, self.high), ("Known", "Estimated")
        return interval_figure(tables, chosen, noun="Flow", quantity="Traffic", labels=labels)


def estimate_traffic(
    loads: Any, routing: Any, flows: Any = None, *, unmatched: str = "error", seed: Seed = 0
) -> TrafficEstimate:
    """Estimate every flow from the loads of links, and from samples of flows if there are any.

    The method is srrm's own, and needs no tuning. Its model of each time bin is

        loads = R·x + noise,  x = slow + bursts ≥ 0,

    where R is the routing and x holds the flows. The slow part is a Gaussian process with a daily
    rhythm, around sizes that are learned from the loads' covariances. The bursts are heavy-tailed,
    with a scale for each flow that moves with time. For the papers' convex estimator, see
    `srrm.tomography.estimate`.

    Parameters
    ----------
    loads : DataFrame of shape (n_bins, n_links), or array of shape (n_links, n_bins)
        The load of each link, in time bins of equal length. NaN marks a missing load. An index
        of times is sorted, and its gaps count as missing bins.
    routing : DataFrame, array or sparse matrix of shape (n_links, n_flows)
        The share of each flow that each link carries, which may be a fraction. Links are matched
        by name if both inputs have names. The routing must hold for the whole trace.
    flows : DataFrame of shape (n_bins, n_flows), or array of shape (n_flows, n_bins), optional
        Samples of the flows, with NaN where there is none. They are taken as exact. A DataFrame
        is matched by label, and may leave out times and flows. With None, only the loads are used.
    unmatched : {"error", "drop"}, default "error"
        Whether to refuse or to leave out a link, time or flow that the other inputs do not name.
    seed : int, numpy.random.Generator or None, default 0
        Seeds the choice of the cells that are held out to measure the error.

    Returns
    -------
    TrafficEstimate
        The flows and their intervals. Its tables have time in rows, also for arrays.

    Raises
    ------
    ValueError
        If the routing is None or has a negative share, a value is infinite or not numeric, a
        time or a flow occurs twice, or the inputs do not match. Also if there are over 30 million
        cells of bins × flows, or if (n_bins + 500)·n_links³ is over 5·10¹¹.

    Examples
    --------
    Two links cannot determine three flows, but a sample of one flow in every tenth bin can.

    >>> import numpy as np, srrm
    >>> routing = np.array([[1, 0, 1], [0, 1, 1]])
    >>> truth = np.random.default_rng(0).normal([[100], [200], [50]], 1, (3, 100))
    >>> samples = np.full(truth.shape, np.nan)
    >>> samples[2, ::10] = truth[2, ::10]
    >>> result = srrm.estimate_traffic(routing @ truth, routing, samples)
    >>> result.traffic.mean().round(-1).tolist()
    [100.0, 200.0, 50.0]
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
