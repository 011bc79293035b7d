"""The graph as the methods see it: sums over neighbours, in one process or over MPI.

Estimates are (nodes × size) arrays on every rank. Under MPI a rank writes its own nodes'
rows, and learns those of their neighbours, and no others, through `Links.send`.
"""

import math
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from itertools import chain
from numbers import Integral
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from scipy.sparse import csr_array, diags_array

from srrm._numerics._types import Array, Indices, Matrix
from srrm._transport import Transport, check_graph, open_transport
from srrm.networks._color import color


class Group(NamedTuple):
    """Nodes that update at the same time."""

    members: Indices  # on any rank
    nodes: Indices  # on this rank
    adjacency: Matrix  # the rows of `nodes`
    degree: Array  # of `nodes`, as a column


class Links:
    """A connected graph, without weights, self-loops or repeated edges."""

    def __init__(self, graph: nx.Graph, colors: Any, transport: Transport | None) -> None:
        self._graph, self.transport = graph, transport
        self.adjacency = _adjacency(graph)
        self.count = len(graph)
        self.degree = np.diff(self.adjacency.indptr).astype(np.float64)
        self._colors = None if colors is None else self._checked(colors)
        members = np.arange(self.count)
        if transport is None:
            self.all = Group(members, members, self.adjacency, self.degree[:, None])
        else:
            self.all = self._group(members)

    @cached_property
    def laplacian(self) -> Matrix:
        return csr_array(diags_array(self.degree) - self.adjacency)

    def by_color(self) -> list[Group]:
        """Return the groups of `classes`."""
        return [self._group(members) for members in self.classes()]

    def classes(self) -> list[Indices]:
        """Return the nodes of each colour, in increasing order of colour."""
        colors = self._colors
        if colors is None:
            colors = np.array(list(color(self._graph).values()))
        if self.transport is not None:
            everyones = self.gather(np.tile(colors, (self.count, 1)))
            if (everyones != colors).any():
                raise ValueError("The colours differ between ranks. Give each the same colors.")
        return [np.flatnonzero(colors == c) for c in np.unique(colors)]

    def send(self, group: Group, x: Array, rows: Array) -> None:
        """Write ``rows`` into ``x`` for the group's nodes, and tell their neighbours."""
        x[group.nodes] = rows
        if self.transport is None:
            return
        senders = frozenset(group.members.tolist())
        outbox = {p: (x[p].copy(),) for p in group.nodes.tolist()}
        for p, inbox in self.transport.exchange(outbox, senders).items():
            heard = (j for j in self.transport.neighbours[p] if j in senders)
            for j, (row,) in zip(heard, inbox, strict=True):
                x[j] = row

    def differences(self, x: Array) -> Array:
        """Return Σ_j (x_p − x_j) over the neighbours j of each of this rank's nodes p."""
        own = x if self.transport is None else x[self.all.nodes]
        return self.all.degree * own - self.all.adjacency @ x

    def gather(self, x: Array) -> Array:
        """Return a copy with every node's row, for an observer; this is not a step."""
        if self.transport is None:
            return x.copy()
        mine = {p: (x[p],) for p in self.transport.local}
        return np.array([row for (row,) in self.transport.gather(mine)])

    def norm(self, rows: Array) -> float:
        """Return the norm over all ranks of ``rows``, one for each of this rank's nodes."""
        if self.transport is None and rows.shape[1] == 1:
            return math.sqrt(np.square(rows).sum())
        squares = np.zeros((self.count, 1))
        squares[self.all.nodes, 0] = np.square(rows).sum(axis=1)
        return float(np.sqrt(self.gather(squares).sum()))

    def _group(self, members: Indices) -> Group:
        nodes = members
        if self.transport is not None:
            nodes = np.intersect1d(members, self.transport.local)
        return Group(members, nodes, self.adjacency[nodes], self.degree[nodes, None])

    def _checked(self, colors: Any) -> Indices:
        fix = "Leave colors out, or use srrm.networks.color(graph)."
        if not isinstance(colors, Mapping):
            raise ValueError(f"colors must be a dict from node to integer. {fix}")
        labels = list(self._graph)
        for node in labels:
            if not isinstance(colors.get(node), Integral):
                raise ValueError(f"colors has no integer for node {node!r}. {fix}")
        ranks = np.unique([colors[node] for node in labels], return_inverse=True)[1]
        starts, ends = self.adjacency.indptr, self.adjacency.indices
        clashes = np.flatnonzero(np.repeat(ranks, np.diff(starts)) == ranks[ends])
        if clashes.size:
            a, b = (
                labels[np.searchsorted(starts, clashes[0], "right") - 1],
                labels[ends[clashes[0]]],
            )
            raise ValueError(
                f"colors is not a colouring: the neighbours {a!r} and {b!r} both have colour "
                f"{colors[a]}. {fix}"
            )
        return ranks


@contextmanager
def connect(graph: nx.Graph, colors: Any, comm: Any) -> Iterator[Links]:
    """Link the nodes: by matrix products, or with ``comm`` by messages."""
    if comm is None:
        if __name__ not in _cache(graph):  # else it has passed, and not changed since
            check_graph(graph)
        yield Links(graph, colors, None)
    else:
        with open_transport(graph, comm) as transport:
            yield Links(graph, colors, transport)


def _cache(graph: Any) -> dict[str, Any]:
    # NetworkX empties this cache when the graph changes, but not those of its (frozen) views.
    cache = None if nx.is_frozen(graph) else getattr(graph, "__networkx_cache__", None)
    return {} if cache is None else cache


def _adjacency(graph: nx.Graph) -> Matrix:
    """Return the matrix, kept with the graph: a search over rho would spend its time here."""
    cache = _cache(graph)
    if __name__ not in cache:
        cache[__name__] = _convert(graph)
    return cache[__name__]


def _convert(graph: nx.Graph) -> Matrix:
    # NetworkX's own conversion reads each edge's attributes, which is slow on dense graphs.
    position: dict[Hashable, int] = {node: p for p, node in enumerate(graph)}
    around = dict(graph.adjacency())
    lists = [around[node] for node in graph]
    starts = np.cumsum([0, *map(len, lists)])
    ends = np.fromiter(map(position.__getitem__, chain.from_iterable(lists)), np.int32, starts[-1])
    other = ends != np.repeat(np.arange(len(graph), dtype=np.int32), np.diff(starts))
    matrix = csr_array((other.astype(np.float64), ends, starts.astype(np.int32)), (len(graph),) * 2)
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix
