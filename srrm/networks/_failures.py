"""Links that fail and are repaired."""

from collections.abc import Hashable

import networkx as nx
import numpy as np
from scipy.sparse import csr_array

from srrm._numerics._types import Seed
from srrm._userdata import _checks
from srrm.networks._routing import Network, route
from srrm.networks._seed import generator


def link_failures(
    network: Network, n_bins: int, *, rate: float, seed: Seed = None
) -> list[Network]:
    """Let edges fail and be repaired at random, and return the network in each time bin.

    This is the model of Mardani, Mateos and Giannakis, *Dynamic Anomalography*, Section VI-A.
    Before each bin but the first, an edge that was down may be repaired. Independently, an edge
    that was up may fail, chosen among those that the graph stays connected without. The flows
    are then routed again.

    Parameters
    ----------
    network : Network
        The network in the first bin, as `route` gives it for an undirected graph.
    n_bins : int
        The number of time bins.
    rate : float
        The probability of a repair in each bin, and also that of a failure.
    seed : int, Generator or None, default None
        Fixes the draw. None gives a new one each time.

    Returns
    -------
    list of Network
        One for each bin, all with the same ``links`` and ``flows``. A link that is down has a row
        of zeros in ``routing``. Bins with no change share one object.

    Raises
    ------
    ValueError
        If ``network`` cannot be routed again on its own links, or a number is out of range.

    Examples
    --------
    >>> from srrm.networks import internet2, link_failures, route
    >>> before, after = link_failures(route(internet2()), 2, rate=1, seed=0)
    >>> len(before.graph.edges), len(after.graph.edges), after.routing.shape
    (15, 14, (30, 110))
    """
    _check(network)
    _checks.count("n_bins", n_bins)
    _checks.probability("rate", rate)

    rng = generator(seed)
    edges = [(u, v) for u, v in network.graph.edges if u != v]
    graph, states = network.graph.copy(), [network]
    for repair, fail in rng.random((n_bins - 1, 2)) < rate:
        repaired = _pick([e for e in edges if not graph.has_edge(*e)], rng) if repair else None
        if repaired:
            graph.add_edge(*repaired, **network.graph.edges[repaired])
        failed = None
        if fail:
            bridges = {frozenset(edge) for edge in nx.bridges(graph)}
            up = [edge for edge in edges if edge != repaired and graph.has_edge(*edge)]
            failed = _pick([edge for edge in up if frozenset(edge) not in bridges], rng)
        if failed:
            graph.remove_edge(*failed)
        states.append(_reroute(network, graph) if repaired or failed else states[-1])
    return states


def _check(network: Network) -> None:
    """Refuse a network that could not be routed again on its own links and flows."""
    fix = "network must come from route(graph)"
    if not isinstance(network, Network):
        raise ValueError(f"{fix}, not be a {type(network).__name__}.")
    try:
        links, flows = ({(u, v) for u, v in pairs} for pairs in (network.links, network.flows))
        fits = network.routing.shape == (len(network.links), len(network.flows))
        fits &= links == set(network.links) and flows == set(network.flows)
    except (AttributeError, TypeError, ValueError):
        fits = False
    if not fits:
        raise ValueError(f"{fix}: links and flows are pairs of nodes, and routing links × flows.")
    full = route(network.graph, self_flows=any(u == v for u, v in flows))
    if network.graph.is_directed() or network.graph.is_multigraph():
        raise ValueError("An edge fails in both directions: route networkx.Graph(graph) instead.")
    if lacking := [link for link in full.links if link not in links]:
        raise ValueError(f"{fix}: it lacks the link {lacking[0]!r}, which a flow may need.")
    if unknown := flows.difference(full.flows):
        raise ValueError(f"{fix}: the flow {unknown.pop()!r} has an end that is not in its graph.")


def _pick(
    edges: list[tuple[Hashable, Hashable]], rng: np.random.Generator
) -> tuple[Hashable, Hashable] | None:
    return edges[rng.integers(len(edges))] if edges else None


def _reroute(whole: Network, graph: nx.Graph) -> Network:
    """Route what is left of a network, and keep the rows and columns of the whole."""
    part = route(graph, self_flows=any(u == v for u, v in whole.flows))
    row = {link: i for i, link in enumerate(whole.links)}
    rows = np.array([row[link] for link in part.links])
    column = {flow: j for j, flow in enumerate(part.flows)}
    cells = part.routing[:, [column[flow] for flow in whole.flows]].tocoo()
    routing = csr_array((cells.data, (rows[cells.row], cells.col)), shape=whole.routing.shape)
    return Network(part.graph, whole.links, whole.flows, routing)
