"""What an agent on lossy links spends in a round, at ten times the agents."""

import networkx as nx
import numpy as np

import srrm

ROWS, BINS, ROUNDS = 5, 200, 100


def per_agent(n_agents: int) -> tuple[float, float]:
    """Return an agent's mean microseconds and bytes sent in a round, with four neighbours."""
    loads = srrm.datasets.decentralized_model(ROWS * n_agents, BINS, seed=0).loads
    options = {"graph": nx.random_regular_graph(4, n_agents, seed=0), "rank": 5, "loss": 0.2}
    options |= {"owner": np.arange(len(loads)) % n_agents, "lam_rank": 0.3, "lam_sparse": 0.05}
    run = srrm.decentralized.decompose(loads, tol=0, max_iter=ROUNDS, private=True, **options)
    return 1e6 * run.agents["cpu_seconds"].mean() / ROUNDS, run.agents["bytes"].mean() / ROUNDS


if __name__ == "__main__":
    per_agent(6)
    for count in (20, 200):
        print("{} agents: {:.0f} µs and {:.0f} bytes a round".format(count, *per_agent(count)))
