"""Lost messages and failed links cost time, and never the answer."""

import networkx as nx
import numpy as np
import pytest

import srrm
from srrm._transport import Transport
from srrm.decentralized._poll import Poll, seats
from tests.decentralized.cases import CASES, optimum, solve


@pytest.mark.parametrize("case", CASES)
def test_the_optimum_is_reached_in_at_most_three_times_the_rounds(case):
    plain = solve(case)
    lossy = solve(case, loss=0.2, failures=[("a", "b", 30, None), ("c", "d", 0, 10)])
    assert lossy.converged
    assert lossy.objective == pytest.approx(optimum(case), rel=1e-3)
    assert plain.rounds != lossy.rounds <= 3 * plain.rounds


def test_the_answer_is_sound_in_every_round_while_a_change_of_basis_spreads():
    costs = solve("drpca", loss=0.2, tol=0, max_iter=340, record=1).history["objective"]
    assert costs[300:].max() < 1.01 * optimum("drpca")
    for limit in costs[300:].nlargest(2).index + 1:
        private = solve("drpca", loss=0.2, tol=0, max_iter=limit, private=True)
        observed = solve("drpca", loss=0.2, tol=0, max_iter=limit)
        np.testing.assert_allclose(private.low_rank, observed.low_rank)


def test_until_a_message_is_lost_the_iterates_are_the_papers():
    late = {"failures": [("a", "b", 1000, None)]}
    plain, relaxed = (solve("duna with c", tol=0, max_iter=40, **extra) for extra in ({}, late))
    np.testing.assert_allclose(relaxed.low_rank, plain.low_rank, atol=1e-9)
    np.testing.assert_allclose(relaxed.sparse, plain.sparse, atol=1e-9)


@pytest.mark.parametrize("options", [{}, {"stop": "agents"}, {"private": True}])
@pytest.mark.parametrize("case", ["duna", "best response"])
@pytest.mark.parametrize(("start", "repair"), [(0, None), (20, None), (20, 10**9)])
def test_a_split_network_is_reported_even_if_the_gap_is_small(case, options, start, repair):
    if case == "best response" and repair:
        options = options | {"failures": [("a", "b", 0), ("c", "d", start, repair)]}
        assert solve(case, tol=0, max_iter=30, **options).rounds > repair  # it waits
        return
    failures = [("a", "b"), ("c", "d", start, repair)]
    with pytest.warns(srrm.ConvergenceWarning, match="split into 2 parts.*'a' and 'b'"):
        assert not solve(case, failures=failures, tol=1, max_iter=60, **options).converged


@pytest.mark.parametrize("stop", ["observer", "agents"])
def test_a_network_that_heals_converges_after_that(stop):
    result = solve("dmc", failures=[("a", "b", 0, None), ("c", "d", 50, 700)], stop=stop)
    assert result.iterations > 700
    assert result.objective == pytest.approx(optimum("dmc"), rel=1e-3)


def test_the_share_of_lost_messages_is_the_loss_and_each_direction_is_its_own():
    transport = Transport(nx.path_graph(2), 0.3, [(1, 0, 2000, 2005)])
    inboxes = [transport.talk({0: [(np.ones(1),)], 1: [(np.ones(1),)]}) for _ in range(2005)]
    lost = np.array([[inbox[n] == [None] for n in (0, 1)] for inbox in inboxes])
    assert lost[:2000].mean(axis=0) == pytest.approx(0.3, abs=0.03)
    assert lost[:2000].all(axis=1).mean() == pytest.approx(0.09, abs=0.02)
    assert lost[2000:].all()


@pytest.mark.parametrize("seed", range(5))
def test_every_sum_of_a_poll_is_exact_and_all_obey_the_same_decisions(seed):
    rng = np.random.default_rng(seed)
    graph = nx.connected_watts_strogatz_graph(12, 4, 0.3, seed=seed)
    starts = rng.integers(200, size=len(graph.edges))
    failures = [(*edge, t, t + 40) for edge, t in zip(graph.edges, starts, strict=True)]
    transport, obeyed = Transport(graph, 0.4, failures, seed), [[] for _ in graph]
    polls = {
        n: Poll(seat, lambda n=n: np.array([2.0**n, len(obeyed[n])]), np.copy, obeyed[n].append)
        for n, seat in seats(transport).items()
    }
    for _ in range(500):
        outbox = {n: [poll.message] * len(graph[n]) for n, poll in polls.items()}
        for n, inbox in transport.talk(outbox).items():
            polls[n].hear(inbox)
    for decisions in obeyed:
        assert len(decisions) > 5
        np.testing.assert_equal(decisions, [[2**12 - 1, 12 * k] for k in range(len(decisions))])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"loss": 1}, "no message would arrive"),
        ({"loss": 20}, "probability from 0 to 1"),
        ({"failures": {("a", "b"): 3}}, "must be a list of"),
        ({"failures": ("a", "b", 0, 5)}, "Each entry of failures"),
        ({"failures": [("a", "c", 0, 5)]}, "'a' and 'c', which no edge"),
        ({"failures": [("a", ["b"])]}, "which no edge"),
        ({"failures": [("a", "b", -1)]}, "first round"),
        ({"failures": [("a", "b", 5, 5)]}, "repaired in a round after"),
        ({"stop": "never"}, "stop must be"),
        ({"private": True, "record": True}, "private=True forbids"),
        ({"private": True, "stop": "observer"}, "private=True forbids"),
        ({"checkpoint": True}, "path of a folder"),
        ({"checkpoint_every": 0}, "checkpoint_every"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        solve("dmc", **options)
