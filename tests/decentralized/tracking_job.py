"""A small lossy network, and the MPI job that tracks on it."""

import sys
from pathlib import Path

import networkx as nx
import numpy as np

import srrm

NET = srrm.networks.route(nx.cycle_graph("abcde"))
LOADS = srrm.datasets.anomalography_model(NET.routing, 12, density=0.05, observed=0.9, seed=0).loads
OPTIONS = {"rounds": 4, "rank": 2, "window": 2, "loss": 0.2, "failures": [("c", "d", 3, 35)]}


def small(**options):
    given = {"routing": NET.routing, "graph": NET.graph, "owner": NET.owner}
    return srrm.decentralized.Tracker(**given | OPTIONS | options)


if __name__ == "__main__":
    from mpi4py import MPI

    comm, folder = MPI.COMM_WORLD, Path(sys.argv[1])
    for private in (False, True):
        tracker, path = small(comm=comm, private=private), folder / f"{private * (1 + comm.rank)}"
        tracker.update(LOADS[tracker.links, :6])
        tracker.save(path)
        tracker = srrm.decentralized.Tracker.load(path, comm=comm)
        found = tracker.update(LOADS[tracker.links, 6:])
        parts = {name: getattr(found, name) for name in ("low_rank", "sparse", "links", "flows")}
        np.savez(folder / f"{private}{comm.rank}.npz", sent=tracker.agents["bytes"], **parts)
