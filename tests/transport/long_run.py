"""The run that the tests on two hosts break off and resume."""

import networkx as nx

import srrm


def long_run(**changes):
    network = srrm.networks.route(nx.cycle_graph(5))
    loads = srrm.datasets.decentralized_model(network.routing, 60, density=0.05, seed=0).loads
    options = {"graph": network.graph, "owner": network.owner, "rank": 3, "lam_rank": 0.3}
    options |= {"lam_sparse": 0.1, "tol": 0, "max_iter": 80, "loss": 0.1, "checkpoint_every": 20}
    return srrm.decentralized.decompose(loads, network.routing, **options | changes)
