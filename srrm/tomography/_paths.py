"""The ends of links and flows, and the paths that a flow might take."""

import heapq
from collections.abc import Hashable
from itertools import product
from typing import Any

import networkx as nx
import numpy as np

from srrm._numerics._types import Array

Pair = tuple[Hashable, Hashable]
Path = tuple[int, ...]  # of links
# A search among paths that repeat no node can meet exponentially many dead ends.
_TRIES_PER_PATH = 50


class Ends:
    """A directed graph whose links are numbered, and the flows between its nodes.

    ``fixed`` is the part of the routing that the ends settle: self links and access links.
    """

    def __init__(self, network: Any, n_links: int, n_flows: int) -> None:
        self.links, self.flows = _listed(network, n_flows)
        for name, noun, rows, pairs in (
            ("loads", "link", n_links, self.links),
            ("flows", "flow", n_flows, self.flows),
        ):
            if rows != len(pairs):
                raise ValueError(
                    f"{name} has {rows} rows, but the network has {len(pairs)} {noun}s. Give "
                    f"each {noun} a row, with time in columns and NaN where nothing was measured."
                )
            if len(set(pairs)) < rows:
                twice = next(pair for pair in pairs if pairs.count(pair) > 1)
                raise ValueError(f"The {noun} {twice!r} is listed twice. Add up its rows.")
        self.fixed = np.zeros((n_links, n_flows))
        self._graph = nx.DiGraph()
        self._graph.add_nodes_from(node for flow in self.flows for node in flow)
        sides = {word: side for side, word in enumerate(("in", "out")) if word not in self._graph}
        for link, (u, v) in enumerate(self.links):
            if u == v:
                self.fixed[link] = [flow == (u, v) for flow in self.flows]
            elif isinstance(v, str) and v in sides:
                self.fixed[link] = [flow[sides[v]] == u for flow in self.flows]
            else:
                self._graph.add_edge(u, v, link=link)
        self._next = {
            u: [(v, e["link"]) for v, e in out.items()] for u, out in self._graph.adjacency()
        }
        row = {pair: link for link, pair in enumerate(self.links)}
        self.opposite = np.array([row.get((v, u), row[u, v]) for u, v in self.links])

    def shortest(self, lengths: Array, count: int) -> list[list[Path]]:
        """Return for each flow up to ``count`` paths that repeat no node, the shortest first."""
        cost, back = lengths.tolist(), self._graph.reverse(copy=False)
        left = {
            target: nx.single_source_dijkstra_path_length(
                back, target, weight=lambda _u, _v, edge: cost[edge["link"]]
            )
            for target in {target for _, target in self.flows}
        }
        return [self._search(*flow, cost, left[flow[1]], count) for flow in self.flows]

    def cheapest(self, flow: int, lengths: Array) -> Path:
        """Return one flow's shortest path."""
        cost = lengths.tolist()
        nodes = nx.bidirectional_dijkstra(
            self._graph, *self.flows[flow], weight=lambda _u, _v, edge: cost[edge["link"]]
        )[1]
        return tuple(self._graph[u][v]["link"] for u, v in nx.utils.pairwise(nodes))

    def columns(self, flow: int, paths: list[Path]) -> Array:
        """Return paths × links: the flow's column of the routing, were it to take each path."""
        columns = np.tile(self.fixed[:, flow], (len(paths), 1))
        rows = [row for row, path in enumerate(paths) for _ in path]
        columns[rows, [link for path in paths for link in path]] = 1
        return columns

    def _search(
        self, source: Hashable, target: Hashable, cost: list[float], left: Any, count: int
    ) -> list[Path]:
        """Search best first, with the exact distance ``left`` to the target as the guide."""
        if source not in left:
            raise ValueError(
                f"No path leads from {source!r} to {target!r}. Add the missing links, each "
                "direction by itself, or leave that flow out."
            )
        found: list[Path] = []
        # Of equally short ones the deepest goes first, so that ties do not widen the search.
        queue: list[tuple[float, int, Path, float, tuple[Hashable, ...]]]
        queue = [(0.0, 0, (), 0.0, (source,))]
        for _ in range(_TRIES_PER_PATH * count + len(left)):
            if not queue or len(found) == count:
                break
            _, depth, path, length, nodes = heapq.heappop(queue)
            if nodes[-1] == target:
                found.append(path)
                continue
            for node, link in self._next[nodes[-1]]:
                if node in left and node not in nodes:
                    so_far = length + cost[link]
                    rank = round(so_far + left[node], 9)
                    heapq.heappush(queue, (rank, depth - 1, (*path, link), so_far, (*nodes, node)))
        return found


def _listed(network: Any, n_flows: int) -> tuple[tuple[Pair, ...], tuple[Pair, ...]]:
    if isinstance(network, nx.Graph):
        # The order of srrm.networks.route.
        loops = n_flows == len(network) ** 2
        flows = tuple((u, v) for u, v in product(network, network) if loops or u != v)
        return tuple((u, v) for u, v in flows if u == v or network.has_edge(u, v)), flows
    try:
        lists = (network.links, network.flows) if hasattr(network, "links") else network
        links, flows = (tuple(_pair(ends) for ends in pairs) for pairs in lists)
    except (AttributeError, TypeError, ValueError):
        raise ValueError(
            "network must be a networkx graph, a srrm.networks.Network, or two lists of "
            "(from, to) pairs: (links, flows)."
        ) from None
    return links, flows


def _pair(ends: Any) -> Pair:
    if isinstance(ends, str):
        raise TypeError
    u, v = ends.tolist() if isinstance(ends, np.ndarray) else ends
    hash((u, v))
    return u, v
