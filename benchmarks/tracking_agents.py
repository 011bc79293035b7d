"""What an agent of the in-network tracker costs, at ten times the agents.

The routers form a ring, with a flow to each router at most three hops away, so that an
agent's own links, flows and neighbours are the same at every size.
"""

import time
import tracemalloc

import networkx as nx
import numpy as np
from scipy.sparse import csr_array

import srrm

ROUNDS, SAMPLES = 20, 30


def measure(n: int) -> str:
    routes = [
        [side * n + (source + hop * (1 - 2 * side)) % n for hop in range(hops)]
        for source in range(n)
        for side in (0, 1)
        for hops in (1, 2, 3)
    ]
    cells = np.array([(link, flow) for flow, route in enumerate(routes) for link in route])
    routing = csr_array((np.ones(len(cells)), tuple(cells.T)))
    loads = srrm.datasets.anomalography_model(routing, SAMPLES + 1, seed=0).loads
    graph, owner, build = nx.cycle_graph(n), [*range(n)] * 2, srrm.decentralized.Tracker
    tracemalloc.start()
    tracker = build(routing, graph=graph, owner=owner, rounds=ROUNDS)
    tracker.update(loads[:, 0])
    memory = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    began = time.process_time()
    tracker.update(loads[:, 1:])
    each = (time.process_time() - began) / (n * SAMPLES * ROUNDS)
    sent = tracker.agents["bytes"].mean() / tracker.n_samples
    return (
        f"{n} agents, each: {1e6 * each:.1f} µs a round, {memory / n / 1000:.1f} kB held, "
        f"{sent / 1000:.1f} kB sent a sample"
    )


if __name__ == "__main__":
    measure(10)  # pays for the imports
    for size in (100, 1000):
        print(measure(size))
