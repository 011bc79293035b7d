"""The in-network tracker: its answers, its messages, its files and its refusals."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import srrm
from srrm.decentralized import Tracker
from srrm.metrics import roc
from tests.decentralized.tracking_job import LOADS, NET, small

PAPER = {"lam_rank": 0.36, "lam_sparse": 0.11}


@pytest.mark.parametrize(
    ("seed", "weights", "faults"),
    [(20, PAPER, {}), (21, {}, {}), (22, {}, {}), (23, PAPER, {"loss": 0.2, "rounds": 60})],
)
def test_detects_as_well_as_the_central_tracker(seed, weights, faults):
    net = srrm.networks.route(srrm.networks.geometric_graph(15, 52, seed=seed))
    sample = srrm.datasets.anomalography_model(net.routing, 250 if faults else 450, seed=seed)
    ours = Tracker(net.routing, graph=net.graph, owner=net.owner, **weights, **faults)
    late = slice(sample.loads.shape[1] // 2, None)
    found, central = (
        roc(abs(t.update(sample.loads).sparse[:, late]), sample.sparse[:, late] != 0)
        for t in (ours, srrm.Tracker(net.routing, **weights))
    )
    assert found.detection_at(0.001) >= max(central.detection_at(0.001) - 0.05, 0.7)


def test_relays_and_lost_messages_still_give_the_lasso():
    """With no subspace, one flow over links at both ends of a path has a closed form."""
    options = {"lam_rank": 1e9, "lam_sparse": 1.0, "rounds": 400, "loss": 0.2}
    tracker = Tracker(np.ones((2, 1)), graph=nx.path_graph(4), owner=[0, 3], **options)
    assert_allclose(tracker.update([2.0, 5.0]).sparse, [(2 + 5 - 1) / 2], rtol=1e-5)
    assert list(tracker.agents["flows"]) == [1, 1, 1, 1]


@pytest.mark.parametrize("rounds", [1, 3])
def test_news_travels_one_hop_a_round(rounds):
    loads = np.random.default_rng(0).normal(size=(9, 6))
    changed = loads.copy()
    changed[0, 4] += 1
    first, second = (
        Tracker(np.ones((9, 1)), graph=nx.path_graph(9), owner=range(9), rounds=rounds).update(y)
        for y in (loads, changed)
    )
    reached = (first.low_rank != second.low_rank).sum(axis=0)
    assert list(reached) == [0, 0, 0, 0, 1 + rounds, 1 + 2 * rounds]


def test_agents_hold_their_own_flows_and_count_what_they_send():
    routing = [[1, 1, 0], [0, 1, 0], [0, 0, 1]]
    tracker = Tracker(routing, graph=nx.path_graph(3), owner=range(3), rounds=4, rank=2)
    tracker.update(np.ones((3, 5)))
    plain, with_flow = 5 * 8 * (4 * 2 + 4), 5 * 8 * (4 * 3 + 4)  # the news is 4 numbers
    assert tracker.agents.to_dict("list") == {
        "node": [0, 1, 2],
        "rows": [1, 1, 1],
        "flows": [2, 1, 1],
        "messages": [20, 40, 20],
        "bytes": [with_flow, with_flow + plain, plain],
    }


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_units_and_blank_samples_do_not_matter(unit):
    loads = np.column_stack([np.zeros(10), np.full(10, np.nan), LOADS])
    plain, scaled = small(window=0).update(loads), small(window=0).update(unit * loads)
    assert plain.sparse.any()
    assert np.isfinite(plain.low_rank).all()
    assert_allclose(scaled.sparse / unit, plain.sparse, atol=1e-8)
    assert_allclose(scaled.low_rank / unit, plain.low_rank, atol=1e-8)


def test_a_window_takes_out_each_links_level():
    level = 100.0 * np.arange(1, 11)[:, None]
    assert_allclose(small().update(LOADS + level).sparse, small().update(LOADS).sparse, atol=1e-8)


def test_new_routes_replace_the_old():
    moved = NET.routing.toarray()[:, ::-1]
    expected = small(routing=moved).update(LOADS).sparse
    assert_array_equal(small().update(LOADS, moved).sparse, expected)


def test_a_split_warns_while_it_lasts():
    tracker = small(failures=[("a", "b", 4, 8), ("c", "d")])
    tracker.update(LOADS[:, 0])
    with pytest.warns(srrm.ConvergenceWarning, match="split into 2 parts in round 4"):
        tracker.update(LOADS[:, 1])
    tracker.update(LOADS[:, 2])


def test_checkpoints_continue(tmp_path):
    tracker, expected = small(), small().update(LOADS).sparse[:, 6:]
    for y in LOADS.T[:6]:
        tracker.update(y)
    tracker.save(path := tmp_path / "state")
    assert_array_equal(Tracker.load(path).update(LOADS[:, 6:]).sparse, expected)
    released = Tracker.load(Path(__file__).with_name("tracking-format1.txt"))
    assert_allclose(released.update(LOADS[:, 6:]).sparse, expected, atol=1e-9)
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(ValueError, match="truncated or damaged"):
        Tracker.load(path)


def test_mpi_gives_the_simulators_numbers(mpiexec, tmp_path):
    job = mpiexec(2, "tests/decentralized/tracking_job.py", tmp_path)
    assert job.returncode == 0, job.stderr
    tracker = small()
    expected, sent = tracker.update(LOADS), tracker.agents["bytes"]
    for private in (False, True):
        parts = [np.load(tmp_path / f"{private}{rank}.npz") for rank in (0, 1)]
        for part, agents in zip(parts, (slice(3), slice(3, 5)), strict=True):
            assert_allclose(part["low_rank"], expected.low_rank[part["links"], 6:], atol=1e-12)
            assert_allclose(part["sparse"], expected.sparse[part["flows"], 6:], atol=1e-12)
            assert_array_equal(part["sent"], sent[agents] if private else sent)
        assert [len(part["links"]) for part in parts] == ([6, 4] if private else [10, 10])
        assert sum(len(part["flows"]) for part in parts) == (20 if private else 40)
    with pytest.raises(ValueError, match="lacks the state of node 'd'"):
        Tracker.load(tmp_path / "1")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: small(rounds=0), "rounds must be"),
        (lambda: small(forgetting=2), "forgetting must be"),
        (lambda: small(owner=["a"]), "owner has 1 entries"),
        (lambda: small().update(LOADS.T), "transpose would fit"),
        (lambda: small().update(np.full(10, np.inf)), "infinite"),
        (lambda: small().update(LOADS, np.eye(10)), "routing has shape"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
