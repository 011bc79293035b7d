"""The best response split among nodes has the central iterates."""

from itertools import product

import networkx as nx
import numpy as np
import pytest

import srrm
from tests.oracle import LAM_RANK, LAM_SPARSE, ROUTINGS, small_optimum, small_problem

OPTIONS = {"rank": 7, "lam_rank": LAM_RANK, "lam_sparse": LAM_SPARSE}
# Rows are interleaved, and node 2 has none.
NETWORK = {"graph": nx.cycle_graph(5), "owner": [3, 0, 1, 4, 0, 3, 3]}
ALONE = {"graph": nx.empty_graph(1), "owner": [0] * 7}


def trace(solve, data, **options):
    seen = []

    def note(state):
        seen.append(np.r_[state.low_rank.ravel(), state.sparse.ravel(), state.objective])
        return state.iteration == 15

    solve(*data, callback=note, tol=0, seed=3, **OPTIONS, **options)
    return np.array(seen)


@pytest.mark.parametrize(("kind", "missing"), list(product(ROUTINGS, (0, 0.05, 0.3))))
def test_the_iterates_are_the_central_ones(kind, missing):
    data = small_problem(kind, missing)
    central = trace(srrm.decompose, data, solver="best_response")
    for network in (NETWORK, ALONE):
        split = trace(srrm.decentralized.best_response, data, **network)
        np.testing.assert_allclose(split, central, atol=1e-7)


def test_it_reaches_the_optimum_and_stops_by_the_papers_rule():
    data = small_problem("dense", 0.3)
    result = srrm.decentralized.best_response(*data, **NETWORK, **OPTIONS)
    assert result.objective * (1 - result.gap) <= small_optimum("dense", 0.3, "l1")[0]
    assert result.objective == pytest.approx(small_optimum("dense", 0.3, "l1")[0], rel=1e-3)
    split = srrm.decentralized.best_response(*data, delta=0.1, **NETWORK, **OPTIONS)
    central = srrm.decompose(*data, solver="best_response", delta=0.1, **OPTIONS)
    assert split.iterations == central.iterations < result.iterations


def test_a_leaf_sends_two_messages_an_iteration():
    loads, routing = small_problem()
    options = {"graph": nx.star_graph(6), "owner": range(7), "tol": 0, **OPTIONS}
    short, long = (
        srrm.decentralized.best_response(loads, routing, max_iter=n, **options).agents.iloc[1]
        for n in (1, 2)
    )
    assert long["messages"] - short["messages"] == 2
    assert long["bytes"] - short["bytes"] == 8 * (9 * 7 + 7 * 7 + 9 * 14 + 4)
