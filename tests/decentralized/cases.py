"""Each decentralized solver on a small problem whose optimum cvxpy gives."""

import networkx as nx

from srrm import decentralized
from tests.oracle import LAM_RANK, LAM_SPARSE, small_optimum, small_problem

GRAPH = nx.cycle_graph("abcd")
# The solver, the kind of routing, and further options.
CASES = {
    "duna": (decentralized.decompose, "dense", {}),
    "duna with c": (decentralized.decompose, "dense", {"c": 1.0}),
    "drpca": (decentralized.decompose, "none", {}),
    "dmc": (decentralized.complete, "none", {}),
    "best response": (decentralized.best_response, "dense", {}),
}


def solve(case, **changes):
    solver, kind, own = CASES[case]
    loads, routing = small_problem(kind, 0.2)
    options = {"data": loads, "graph": GRAPH, "owner": list("abdabda"), "rank": 7}
    options |= {} if case == "dmc" else {"routing": routing, "lam_sparse": LAM_SPARSE}
    return solver(**options | {"lam_rank": LAM_RANK} | own | changes)


def optimum(case):
    return small_optimum(CASES[case][1], 0.2, None if case == "dmc" else "l1")[0]
