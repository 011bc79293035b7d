"""The tracker's options beyond the paper."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import srrm
from srrm import Tracker
from srrm._userdata import _checkpoint
from srrm.datasets import anomalography_model
from srrm.metrics import relative_error

R = srrm.networks.route(srrm.networks.geometric_graph(15, 52, seed=0)).routing.toarray()
GAPPY = anomalography_model(R, 120, observed=0.8, seed=7).loads
FIXED = {"lam_rank": 0.36, "lam_sparse": 0.11}
OPTIONS = {"learn_first": 5, "split_ties": True, "rebalance_every": 7}


def test_learning_first_is_a_start_without_routes():
    plain, tracker = Tracker(R, **FIXED), Tracker(R, **FIXED, learn_first=3)
    plain.update(GAPPY[:, :3], routing=0 * R)
    tracker.update(np.full((52, 4), np.nan))  # blank samples do not count
    found = tracker.update(GAPPY)
    assert not found.sparse[:, :3].any()
    assert np.isfinite(found.cost).all()
    assert_array_equal(found.sparse[:, 3:], plain.update(GAPPY[:, 3:], routing=R).sparse)


def test_learning_first_keeps_steady_traffic_out_of_the_anomalies():
    loads = np.outer(R @ np.random.default_rng(0).lognormal(0, 1.5, 210), np.ones(100))
    weights = {"lam_rank": 1.4, "lam_sparse": 0.07}
    errors = [
        relative_error(Tracker(R, **weights, learn_first=n).update(loads).low_rank, loads)
        for n in (0, 2)
    ]
    assert errors[1] < errors[0] / 2


@pytest.mark.parametrize("weights", [{}, FIXED])
def test_ties_are_shared_by_the_flows_with_one_observed_route(weights):
    plain, split = (Tracker(R, **weights, split_ties=on).update(GAPPY) for on in (False, True))
    assert_array_equal(split.low_rank, plain.low_rank)
    assert np.count_nonzero(split.sparse) > np.count_nonzero(plain.sparse)
    for y, whole, shared in list(zip(GAPPY.T, plain.sparse.T, split.sparse.T, strict=True))[::5]:
        group = np.unique(R[~np.isnan(y)], axis=1, return_inverse=True)[1].ravel()
        assert_allclose(shared, (np.bincount(group, whole) / np.bincount(group))[group])


def test_rebalancing_brings_the_cost_to_the_batch_optimum():
    y, weights = anomalography_model(20, 1500, seed=0).loads, {"lam_rank": 1.0, "lam_sparse": 0.1}
    best, excess = srrm.decompose(y, **weights, tol=1e-4).objective, []
    for every in (0, 10):
        tracker = Tracker(None, forgetting=1, **weights, rebalance_every=every)
        a, p = tracker.update(y).sparse, tracker.subspace
        for _ in range(100):  # (15) refits every sample to the last P
            q = np.linalg.solve(np.eye(5) + p.T @ p, p.T @ (y - a))
            a = y - p @ q - np.clip(y - p @ q, -0.1, 0.1)
        cost = sum(np.sum(part**2) for part in (y - p @ q - a, p, q)) / 2 + 0.1 * np.abs(a).sum()
        excess.append(cost / best - 1)
    assert 0 < excess[1] < 0.02 < 0.2 < excess[0]


def test_both_ways_of_keeping_the_grams_rebalance_alike():
    factored, summed = (
        Tracker(R, **FIXED, forgetting=beta, rebalance_every=7).update(GAPPY).low_rank
        for beta in (1, 1 - 1e-12)
    )
    assert_allclose(factored, summed, atol=1e-6)


@pytest.mark.parametrize("settings", [{}, {**FIXED, "forgetting": 1}])
@pytest.mark.parametrize("spike", [1e3, 1e5, 1e9])
def test_rebalancing_stays_finite_after_a_spike(settings, spike):
    loads = GAPPY.copy()
    loads[3, [0, 40]] = spike
    found = Tracker(R, **settings, learn_first=2, rebalance_every=1).update(loads)
    assert np.isfinite(found.low_rank).all()
    assert np.isfinite(found.sparse).all()


@pytest.mark.parametrize("settings", [{}, {**FIXED, "forgetting": 1}])
@pytest.mark.parametrize("stop", [0, 3, 60])
def test_resuming_is_exact(tmp_path, settings, stop):
    whole, tracker = (Tracker(R, **settings, **OPTIONS) for _ in range(2))
    for y in GAPPY.T[:stop]:
        tracker.update(y)
    tracker.save(tmp_path / "state")
    rest, expected = Tracker.load(tmp_path / "state").update(GAPPY[:, stop:]), whole.update(GAPPY)
    for name in ("low_rank", "sparse", "cost"):
        assert_array_equal(getattr(rest, name), getattr(expected, name)[..., stop:])


@pytest.mark.parametrize("name", OPTIONS)
def test_only_a_file_with_options_is_refused_by_a_reader_of_format_1(tmp_path, monkeypatch, name):
    Tracker(R).save(tmp_path / "plain")
    Tracker(R, **{name: OPTIONS[name]}).save(tmp_path / "extended")
    monkeypatch.setitem(_checkpoint._NEWEST, "tracker", 1)
    assert "options" not in _checkpoint.read(tmp_path / "plain")
    with pytest.raises(ValueError, match=r"format 2.*Upgrade"):
        Tracker.load(tmp_path / "extended")


@pytest.mark.parametrize(
    "bad",
    [
        {"learn_first": -1},
        {"learn_first": 1.5},
        {"split_ties": "no"},
        {"rebalance_every": -1},
        {"rebalance_every": 10, "method": "sgd"},
    ],
)
def test_bad_options(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        Tracker(R, **bad)
