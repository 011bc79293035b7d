"""Decide which agents hold a copy of each flow."""

from collections import deque
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np
from scipy.sparse import csc_array, csr_array

from srrm._numerics._types import Array, Indices, Matrix


@dataclass(frozen=True)
class LocalRouting:
    """An agent's part of the routing. It holds the flows that start at it first, then others."""

    routing: Array  # its links × the flows that it holds
    shared: list[Indices]  # for each neighbour, the places of the flows that both hold


def default_sources(routing: Matrix, links: Sequence[Indices]) -> list[Indices]:
    """Give each flow to one of the agents whose links it crosses, taking them in turn."""
    homes = np.array(
        [
            agents[flow % len(agents)] if agents else flow % len(links)
            for flow, agents in enumerate(_crossed(routing, links))
        ]
    )
    return [np.flatnonzero(homes == n) for n in range(len(links))]


def held_flows(
    routing: Matrix,
    links: Sequence[Indices],
    starts: Sequence[Indices],
    neighbours: Sequence[Sequence[int]],
    fragile: Collection[tuple[int, int]],
) -> list[Indices]:
    """Return each agent's flows: those that start at it, then those that it carries or relays.

    A flow's holders are connected for as long as the graph is, whichever of the ``fragile``
    links are down.
    """
    safe = nx.from_dict_of_lists({n: list(near) for n, near in enumerate(neighbours)})
    safe.remove_edges_from(fragile)
    part = {n: k for k, nodes in enumerate(nx.connected_components(safe)) for n in nodes}
    gates = {n for u, v in fragile if part[u] != part[v] for n in (u, v)}
    near = [sorted(safe[n]) for n in range(len(neighbours))]
    crossed = _crossed(routing, links)
    others: list[list[int]] = [[] for _ in links]
    for source, flows in enumerate(starts):
        for flow in flows.tolist():
            needed = {source, *crossed[flow]}
            if len({part[n] for n in needed}) > 1:
                needed |= gates  # any of the links between the parts may be the last one up
            for k in {part[n] for n in needed}:
                for n in _joined({n for n in needed if part[n] == k}, near) - {source}:
                    others[n].append(flow)
    return [np.array([*own, *rest], np.int64) for own, rest in zip(starts, others, strict=True)]


def local_routing(
    agent: int, routing: Matrix, links: Indices, held: Sequence[Indices], near: Sequence[int]
) -> LocalRouting:
    """Return what an agent needs to know, given every agent's flows."""
    own = held[agent]
    shared = [np.intersect1d(own, held[m], return_indices=True)[1] for m in near]
    return LocalRouting(csr_array(routing[links])[:, own].toarray(), shared)


def _crossed(routing: Matrix, links: Sequence[Indices]) -> list[list[int]]:
    """Return, for each flow, the agents whose links it crosses."""
    owner = np.empty(routing.shape[0], np.int64)
    for n, rows in enumerate(links):
        owner[rows] = n
    columns = csc_array(routing, copy=True)
    columns.eliminate_zeros()
    return [sorted({*a.tolist()}) for a in np.split(owner[columns.indices], columns.indptr[1:-1])]


def _joined(needed: set[int], near: Sequence[Sequence[int]]) -> set[int]:
    """Connect the nodes, by adding a shortest path to the nearest one that is still apart."""
    tree = {min(needed)}
    while not needed <= tree:
        before, queue = dict.fromkeys(tree, -1), deque(sorted(tree))
        while (node := queue.popleft()) in tree or node not in needed:
            fresh = [m for m in near[node] if m not in before]
            before |= dict.fromkeys(fresh, node)
            queue.extend(fresh)
        while node not in tree:
            tree.add(node)
            node = before[node]
    return tree
