"""Split each flow at random over several paths."""

from collections.abc import Hashable, Iterable
from itertools import pairwise

import networkx as nx
import numpy as np
from scipy.sparse import csr_array

from srrm._numerics._types import Seed
from srrm._userdata import _checks
from srrm.networks._routing import Network, route
from srrm.networks._seed import generator

_Pair = tuple[Hashable, Hashable]


def multipath(
    graph: nx.Graph, n_paths: int, *, flows: Iterable[_Pair] | None = None, seed: Seed = None
) -> Network:
    """Split each flow at random over several paths that share no link.

    This is the routing of Mardani and Giannakis, *Estimating Traffic and Anomaly Maps via Network
    Tomography*, Section IX. The first path is that of `route`. Each next one has the fewest hops
    among the links that the flow has not used yet. The shares are uniform on the simplex.

    Parameters
    ----------
    graph : networkx.Graph
        A connected graph.
    n_paths : int
        The most paths of a flow. It gets fewer if no further path is left.
    flows : iterable of (source, target) pairs, optional
        The flows to route, kept in their order. By default, all pairs of different nodes.
    seed : int, Generator or None, default None
        Fixes the draw. None gives a new one each time.

    Returns
    -------
    Network
        Links that carry nothing are left out.

    Raises
    ------
    ValueError
        If the graph is not connected, ``n_paths`` is below 1, or ``flows`` is empty or holds
        anything but pairs of different nodes.

    Examples
    --------
    >>> import networkx as nx
    >>> from srrm.networks import multipath
    >>> multipath(nx.cycle_graph("abc"), 2, flows=[("a", "b")], seed=0).links
    (('a', 'b'), ('a', 'c'), ('c', 'b'))
    """
    _checks.count("n_paths", n_paths)
    single = route(graph)
    pairs = single.flows if flows is None else _check_flows(flows, single)
    neighbours: dict[Hashable, list[Hashable]] = {node: [] for node in graph}
    for u, v in single.links:
        neighbours[u].append(v)
    row = {link: i for i, link in enumerate(single.links)}

    rng = generator(seed)
    entries: list[tuple[float, int, int]] = []
    for column, (source, target) in enumerate(pairs):
        paths: list[list[_Pair]] = []
        used: set[_Pair] = set()
        while len(paths) < n_paths and (path := _shortest(neighbours, used, source, target)):
            paths.append(path)
            used.update(path)
        weights = rng.standard_exponential(len(paths))
        for share, path in zip(weights / weights.sum(), paths, strict=True):
            entries.extend((share, row[link], column) for link in path)

    shares, rows, columns = zip(*entries, strict=True)
    busy, renumbered = np.unique(rows, return_inverse=True)
    routing = csr_array((shares, (renumbered, columns)), shape=(busy.size, len(pairs)))
    return Network(single.graph, tuple(single.links[i] for i in busy), pairs, routing)


def _shortest(
    neighbours: dict[Hashable, list[Hashable]], used: set[_Pair], source: Hashable, target: Hashable
) -> list[_Pair]:
    """Return the links of a minimum-hop path that avoids ``used``, or none."""
    path_to = {source: [source]}
    queue = [source]
    for u in queue:
        for v in neighbours[u]:
            if v not in path_to and (u, v) not in used:
                path_to[v] = [*path_to[u], v]
                if v == target:
                    return list(pairwise(path_to[v]))
                queue.append(v)
    return []


def _check_flows(flows: Iterable[_Pair], network: Network) -> tuple[_Pair, ...]:
    if not np.iterable(flows):
        raise ValueError(f"flows must be a list of (source, target) pairs, not {flows!r}.")
    known = {pair: pair for pair in network.flows}
    pairs = []
    for flow in flows:
        try:
            source, target = flow
            pairs.append(known[source, target])
        except (KeyError, TypeError, ValueError):
            raise ValueError(
                f"A flow must be a pair of two different nodes of the graph, not {flow!r}."
            ) from None
    if not pairs:
        raise ValueError("flows is empty. Give (source, target) pairs, or None for all of them.")
    return tuple(pairs)
