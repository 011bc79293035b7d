"""Colourings, which say which nodes may update at the same time."""

from collections.abc import Hashable

import networkx as nx


def color(graph: nx.Graph) -> dict[Hashable, int]:
    """Colour the nodes 0, 1, ... so that no two neighbours match.

    Nodes of one colour update at the same time in D-ADMM, of Mota, Xavier, Aguiar and Püschel. A
    bipartite graph gets at most two colours, which is the case in which D-ADMM is proved to
    converge. Any other is coloured greedily, from the largest degree down.

    Parameters
    ----------
    graph : networkx.Graph
        An undirected graph. Self-loops are ignored.

    Returns
    -------
    dict
        The colour of each node, in the graph's order.

    Raises
    ------
    ValueError
        If ``graph`` is not an undirected networkx graph.

    Examples
    --------
    >>> import networkx as nx
    >>> from srrm.networks import color
    >>> color(nx.path_graph("abc"))
    {'a': 0, 'b': 1, 'c': 0}
    """
    if not isinstance(graph, nx.Graph) or graph.is_directed():
        raise ValueError(
            f"graph must be an undirected networkx graph, not {type(graph).__name__}. "
            "Build one with networkx.Graph(edges)."
        )
    if graph.is_multigraph() or nx.number_of_selfloops(graph):
        graph = nx.Graph(graph)
        graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    try:
        sides = nx.bipartite.color(graph)
        colors = {node: 1 - side if graph[node] else 0 for node, side in sides.items()}
    except nx.NetworkXError:
        colors = nx.greedy_color(graph, "largest_first")
    return {node: colors[node] for node in graph}
