"""A network's links, flows and routing matrix."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from numbers import Integral

import networkx as nx
import numpy as np
from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class Network:
    """A graph with its flows routed.

    ``routing[i, j]`` is the share of ``flows[j]``, a (source, target) pair, that
    crosses ``links[i]``, a (from, to) pair. `route` lists flows source by source.
    """

    graph: nx.Graph
    links: tuple[tuple[Hashable, Hashable], ...] = field(repr=False)
    flows: tuple[tuple[Hashable, Hashable], ...] = field(repr=False)
    routing: csr_array

    @property
    def owner(self) -> tuple[Hashable, ...]:
        """The node that measures each link: the one it leaves."""
        return tuple(source for source, _ in self.links)


def route(graph: nx.Graph, *, self_flows: bool = False) -> Network:
    """Route a flow between each ordered pair of nodes along one minimum-hop path.

    Links and flows follow the graph's node order. So do ties: of the shortest
    paths, a flow takes the one whose nodes come first. The order of the edges
    has no effect, and their weights and self-loops are ignored.

    With ``self_flows``, each node also has a flow (u, u) on a link (u, u) of its own.
    """
    if not isinstance(graph, nx.Graph):
        raise ValueError(
            f"graph must be a networkx graph, not {type(graph).__name__}. "
            "Build one with networkx.Graph(edges)."
        )
    if not isinstance(self_flows, Integral | np.bool_ | None):
        raise ValueError(f"self_flows must be True or False, not {self_flows!r}.")
    nodes = list(graph)
    if len(nodes) < 2:
        raise ValueError(f"Routing needs at least 2 nodes, but the graph has {len(nodes)}.")
    place = {node: i for i, node in enumerate(nodes)}
    neighbours = {
        u: sorted({*graph[u], u} if self_flows else {*graph[u]} - {u}, key=place.__getitem__)
        for u in nodes
    }
    links = tuple((u, v) for u in nodes for v in neighbours[u])
    flows = tuple((u, v) for u in nodes for v in nodes if self_flows or u != v)
    row = {link: i for i, link in enumerate(links)}

    paths: list[list[int]] = []
    for source in nodes:
        path_to: dict[Hashable, list[int]] = {source: []}
        for u, v in nx.generic_bfs_edges(graph, source, lambda node: iter(neighbours[node])):
            path_to[v] = [*path_to[u], row[u, v]]
        if len(path_to) < len(nodes):
            lost = next(node for node in nodes if node not in path_to)
            twins = {*map(str, path_to)} & {*map(str, place.keys() - path_to.keys())}
            mixed = f"Nodes of two types are both spelled {min(twins)}. " if twins else ""
            raise ValueError(
                f"The graph is not connected: no path leads from {source!r} to {lost!r}. "
                f"{mixed}Add an edge, or route each component on its own."
            )
        if self_flows:
            path_to[source] = [row[source, source]]
        paths.extend(path_to[target] for target in nodes if path_to[target])

    rows = np.concatenate(paths)
    columns = np.repeat(np.arange(len(flows)), [len(path) for path in paths])
    routing = csr_array((np.ones(rows.size), (rows, columns)), shape=(len(links), len(flows)))
    return Network(graph.copy(), links, flows, routing)
