"""A network's links, flows and routing matrix."""

from collections.abc import Hashable
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING

import networkx as nx
import numpy as np
from scipy.sparse import csr_array

from srrm._display._summary import summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Network:
    """A graph with its flows routed.

    `route` and `multipath` build one. Build your own to hold routes that you know. Nothing is
    checked until a function uses it.

    Parameters
    ----------
    graph : networkx.Graph
        The routers and the edges between them.
    links : tuple of (from, to) pairs
        The directed links, in the order of the rows of ``routing``.
    flows : tuple of (source, target) pairs
        The flows, in the order of its columns.
    routing : scipy.sparse.csr_array of shape (n_links, n_flows)
        The share of each flow that crosses each link.

    Raises
    ------
    TypeError
        If one of the four is left out.

    Examples
    --------
    >>> import networkx as nx
    >>> from scipy.sparse import csr_array
    >>> from srrm.networks import Network
    >>> links, flows = (("a", "b"), ("b", "c")), (("a", "c"),)
    >>> network = Network(nx.Graph(links), links, flows, csr_array([[1.0], [1.0]]))
    >>> network
    Network(n_nodes=3, n_links=2, n_flows=1)
    >>> network.owner
    ('a', 'b')
    """

    graph: nx.Graph
    links: tuple[tuple[Hashable, Hashable], ...]
    flows: tuple[tuple[Hashable, Hashable], ...]
    routing: csr_array

    def __repr__(self) -> str:
        return summary(
            self, n_nodes=len(self.graph), n_links=len(self.links), n_flows=len(self.flows)
        )

    @property
    def owner(self) -> tuple[Hashable, ...]:
        """The node that measures each link: the one it leaves."""
        return tuple(source for source, _ in self.links)

    def plot(self) -> "Figure":
        """Draw the graph, with each edge coloured by the number of flows that cross it.

        Nodes stand at their ``"pos"`` if all have one, and are named if there are at most 60.
        A flow that is split counts by its share.

        Returns
        -------
        matplotlib.figure.Figure
            One panel.

        Examples
        --------
        >>> import matplotlib.pyplot as plt
        >>> from srrm.networks import internet2, route
        >>> figure = route(internet2()).plot()
        >>> figure.axes[0].get_title()
        '11 nodes and 15 edges'
        >>> plt.close(figure)
        """
        from srrm._display import _networks

        return _networks.topology(self.graph, self.links, np.ravel(self.routing.sum(axis=1)))


def route(graph: nx.Graph, *, self_flows: bool = False) -> Network:
    """Route a flow between each ordered pair of nodes along one path of fewest hops.

    This is the routing of Mardani, Mateos and Giannakis, *Dynamic Anomalography*, Section VI-A.
    Links and flows follow the graph's order of nodes, source by source. So do ties: of the
    shortest paths, a flow takes the one whose nodes come first.

    Parameters
    ----------
    graph : networkx.Graph
        A connected graph. An undirected edge is two links. The order of the edges has no effect,
        and their weights and self-loops are ignored.
    self_flows : bool, default False
        Also give each node u a flow (u, u), on a link (u, u) of its own.

    Returns
    -------
    Network
        A copy of the graph, its links and flows, and a routing of zeros and ones.

    Raises
    ------
    ValueError
        If ``graph`` is not a networkx graph, has fewer than two nodes, or is not connected.

    Examples
    --------
    >>> import networkx as nx
    >>> from srrm.networks import route
    >>> network = route(nx.path_graph("abc"))
    >>> network.links
    (('a', 'b'), ('b', 'a'), ('b', 'c'), ('c', 'b'))
    >>> network.routing.toarray()[:, network.flows.index(("a", "c"))]
    array([1., 0., 1., 0.])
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
