"""Read a topology, and route every flow over its shortest paths."""

import itertools
import os
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular
from scipy.sparse.csgraph import dijkstra

from srrm.io import _graphs, _limits
from srrm.io._advice import with_tried_advice
from srrm.io._errors import InputError, naming, quote, some
from srrm.io._files import _bytes, _open
from srrm.io._graphs import _faults, edge_list, graphml, sndlib
from srrm.io._graphs._edges import Edge, Graph
from srrm.io._options import Options
from srrm.io._spelling import _cells
from srrm.io._tables._grid import unique_index

if TYPE_CHECKING:
    import networkx as nx


def read_topology(
    path: str | os.PathLike[str],
    *,
    weight: str | None = None,
    directed: bool | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    header: bool | None = None,
) -> pd.DataFrame:
    r"""Read a network's graph, and return the routing of all flows over its shortest paths.

    Flows take the paths of least total weight. Where several tie, each router splits a flow evenly
    over its next hops, as with OSPF's equal-cost multipath.

    Parameters
    ----------
    path : str or path-like
        An edge list, GML, GraphML, or an SNDlib network.
    weight : str, optional
        The column or attribute that holds the edges' weights, or "none" to count hops. By default
        it is the one with a name such as "weight", "cost" or "metric", if there is one.
    directed : bool, optional
        Whether an edge runs only from its source to its target. By default it runs both ways,
        unless the file says otherwise. An edge that is listed both ways has a weight for each.
    decimal, separator, encoding, sheet, header : optional
        As for ``read_table``.

    Returns
    -------
    DataFrame of shape (n_links, n_nodes * n_nodes)
        The share of each flow on each link. Both are named as in "A-B", with the nodes sorted by
        name. Each node A also has a flow "A-A", on a link "A-A" of its own. ``attrs["notes"]``
        lists what was assumed.

    Raises
    ------
    InputError
        If the file is malformed, ambiguous or too large, or if the graph is not connected.
    OSError
        If the file cannot be opened.

    Examples
    --------
    Two paths from A to C tie, so each carries half of the flow.

    >>> from pathlib import Path
    >>> from srrm.io import read_topology
    >>> _ = Path("edges.csv").write_text("source,target,weight\nA,B,10\nB,C,10\nA,C,20\n")
    >>> shares = read_topology("edges.csv")["A-C"]
    >>> shares[shares > 0].to_dict()
    {'A-B': 0.5, 'A-C': 0.5, 'B-C': 0.5}
    """
    given = {
        "weight": weight,
        "directed": directed,
        "decimal": decimal,
        "separator": separator,
        "encoding": encoding,
        "sheet": sheet,
        "header": header,
    }
    with naming(path):
        places, costs, options = with_tried_advice(partial(_read, _bytes.load(path)), given)
        return _open.noted(_route(list(places), costs, options), options)


def graph_of(path: str | os.PathLike[str], **given: Any) -> "nx.DiGraph":
    """Return the graph that ``read_topology`` routes, with the same options, names and order.

    Each link has a "weight". A node has "pos" if the file places it: (longitude, latitude), or
    else the (x, y) of a drawing.
    """
    import networkx as nx  # slow to import

    with naming(path):
        places, costs, _ = _read(_bytes.load(path), **given)
    nodes, graph = list(places), nx.DiGraph()
    graph.add_nodes_from((node, {"pos": xy} if xy else {}) for node, xy in places.items())
    graph.add_weighted_edges_from(
        (nodes[u], nodes[v], float(costs[u, v])) for u, v in np.argwhere(costs < np.inf)
    )
    return graph


def _parse(data: bytes, weight: str | None, options: Options) -> Graph:
    kind = _graphs.kind_of(data) or ""
    if kind == "GML":
        from srrm.io._graphs import gml  # networkx is slow to import

        return gml.read(data, weight, options)
    if kind.startswith("SNDlib"):
        return sndlib.read(data, weight, options)
    return (graphml if _bytes.format_of(data) == "xml" else edge_list).read(data, weight, options)


def _read(
    data: bytes, weight: str | None = None, directed: bool | None = None, **given: Any
) -> tuple[dict[str, tuple[float, float] | None], np.ndarray, Options]:
    """Return the nodes in order with their coordinates, the costs between them, and the notes."""
    options = Options(**given)
    graph = _parse(data, None if weight is None else str(weight), options)
    edges = [edge for edge in graph.edges if edge.source != edge.target]
    if not edges:
        raise InputError("it has no edge between two nodes")
    if len(edges) < len(graph.edges):
        options.note("Edges from a node to itself were left out: each node has such a link anyway.")
    linked = {node for edge in edges for node in edge[:2]}
    _limits.check(len(linked) ** 3, _limits.CELLS, "cells in its routing matrix")
    every = sorted({*graph.nodes, *linked, *(e.source for e in graph.edges)}, key=_cells.natural)
    nodes = [node for node in every if node in linked]
    if lone := [node for node in every if node not in linked]:
        options.note(f"Nodes without a link were left out: {some(lone)}.")
    # Where nodes are not declared, a slip of the shift key is all that this can be.
    for a, b in itertools.pairwise(() if graph.nodes else every):
        if a.casefold() == b.casefold():
            cause = f"nodes {quote(a)} and {quote(b)} differ only in letter case"
            raise InputError(f"{cause}; spell them alike, or rename one")
    if alike := _faults.alike(every):
        options.note(f"{alike}.")
    if graph.unordered and not directed:
        edges = [e._replace(source=min(e[:2]), target=max(e[:2])) for e in edges]
    costs = _costs(nodes, edges, directed, options, alike or graph.doubt)
    if graph.doubt:
        options.note(f"{graph.doubt}.")
    return {node: graph.nodes.get(node) for node in nodes}, costs, options


def _costs(
    nodes: list[str], edges: list[Edge], directed: bool | None, options: Options, hint: str = ""
) -> np.ndarray:
    """Return the weight from each node to each other, infinite where there is no link."""
    place = {node: i for i, node in enumerate(nodes)}
    listed = np.full((len(nodes), len(nodes)), np.inf)
    implied = listed.copy()
    for edge in edges:
        u, v = place[edge.source], place[edge.target]
        if u == v:
            continue
        if not 1e-100 < edge.weight < 1e100:
            cause = f"{edge.where}: the weight is {edge.weight:g}, not a positive number"
            if np.isnan(edge.weight):
                cause = f"{edge.where}: the weight is missing, or the row is short of a column"
            raise InputError(cause, ("weight", "none"))
        if listed[u, v] < np.inf:
            options.note("Parallel edges became one link, with the least of their weights.")
        listed[u, v] = min(listed[u, v], edge.weight)
        if not (edge.directed if directed is None else directed):
            implied[v, u] = min(implied[v, u], edge.weight)
    costs: np.ndarray = np.where(listed < np.inf, listed, implied)
    if (costs != listed).any():
        options.note("Each edge was taken to run both ways.")
    finite = costs[costs < np.inf]
    if finite.size and finite.max() > 1e9 * finite.min():
        raise InputError("its weights differ by more than a factor of 1e9", ("weight", "none"))
    _faults.check_joined(nodes, costs < np.inf, hint)
    return costs


def _route(nodes: list[str], costs: np.ndarray, options: Options) -> pd.DataFrame:
    n = len(nodes)
    tails, heads = np.nonzero((costs < np.inf) | np.eye(n, dtype=bool))
    _limits.check(tails.size * n * n, _limits.CELLS, "cells in its routing matrix")
    distance = dijkstra(np.where(costs < np.inf, costs, 0) / costs.min(initial=1e100))
    costs = costs / costs.min()
    routing = np.zeros((tails.size, n, n))
    for target in range(n):
        left = distance[:, target]
        # 0.1 + 0.2 ties with 0.3.
        hops = (costs + left <= left[:, None] * (1 + 1e-12)) & (left < left[:, None])
        split = hops / np.maximum(hops.sum(axis=1, keepdims=True), 1)
        # visits[s, u], the share of source s that passes u, is (I − split)⁻¹.
        # In order of distance, that is triangular.
        order = np.ix_(*[np.argsort(left)] * 2)
        visits = np.empty((n, n))
        visits[order] = solve_triangular(np.eye(n) - split[order], np.eye(n), lower=True)
        routing[:, :, target] = visits[:, tails].T * split[tails, heads][:, None]
    routing[tails == heads, range(n), range(n)] = 1
    if (routing % 1).any():
        options.note("Where paths tie, each router splits a flow evenly over its next hops.")
    flows = unique_index((f"{u}-{v}" for u in nodes for v in nodes), "flows")
    return pd.DataFrame(routing.reshape(-1, n * n), flows[tails * n + heads], flows)
