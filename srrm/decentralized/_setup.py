"""Check who holds which rows, and give each agent its own."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from srrm._numerics._linalg import dense
from srrm._numerics._types import Array, Indices
from srrm._transport import Transport
from srrm._userdata import _checks
from srrm.decentralized._adaptive import AdaptiveAgent
from srrm.decentralized._agent import Agent, Settings
from srrm.decentralized._anomalies import NoAnomalies, OwnOutliers, Pool, SharedAnomalies
from srrm.decentralized._copies import Steps
from srrm.decentralized._lossy import AdaptiveLossyAgent, LossyAgent, LossyAnomalies
from srrm.decentralized._poll import seats
from srrm.decentralized._score import Judge
from srrm.decentralized._tree import spanning_tree


def rows_by_agent(owner: Any, nodes: Sequence[Hashable]) -> list[Indices]:
    """Return the rows that each node holds."""
    try:
        if isinstance(owner, Mapping):
            owner = [owner[row] for row in range(len(owner))]
        owner = list(owner)
    except (TypeError, KeyError):
        raise ValueError("owner must list, for each row of the data, its node.") from None
    if not owner:
        raise ValueError("owner is empty. List, for each row of the data, its node.")
    held: dict[Hashable, list[int]] = {node: [] for node in nodes}
    for row, node in enumerate(owner):
        try:
            held[node].append(row)
        except (TypeError, KeyError):
            raise ValueError(
                f"owner[{row}] is {node!r}, which is not a node of the graph. "
                f"Use its labels, such as {nodes[0]!r}."
            ) from None
    return [np.array(rows, np.int64) for rows in held.values()]


def load(data: Any, rows: list[Indices], transport: Transport) -> dict[int, Array]:
    """Return the rows of each agent held here, with NaN where missing."""
    if not callable(data):
        whole, n_rows = _checks.as_data(data), sum(map(len, rows))
        if len(whole) != n_rows:
            raise ValueError(
                f"The data has {len(whole)} rows but owner has {n_rows} entries. "
                "The data must be rows × time, with one owner for each row."
            )
        data = whole.__getitem__
    blocks = {n: _checks.as_data(data(rows[n].copy())) for n in transport.local if len(rows[n])}
    facts = {n: (np.zeros(3, np.int64),) for n in transport.local}
    facts |= {n: (np.array([*b.shape, not np.isnan(b).all()]),) for n, b in blocks.items()}
    heights, widths, known = np.array([fact[0] for fact in transport.gather(facts)]).T
    n_bins = int(widths.max())
    for node, held, height, width in zip(transport.nodes, rows, heights, widths, strict=True):
        if len(held) and (height, width) != (len(held), n_bins):
            raise ValueError(
                f"data(rows) gave node {node!r} a {height} × {width} array, not "
                f"{len(held)} × {n_bins}. Return the rows asked for, all of one length."
            )
    if not known.any():
        raise ValueError("Every cell of the data is missing (NaN). At least one must be known.")
    return {n: blocks.get(n, np.empty((0, n_bins))) for n in transport.local}


def make_agents(
    blocks: dict[int, Array],
    rows: list[Indices],
    judge: Judge,
    settings: Settings,
    transport: Transport,
    fixed: tuple[float, float] | None,
    pool: Pool | None = None,
) -> dict[int, Agent]:
    """Return the agents held here. Each gets its rows of the data and of the routing.

    ``fixed`` is the paper's (c, μ), or None for penalties that adapt. With a ``pool``,
    the caller must update it in each round, before the agents step.
    """
    lossy = seats(transport) if transport.faults else None
    places = [] if fixed or lossy else spanning_tree(transport.neighbours)
    routing = judge.routing
    agents: dict[int, Agent] = {}
    weight = (judge.lam_sparse or 0.0) / (1 if routing is None else settings.n_agents)
    cuts = (weight * judge.penalty.cells, weight * judge.penalty.rows)
    for n, block in blocks.items():
        missing = np.isnan(block)
        loads = np.ascontiguousarray(np.where(missing, 0.0, block))
        observed = np.ascontiguousarray(~missing, np.float64) if missing.any() else None
        if judge.lam_sparse is None:
            part = NoAnomalies(loads, observed)
        elif routing is None:
            part = OwnOutliers(loads, observed, cuts)
        elif lossy:
            part = LossyAnomalies(loads, observed, dense(routing[rows[n]]), cuts, lossy[n])
        elif pool:
            part = pool.join(n, loads, observed, cuts)
        else:
            part = SharedAnomalies(loads, observed, dense(routing[rows[n]]), cuts)
        if fixed:
            part.prepare(Steps(*fixed, *fixed))
        if lossy and fixed:
            agents[n] = LossyAgent(part, settings, lossy[n], *fixed)
        elif lossy:
            agents[n] = AdaptiveLossyAgent(part, settings, lossy[n])
        elif fixed:
            agents[n] = Agent(n, part, settings, *fixed)
        else:
            agents[n] = AdaptiveAgent(part, settings, places[n])
    return agents
