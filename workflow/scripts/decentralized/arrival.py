"""Run DRPCA until its error in A is small, without the scores that Fig. 6 does not use."""

import networkx as nx
import numpy as np
import pandas as pd

from srrm._transport import Transport
from srrm.datasets import Sample
from srrm.decentralized._agent import Settings
from srrm.decentralized._local_agents import LocalAgents
from srrm.decentralized._score import Judge
from srrm.decentralized._setup import load, make_agents, rows_by_agent


def until_error(
    sample: Sample,
    every: int,
    target: float,
    *,
    graph: nx.Graph,
    owner: list[int],
    rank: int,
    seed: int,
    c: float,
    mu: float,
    max_iter: int,
    lam_rank: float,
    lam_sparse: float,
) -> pd.DataFrame:
    """Return the error and CPU time at each ``every``-th iteration, until it is under ``target``.

    The agents are those of `srrm.decentralized.decompose`, whose duality gap costs as much as
    many iterations on a large matrix.
    """
    transport = Transport(graph)
    rows = rows_by_agent(owner, transport.nodes)
    judge = Judge(None, lam_rank, lam_sparse, "l1")
    settings = Settings(len(rows), rank, lam_rank, seed)
    blocks = load(sample.loads, rows, transport)
    agents = make_agents(blocks, rows, judge, settings, transport, (c, mu))
    crew, size, seen = LocalAgents(transport, agents), np.linalg.norm(sample.sparse), []
    clean = [blocks.pop(n) - sample.sparse[rows[n]] for n in agents]
    for iteration in range(1, max_iter + 1):
        crew.advance()
        if iteration % every and iteration < max_iter:
            continue
        misses = [np.linalg.norm(clean[n] - agent.anomalies.cleaned) for n, agent in agents.items()]
        error, seconds = np.linalg.norm(misses) / size, crew.seconds.values()
        seen.append((iteration, sum(seconds), max(seconds), error))
        if error < target:
            break
    return pd.DataFrame(seen, columns=["iteration", "cpu_seconds", "slowest_seconds", "error"])
