"""The routers reach the central optimum, whoever holds what and whatever the links lose."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import srrm
from srrm.decentralized._tomography._flow_assignment import held_flows

NET = srrm.networks.route(nx.cycle_graph(4))
SOURCE = [start for start, _ in NET.flows]
DATA = srrm.datasets.tomography_model(NET.routing, 12, rank=1, density=0.03, seed=0)
LOADS = np.where(np.random.default_rng(0).random(DATA.loads.shape) < 0.1, np.nan, DATA.loads)
WEIGHTS = {"lam_rank": 0.05, "lam_sparse": 0.02}


def solve(**options):
    data = {"loads": LOADS, "routing": NET.routing, "flows": DATA.flows}
    places = {"graph": NET.graph, "owner": NET.owner, "source": SOURCE}
    return srrm.decentralized.tomography(**data | places | WEIGHTS | options)


def cost(result):
    traffic = result.low_rank + result.sparse
    misfit = np.nansum((LOADS - NET.routing @ traffic) ** 2) + np.nansum(
        (DATA.flows - traffic) ** 2
    )
    nuclear = np.linalg.norm(result.low_rank, "nuc")
    return misfit / 2 + result.lam_rank * nuclear + result.lam_sparse * np.abs(result.sparse).sum()


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"source": None, "lam_rank": None, "lam_sparse": None},
        {"source": [0] * 12, "graph": nx.path_graph([0, 4, 1, 2, 3])},
        {"failures": [(0, 1, 20, None)]},
    ],
)
def test_the_cost_is_the_central_one_and_the_gap_is_a_proof(options):
    result = solve(**options)
    weights = {name: options.get(name, weight) for name, weight in WEIGHTS.items()}
    best = srrm.tomography.estimate(LOADS, NET.routing, DATA.flows, **weights).objective
    assert result.converged
    assert result.objective == pytest.approx(cost(result), rel=1e-9)
    assert result.objective * (1 - result.gap) <= best
    assert result.objective == pytest.approx(best, rel=1e-3)


def test_lost_messages_take_at_most_three_times_the_rounds():
    whole, lossy = solve(), solve(loss=0.2)
    assert lossy.converged
    assert lossy.rounds <= 3 * whole.rounds
    assert lossy.objective == pytest.approx(whole.objective, rel=1e-3)


def test_private_routers_read_their_own_rows_and_stop_by_themselves():
    asked = []

    def flows(rows):
        asked.append({SOURCE[row] for row in rows})
        return DATA.flows[rows]

    result = solve(loads=LOADS.__getitem__, flows=flows, private=True)
    assert asked == [{0}, {1}, {2}, {3}]
    assert result.converged
    assert np.isnan(result.gap)
    best = srrm.tomography.estimate(LOADS, NET.routing, DATA.flows, **WEIGHTS).objective
    assert cost(result) == pytest.approx(best, rel=1e-3)


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_units_do_not_matter(unit):
    weights = {name: unit * weight for name, weight in WEIGHTS.items()}
    scaled = solve(loads=unit * LOADS, flows=unit * DATA.flows, tol=0, max_iter=50, **weights)
    np.testing.assert_allclose(
        scaled.low_rank / unit, solve(tol=0, max_iter=50).low_rank, atol=1e-6
    )


def test_a_resumed_run_has_the_same_numbers(tmp_path):
    for limit in (3, 37, 60):
        piece = solve(tol=0, loss=0.2, max_iter=limit, checkpoint=tmp_path)
    np.testing.assert_allclose(
        piece.low_rank, solve(tol=0, loss=0.2, max_iter=60).low_rank, atol=1e-12
    )


def test_a_split_network_and_a_small_rank_are_reported():
    with pytest.warns(srrm.ConvergenceWarning, match="split"):
        assert not solve(failures=[(0, 1, 30), (2, 3, 30)]).converged
    with pytest.warns(srrm.ConvergenceWarning, match="rank=1 may be too small"):
        solve(rank=1, lam_sparse=1.0, max_iter=100)


@pytest.mark.parametrize("fragile", [[], [(0, 1)], [(0, 1), (3, 4), (1, 2)]])
def test_holders_stay_connected_while_the_graph_does(fragile):
    graph = nx.cycle_graph(6)
    net = srrm.networks.route(graph)
    links = [np.flatnonzero(np.array(net.owner) == n) for n in graph]
    starts = [np.flatnonzero(np.array(net.flows)[:, 0] == n) for n in graph]
    held = held_flows(net.routing, links, starts, [sorted(graph[n]) for n in graph], fragile)
    assert fragile or sum(map(len, held)) == net.routing.nnz  # no relay without need
    for down in [(), *combinations(fragile, 1)]:
        working = nx.restricted_view(graph, [], down)
        for flow in range(len(net.flows)):
            assert nx.is_connected(working.subgraph(n for n in graph if flow in held[n]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"source": SOURCE[1:]}, "source has 11 entries"),
        ({"source": [9] * 12}, r"source\[0\] is 9"),
        ({"routing": None}, "needs routing"),
        ({"flows": DATA.flows[1:]}, "flows has 11 rows"),
        ({"flows": DATA.flows[:, 1:]}, "same time bins"),
        ({"lam_rank": None, "private": True}, "Give lam_rank and lam_sparse"),
    ],
)
def test_bad_input_names_its_cause(options, message):
    with pytest.raises(ValueError, match=message):
        solve(**options)


def test_routers_that_run_on_past_the_optimum_stay_there():
    day = srrm.datasets.internet2_like(24, seed=0)
    net, sampled = day.network, np.random.default_rng(0).random(day.flows.shape) < 0.25
    given = (day.loads, net.routing, np.where(sampled, day.flows, np.nan))
    best = srrm.tomography.estimate(*given, tol=1e-5)
    options = {"graph": net.graph, "owner": net.owner, "source": [u for u, _ in net.flows]}
    options |= {"lam_rank": best.lam_rank, "lam_sparse": best.lam_sparse, "record": 200}
    run = srrm.decentralized.tomography(*given, **options, tol=0, max_iter=1000)
    assert run.objective == pytest.approx(best.objective, rel=3e-5)
