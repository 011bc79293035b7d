"""Unknown routing: (P7) of *Estimating Traffic and Anomaly Maps via Network Tomography*."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from srrm._numerics._types import Array
from srrm._userdata import _checks
from srrm.tomography._expected import expect, reconcile
from srrm.tomography._paths import Ends, Pair
from srrm.tomography._route_search import SAME, search

_FEWEST_BINS = 8
_MOST_CELLS = 2_000_000  # of the routing


@dataclass(frozen=True, eq=False)
class LearnedRouting:
    """The answer of `learn_routing`, which describes the attributes."""

    routing: Array = field(repr=False)
    traffic: Array = field(repr=False)
    confidence: Array = field(repr=False)
    misfit: float
    shortest_misfit: float
    links: tuple[Pair, ...] = field(repr=False)
    pairs: tuple[Pair, ...] = field(repr=False)


def learn_routing(loads: Any, network: Any, flows: Any) -> LearnedRouting:
    """Estimate the routes and the traffic from the graph, link loads and flow samples.

    Looks for a routing R and traffic Z with ``loads`` ≈ RZ and ``flows`` = Z where sampled.
    Each column of R has shares in [0, 1] that carry one unit from the flow's source to its
    target, and are conserved at every other node, as in (P7) of the tomography paper. The
    problem is not convex, and the answer is not claimed to be optimal.

    Parameters
    ----------
    loads : array_like, links × time
        NaN marks a missing load. A link that is never measured may still carry flows.
    network : networkx graph, srrm.networks.Network, or (links, flows)
        The ends of each link and flow. A graph has them in the order of `srrm.networks.route`,
        with self flows if ``flows`` has a row for them. Of a Network, only the ends are read.
        Or give two lists of (from, to) pairs. A link (u, u) carries only the flow (u, u).
        Links (u, "in") and (u, "out") carry all flows that start, and that end, at u.
    flows : array_like, flows × time
        The samples, with NaN elsewhere.

    Returns
    -------
    LearnedRouting
        ``routing`` (links × flows) and ``traffic`` (flows × time), whose rows have the ends
        ``links`` and ``pairs``. ``confidence`` (flows) is the model's probability that no share
        of a flow's route is off by over 0.1. ``misfit`` is Σ|loads − RM| / Σ|loads|, with M
        filled from the samples alone, and ``shortest_misfit`` is that of minimum-hop paths.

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
