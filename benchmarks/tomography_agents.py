"""Measure a router's time and state in decentralized tomography, at ten times the routers.

Run ``python -m benchmarks.tomography_agents`` with one BLAS thread. On a ring, each router
sends a flow to each of the next three, so its own work is the same at every size.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import networkx as nx
import numpy as np

import srrm

HOPS, BINS, RANK, ROUNDS = 3, 48, 8, 500


def measure(n_routers: int) -> str:
    """Return the mean CPU time and bytes sent a round, and the largest saved state."""
    source = np.repeat(np.arange(n_routers), HOPS)
    routing = np.zeros((n_routers, len(source)))
    for flow, start in enumerate(source):
        routing[(start + np.arange(1 + flow % HOPS)) % n_routers, flow] = 1
    data = srrm.datasets.tomography_model(routing, BINS, seed=0)
    with TemporaryDirectory() as folder:
        agents = srrm.decentralized.tomography(
            data.loads,
            routing,
            data.flows,
            graph=nx.cycle_graph(n_routers),
            owner=range(n_routers),
            source=source,
            rank=RANK,
            lam_rank=0.05,
            lam_sparse=0.01,
            tol=0,
            max_iter=ROUNDS,
            private=True,
            checkpoint=folder,
        ).agents
        state = max(path.stat().st_size for path in Path(folder).iterdir())
    seconds, sent = agents[["cpu_seconds", "bytes"]].mean() / ROUNDS
    return f"{n_routers} routers: {1e6 * seconds:.0f} µs, {sent:.0f} B sent, {state} B of state"


if __name__ == "__main__":
    for size in (4, 40):
        print(measure(size))
