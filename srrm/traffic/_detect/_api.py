"""From labelled tables to ranked incidents and events."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from srrm._display._summary import summary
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

if TYPE_CHECKING:
    from matplotlib.figure import Figure

METHODS = ("bayes", "papers")
_FEWEST_BINS = 5
_MOST_LINKS, _MOST_CELLS = 5_000, 100_000_000  # a links × links inverse; 200 bytes a cell


@dataclass(frozen=True, eq=False)
class Detection:
    """The anomalies that `detect` found in a trace.

    An *event* is a run of time bins in which one flow is anomalous. An *incident* joins the
    events, and the abrupt steps in links' levels, that seem to share a cause. Read the incidents
    first. All tables carry the input's labels. For an array, the labels count from 0.

    Attributes
    ----------
    incidents : DataFrame
        A row for each incident, the gravest first. Its columns are:

        - ``start``, ``end``: the labels of its first and last time bin.
        - ``bins``: the number of bins that it lasts.
        - ``kind``: ``"rise"``, ``"drop"`` or ``"mixed"``.
        - ``size``: its most important change, with a sign, in the input's units.
        - ``score``: its gravity, from 0 to 1. The threshold does not apply to this score.
        - ``flows``, ``links``: tuples of what it touches, the most important first.
          ``flows`` is empty if only links show a step.
        - ``events``: a tuple of its row numbers in the table ``events``.
    events : DataFrame
        A row for each event, the highest score first. It includes the bursts that are routine
        for their flow, which start no incident. Its columns are:

        - ``flow``: the anomalous flow.
        - ``start``, ``end``: the labels of its first and last time bin.
        - ``bins``: the number of bins that it lasts.
        - ``size``: its peak, with a sign, in the input's units.
        - ``score``: a number from ``threshold`` to 1.
        - ``links``: a tuple of the links that the flow takes at the peak.
        - ``alternatives``: a tuple of other flows that would explain the loads as well.
    scores : DataFrame of shape (n_bins, n_flows)
        How anomalous each flow is in each bin, from 0 to 1. The scores rank cells, and are not
        probabilities. A score is 0 within a gap in all of the flow's links.
    bin_scores : Series of shape (n_bins,)
        How anomalous each bin is over all links together. It is at least 0, and ranks bins.
    anomalies : DataFrame of shape (n_bins, n_flows)
        The size of each event in each of its bins, and 0 elsewhere.
    nominal : DataFrame of shape (n_bins, n_links)
        The loads without events and noise, also where a load is missing. A link that was left
        out, because it has no known load or no flow, is NaN.
    threshold : float
        The least score of an event.
    notes : tuple of str
        Sentences on what was assumed.
    """

    events: pd.DataFrame
    scores: pd.DataFrame = field(repr=False)
    anomalies: pd.DataFrame = field(repr=False)
    nominal: pd.DataFrame = field(repr=False)
    threshold: float
    notes: tuple[str, ...]
    incidents: pd.DataFrame = field(default_factory=pd.DataFrame)
    bin_scores: pd.Series = field(default_factory=pd.Series, repr=False)

    def __repr__(self) -> str:
        counts = {"incidents": len(self.incidents), "events": len(self.events)}
        return summary(self, **counts, scores=self.scores, threshold=self.threshold)

    def plot(self) -> "Figure":
        """Draw when and where the trace is anomalous.

        The first panel has the score of each time bin, with the ten gravest incidents shaded.
        The second gives each of those incidents a row, which names its flows. It is left out if
        there is no incident. The last is a map of every flow's score.

        Returns
        -------
        matplotlib.figure.Figure
            A new pyplot figure.

        Examples
        --------
        >>> import matplotlib.pyplot as plt, numpy as np, srrm
        >>> loads = np.random.default_rng(0).normal(100, 1, (3, 60))
        >>> loads[1, 30:33] += 50
        >>> figure = srrm.detect(loads).plot()
        >>> figure.axes[1].get_title()
        'The gravest incidents (1 of 1)'
        >>> plt.close(figure)
        """
        from srrm._display._incident_figure import incident_figure

        by_bin = self.bin_scores if len(self.bin_scores) else self.scores.max(axis=1)
        return incident_figure(self.scores, by_bin, self.incidents)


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

    The default method is srrm's own, and needs no tuning. Its model of each time bin is

        loads = nominal + R·a,

    where R is the routing and a holds the flows' deviations. A deviation is mostly Gaussian with
    its flow's own variance, and now and then far larger. The method proves no optimality.

    Parameters
    ----------
    loads : DataFrame of shape (n_bins, n_links), or array of shape (n_links, n_bins)
        The load of each link, in at least 5 time bins of equal length. NaN marks a missing
        value. An index of times is sorted, and its gaps count as missing bins.
    routing : DataFrame, array or sparse matrix of shape (n_links, n_flows), optional
        The share of each flow that each link carries. Links are matched by name, in any order or
        letter case, if both inputs have names. With None, each column of ``loads`` is a flow, and
        may have its own units. A routing that changes is a dict from times to the routing from
        then on, or a list with a routing for each bin.
    method : {"bayes", "papers"}, default "bayes"
        ``"bayes"`` is the method above. ``"papers"`` scores the sparse part of `srrm.decompose`,
        with automatic weights. That is problem (P1) of Mardani, Mateos and Giannakis, *Dynamic
        Anomalography*: minimise ½‖P_Ω(Y − X − R·A)‖²_F + lam_rank·‖X‖_* + lam_sparse·‖A‖₁.
    window : int, default 25
        The width in bins of the running median that separates brief anomalies from lasting
        ones. It is at least 3. The default is about two hours of five-minute bins.
    threshold : float, default 0.75
        The least score of an event, strictly between 0 and 1. A lower one gives more events.
    unmatched : {"error", "drop"}, default "error"
        Whether to refuse or to leave out a link that only ``loads`` or only ``routing`` names.
    seed : int, numpy.random.Generator or None, default 0
        Seeds the sampler. The number of threads does not change the result.

    Returns
    -------
    Detection
        The incidents, events and scores. Its tables have time in rows, also for an array, and
        only the rows that ``loads`` has.

    Raises
    ------
    ValueError
        If an option is out of range, a load is infinite or not numeric, a time or a flow occurs
        twice, or the loads and the routing do not match. Also if there are fewer than 5 bins,
        over 5,000 routed links, or over 100 million cells of bins × flows.

    Examples
    --------
    Two links carry three flows. The last flow takes both links, and rises for three bins.

    >>> import numpy as np, srrm
    >>> routing = np.array([[1, 0, 1], [0, 1, 1]])
    >>> flows = np.random.default_rng(0).normal(100, 1, (3, 200))
    >>> flows[2, 120:123] += 50
    >>> found = srrm.detect(routing @ flows, routing)
    >>> found.incidents[["start", "end", "kind", "flows"]]
       start  end  kind flows
    0    120  122  rise  (2,)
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
