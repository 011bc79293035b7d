"""Which agent holds which links and flows, and where those lie in a rank's stacked arrays."""

from collections.abc import Sequence

import networkx as nx
import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from srrm._numerics._types import Indices


class Layout:
    """The agents of one rank, end to end. Below, agents count from the rank's first.

    The vector x has each agent's q, and then each agent's copies of its flows. An *end* is an
    agent's side of an edge. A *slot* is an entry of x at an end whose neighbour has it too.

    Attributes:
        links, link_agent: the rows of y held here, and who holds each.
        copy_agent, copy_flow: whose each copy is, and of which flow.
        shares: the routing, as links × copies.
        holders: for each copy, how many agents' links its flow crosses.
        reporters: the copies that give the answer, in the order of their flows.
        end_agent, end_other: each end's agent, and its neighbour in the graph's numbering.
        slot_end, slot_entry: each slot's end, and its place in x.
        pairs: the rows and columns of each agent's links × links block.
        blocks: for each size of block, the places of those blocks among the pairs.
    """

    def __init__(
        self,
        routing: csr_array,
        rows: Sequence[Indices],
        neighbours: Sequence[Sequence[int]],
        local: Sequence[int],
        rank: int,
    ) -> None:
        self.first, self.n_agents, self.rank = local[0], len(local), rank
        self.n_links, n_flows = routing.shape
        self.largest_share = float(np.abs(routing.data).max(initial=0)) or 1.0
        crossing = [np.unique(routing[held].indices).astype(np.int64) for held in rows]
        flows = _with_relays(crossing, neighbours, n_flows)

        agents = np.arange(len(local))
        self.sizes = np.array([len(rows[n]) for n in local])
        self.links = np.concatenate([rows[n] for n in local])
        self.link_agent = np.repeat(agents, self.sizes)
        self.copy_flow = np.concatenate([flows[n] for n in local])
        self.copy_agent = np.repeat(agents, [len(flows[n]) for n in local])
        self.keys = self.copy_agent * n_flows + self.copy_flow  # increasing
        own = routing[self.links].tocoo()
        copies = np.searchsorted(self.keys, self.link_agent[own.row] * n_flows + own.col)
        self.shares = csr_array((own.data, (own.row, copies)), (len(self.links), len(self.keys)))

        self.holders = np.bincount(np.concatenate(crossing), minlength=n_flows)[self.copy_flow]
        reporter = np.full(n_flows, -1)
        for n in reversed(range(len(rows))):
            reporter[crossing[n]] = n
        reports = np.flatnonzero(reporter[self.copy_flow] == self.copy_agent + self.first)
        self.reporters = reports[np.argsort(self.copy_flow[reports])]

        self.n_q = rank * len(local)
        self.end_agent = np.repeat(agents, [len(neighbours[n]) for n in local])
        self.end_other = np.array([m for n in local for m in neighbours[n]], np.int64)
        entries = [np.empty(0, np.int64)]
        for i, m in zip(self.end_agent, self.end_other, strict=True):
            both = np.intersect1d(flows[self.first + i], flows[m], assume_unique=True)
            places = self.n_q + np.searchsorted(self.keys, i * n_flows + both)
            entries.append(np.concatenate([i * rank + np.arange(rank), places]))
        self.end_starts = np.cumsum([len(part) for part in entries])
        self.slot_entry = np.concatenate(entries)
        self.slot_end = np.repeat(np.arange(len(self.end_agent)), np.diff(self.end_starts))
        self._list_blocks()

    def _list_blocks(self) -> None:
        firsts = np.cumsum(self.sizes) - self.sizes
        starts = np.cumsum(self.sizes**2) - self.sizes**2
        agent = np.repeat(np.arange(self.n_agents), self.sizes**2)
        within = np.divmod(np.arange(len(agent)) - starts[agent], self.sizes[agent])
        self.pairs = (firsts[agent] + within[0], firsts[agent] + within[1])
        self.blocks = [
            starts[self.sizes == size, None, None] + np.arange(size**2).reshape(size, size)
            for size in np.unique(self.sizes[self.sizes > 0])
        ]


def _with_relays(
    crossing: list[Indices], neighbours: Sequence[Sequence[int]], n_flows: int
) -> list[Indices]:
    """Add flows to the agents on shortest paths between holders that could not agree otherwise."""
    starts = np.cumsum([0, *map(len, crossing)])
    joins = [np.empty((2, 0), np.int64)]
    for n, near in enumerate(neighbours):
        for m in near:
            if n < m:
                _, here, there = np.intersect1d(crossing[n], crossing[m], True, True)
                joins.append(np.array([starts[n] + here, starts[m] + there]))
    if not starts[-1]:
        return crossing
    ends = np.hstack(joins)
    joined = coo_array((np.ones(ends.shape[1]), tuple(ends)), (starts[-1], starts[-1]))
    _, heads = np.unique(connected_components(joined, directed=False)[1], return_index=True)
    flow, agent = np.concatenate(crossing)[heads], np.searchsorted(starts, heads, "right") - 1
    apart = np.bincount(flow, minlength=n_flows)[flow] > 1
    if not apart.any():
        return crossing
    graph = nx.from_dict_of_lists({n: list(near) for n, near in enumerate(neighbours)})
    held = [set(flows.tolist()) for flows in crossing]
    previous: dict[int, int] = {}
    for f, n in zip(flow[apart].tolist(), agent[apart].tolist(), strict=True):
        for relay in nx.shortest_path(graph, previous.setdefault(f, n), n):
            held[relay].add(f)
    return [np.array(sorted(flows), np.int64) for flows in held]
