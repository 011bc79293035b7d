"""Unknown routing: (P7) of *Estimating Traffic and Anomaly Maps via Network Tomography*."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from srrm._display._summary import summary
from srrm._numerics._types import Array
from srrm._userdata import _checks
from srrm.tomography._expected import expect, reconcile
from srrm.tomography._paths import Ends, Pair
from srrm.tomography._route_search import SAME, search

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEWEST_BINS = 8
_MOST_CELLS = 2_000_000  # of the routing


@dataclass(frozen=True, eq=False)
class LearnedRouting:
    """The routes and the traffic that `learn_routing` found.

    Attributes
    ----------
    routing : array of shape (n_links, n_flows)
        Shares from 0 to 1. Each flow is conserved at each router.
    traffic : array of shape (n_flows, n_bins)
        Every flow, with the samples kept.
    confidence : array of shape (n_flows,)
        The model's probability that no share of the flow's route is off by over 0.1.
    misfit : float
        Σ|loads − RM| / Σ|loads|, where M is the traffic filled in from the samples alone. Even
        the true routing has a misfit, unless every cell is sampled.
    shortest_misfit : float
        The same on paths of fewest hops. If it is no larger than ``misfit``, the data give little
        reason to leave those paths.
    links, pairs : tuple of (from, to) pairs
        The ends of each link, and of each flow.
    """

    routing: Array
    traffic: Array
    confidence: Array
    misfit: float
    shortest_misfit: float
    links: tuple[Pair, ...]
    pairs: tuple[Pair, ...]

    def __repr__(self) -> str:
        return summary(
            self, routing=self.routing, misfit=self.misfit, shortest_misfit=self.shortest_misfit
        )

    def plot(self) -> "Figure":
        """Draw the routing matrix, and under it the confidence in each flow's route.

        Returns
        -------
        matplotlib.figure.Figure
            Two panels, with the flows along the horizontal axis.

        Examples
        --------
        >>> import matplotlib.pyplot as plt
        >>> from srrm.tomography import learn_routing
        >>> pairs, traffic = [("a", "b")], [[3, 1, 4, 1, 5, 9, 2, 6]]
        >>> figure = learn_routing(traffic, (pairs, pairs), traffic).plot()
        >>> figure.axes[0].get_title()
        'Learned routing'
        >>> plt.close(figure)
        """
        from srrm._display import _networks

        return _networks.routes(self.routing, self.confidence, self.links, self.pairs)


def learn_routing(loads: Any, network: Any, flows: Any) -> LearnedRouting:
    """Estimate the routes and the traffic from the graph, link loads and flow samples.

    Mardani and Giannakis pose this as (P7) of *Estimating Traffic and Anomaly Maps via Network
    Tomography*, and give no method. Ours keeps their constraints, and looks for R and Z with

        loads ≈ RZ,  flows = Z where sampled,  0 ≤ R ≤ 1

    where each column of R carries one unit from the flow's source to its target, and is conserved
    at every other node. The problem is not convex, and the answer is not proved optimal.

    Parameters
    ----------
    loads : array of shape (n_links, n_bins)
        The link loads, with NaN where missing. A link that is never measured may still carry flows.
    network : networkx.Graph, srrm.networks.Network or (links, flows)
        The ends of each link and flow. A graph has them in the order of `srrm.networks.route`,
        with self-flows if ``flows`` has rows for them. Of a Network, only the ends are read.
        Or give two lists of (from, to) pairs. A link (u, u) carries only the flow (u, u).
        Links (u, "in") and (u, "out") carry all flows that start, and that end, at u.
    flows : array of shape (n_flows, n_bins)
        The flow samples, with NaN where a flow was not sampled.

    Returns
    -------
    LearnedRouting
        The ``routing``, the ``traffic``, and a ``confidence`` in each route.

    Raises
    ------
    ValueError
        If the shapes disagree, a flow has no path, there is no sample or no load, there are
        fewer than 8 bins, or the routing would have over two million cells.

    Examples
    --------
    The flow from a to b takes the long way round a triangle.

    >>> import numpy as np
    >>> from srrm.tomography import learn_routing
    >>> links, pairs = [("a", "b"), ("a", "c"), ("c", "b")], [("a", "b"), ("a", "c")]
    >>> rng = np.random.default_rng(0)
    >>> traffic = rng.gamma(4, size=(2, 100))
    >>> loads = np.array([[0, 0], [1, 1], [1, 0]]) @ traffic
    >>> samples = np.where(rng.random(traffic.shape) < 0.2, traffic, np.nan)
    >>> learn_routing(loads, (links, pairs), samples).routing[:, 0].round(2)
    array([0., 1., 1.])
    """
    loads, flows = _checks.as_data(loads, "loads"), _checks.as_data(flows, "flows")
    _check(loads, flows)
    ends = Ends(network, len(loads), len(flows))
    unit = np.sqrt(np.nanmean(loads**2))
    loads, scaled = loads / unit, flows / unit
    expected = expect(scaled)
    beliefs = search(ends, loads, expected)

    routing, confidence = np.empty(ends.fixed.shape), np.empty(len(flows))
    doubt = np.diag(np.full(len(loads), 1e-9))
    sizes = np.mean(expected.values**2, axis=1)
    for flow, (routes, chances) in enumerate(zip(beliefs.routes, beliefs.chances, strict=True)):
        routing[:, flow] = np.minimum(routes[chances.argmax()], 1)
        off = routes - routing[:, flow]
        confidence[flow] = min(
            (chances * beliefs.holds[flow]) @ (np.abs(off).max(axis=1) <= SAME), 1
        )
        doubt += sizes[flow] * (off.T * chances) @ off
    # A load that the unsampled cells cannot explain is noisy, or crossed by a wrong route.
    explained = routing**2 @ (expected.variance * np.isnan(flows).mean(axis=1))
    squares = np.ma.masked_invalid(loads - routing @ expected.values) ** 2
    doubt += np.diag(np.maximum(squares.mean(axis=1).filled(0) - explained, 0) + 0.01 * explained)
    traffic = unit * reconcile(expected, scaled, loads, routing, doubt)

    fewest = ends.shortest(np.ones(len(loads)), 1)
    shortest = np.vstack([ends.columns(flow, paths) for flow, paths in enumerate(fewest)]).T
    misfit, shortest_misfit = (
        float(np.nansum(np.abs(loads - routes @ expected.values)) / np.nansum(np.abs(loads)))
        for routes in (routing, shortest)
    )
    traffic = np.where(np.isnan(flows), traffic, flows)
    return LearnedRouting(
        routing, traffic, confidence, misfit, shortest_misfit, ends.links, ends.flows
    )


def _check(loads: Array, flows: Array) -> None:
    if loads.shape[1] != flows.shape[1]:
        raise ValueError(
            f"loads has shape {loads.shape} but flows has shape {flows.shape}. Both need a "
            "column for each time bin."
        )
    if np.isnan(flows).all():
        raise ValueError("No flow is sampled, so no route can be learned. Sample some flows.")
    if np.sum(~np.isnan(loads), axis=1).max() < _FEWEST_BINS:
        raise ValueError(
            f"No link has {_FEWEST_BINS} time bins of loads, the fewest that routes are learned "
            "from. Give a longer trace."
        )
    if not np.nansum(np.abs(loads)):
        raise ValueError("Every load is zero, which shows no route. Give a trace with traffic.")
    if len(loads) * len(flows) > _MOST_CELLS:
        raise ValueError(
            f"{len(loads):,} links × {len(flows):,} flows is over {_MOST_CELLS:,} shares to "
            "learn. Merge some routers, or learn a part of the network."
        )
