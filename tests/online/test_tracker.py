import copy
import pickle
import re
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import srrm
from srrm import Tracker
from srrm._userdata import _checkpoint
from srrm.datasets import anomalography_model
from srrm.metrics import detection_rates, relative_error

R = srrm.networks.route(srrm.networks.geometric_graph(15, 52, seed=0)).routing.toarray()
DRAW = anomalography_model(R, 3000, seed=7)
Y, GAPPY = DRAW.loads, anomalography_model(R, 200, observed=0.85, seed=7).loads
FIXED = {"lam_rank": 0.36, "lam_sparse": 0.11}
METHODS = ["rls", "sgd", "nesterov"]


def assert_tracks(found, unit=1):
    """Check the last 500 samples."""
    rates = detection_rates(found.sparse[:, -500:] / unit, DRAW.sparse[:, -500:] != 0, 0.1)
    assert rates[0] > 0.8
    assert rates[1] < 0.01
    assert relative_error(found.low_rank[:, -500:] / unit, DRAW.low_rank[:, -500:]) < 0.25


@pytest.mark.parametrize("forgetting", [0.95, 1])
def test_steps_are_algorithm_2(forgetting):
    tracker = Tracker(R, forgetting=forgetting, **FIXED)
    start = tracker._state.start.T * np.sqrt(np.sqrt(np.nanmean(GAPPY[:, 0] ** 2)) / 10)
    p, grams, moments, memory = start, np.zeros((52, 5, 5)), 0.36 * start, 0
    for t, sample in enumerate(GAPPY.T[:40]):
        routing = R if t < 20 else R[:, ::-1]
        found = tracker.update(sample, routing if t == 20 else None)
        seen, memory = ~np.isnan(sample), forgetting * memory + 1
        target = np.nan_to_num(sample - routing @ found.sparse)
        q = np.linalg.solve(0.36 * np.eye(5) + p[seen].T @ p[seen], p.T @ target)
        if t % 13 == 0:
            x, a = cp.Variable(5), cp.Variable(210)
            fit = cp.sum_squares((sample[seen] - p[seen] @ x) - routing[seen] @ a) / 2
            best = cp.Problem(cp.Minimize(fit + 0.18 * cp.sum_squares(x) + 0.11 * cp.norm1(a)))
            assert_allclose(
                found.cost, best.solve("CLARABEL") + 0.18 * np.sum(p**2) / memory, rtol=1e-4
            )
        grams = forgetting * grams + seen[:, None, None] * np.outer(q, q)
        moments = forgetting * moments + np.outer(target, q)
        p = np.linalg.solve(grams + 0.36 * np.eye(5), moments[..., None])[..., 0]
        assert_allclose(tracker.subspace, p, atol=1e-4)
        p = tracker.subspace
        assert_allclose(found.low_rank, p @ q, atol=1e-8)


@pytest.mark.parametrize("method", METHODS[1:])
def test_steps_are_algorithm_3(method):
    tracker = Tracker(R, forgetting=1, method=method, **FIXED)
    p = ahead = tracker._state.start.T * np.sqrt(np.sqrt(np.mean(Y[:, 0] ** 2)) / 10)
    mu, k = 0.36, 1
    for t, y in enumerate(Y.T[:20], 1):
        target = y - R @ tracker.update(y).sparse
        q = np.linalg.solve(0.36 * np.eye(5) + p.T @ p, p.T @ target)

        def f(basis, target=target, q=q, t=t):
            return np.sum((target - basis @ q) ** 2) / 2 + 0.18 / t * np.sum(basis**2)

        gradient = 0.36 / t * ahead - np.outer(target - ahead @ q, q)
        while f(ahead - gradient / mu) > f(ahead) - np.sum(gradient**2) / (2 * mu):
            mu *= 2
        new, following = ahead - gradient / mu, (1 + np.sqrt(1 + 4 * k**2)) / 2
        ahead, p = new + (k - 1) / following * (new - p), new
        k = following if method == "nesterov" else 1
        assert_allclose(tracker.subspace, p, atol=1e-3)


@pytest.mark.parametrize("method", ["rls", "sgd"])
def test_average_cost_approaches_the_batch_optimum(method):
    loads, excess, of_answer = anomalography_model(20, 4000, seed=0).loads, [], []
    weights = {"lam_rank": 1.0, "lam_sparse": 0.1}
    for n in (100, 4000):
        tracker, y = Tracker(None, forgetting=1, method=method, **weights), loads[:, :n]
        a, p = tracker.update(y).sparse, tracker.subspace
        for _ in range(100):  # (15) refits every sample to the last P
            q = np.linalg.solve(np.eye(5) + p.T @ p, p.T @ (y - a))
            a = y - p @ q - np.clip(y - p @ q, -0.1, 0.1)
        cost = sum(np.sum(part**2) for part in (y - p @ q - a, p, q)) / 2 + 0.1 * np.abs(a).sum()
        best = srrm.decompose(y, **weights).objective
        excess.append((cost - best) / n)
        of_answer.append(srrm.Problem(y, **weights).score(p @ q, a).objective / best - 1)
    assert 0 < excess[1] < excess[0] / 2
    # Algorithm 2's factors grow out of balance, which (15) counts and (P1) does not.
    assert 0 < of_answer[1] < of_answer[0] / 2


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_answers_scale_with_the_units(method, unit):
    plain, scaled = (Tracker(R, method=method).update(Y * factor) for factor in (1, unit))
    assert_allclose(scaled.low_rank[:, :20] / unit, plain.low_rank[:, :20], atol=1e-6)
    assert_tracks(scaled, unit)


@pytest.mark.parametrize("blank", [0.0, np.nan])
def test_blank_samples_change_nothing(blank):
    tracker = Tracker(R)
    for part in (Y[:, :50], Y[:, 50:100]):
        assert not tracker.update(np.full((52, 300), blank)).low_rank.any()
        found = tracker.update(part)
    assert_array_equal(found.sparse, Tracker(R).update(Y[:, :100]).sparse[:, 50:])
    assert tracker.n_samples == 700


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("first", [0, 600])
def test_a_silent_link_returns_quietly(method, first):
    link, loads = np.argmax(DRAW.low_rank.std(axis=1)), Y[:, :2600].copy()
    loads[link, first:2500] = np.nan
    found = Tracker(R, method=method).update(loads)
    assert detection_rates(found.sparse[:, 2500:], DRAW.sparse[:, 2500:2600] != 0, 0.1)[1] < 0.005
    assert relative_error(found.low_rank[link, 2550:], DRAW.low_rank[link, 2550:2600]) < 0.3


@pytest.mark.parametrize("fault", ["tiny start", "spike", "link of zeros"])
def test_recovers_from(fault):
    loads = Y.copy()
    if fault == "tiny start":
        loads[:, :100] *= 1e-9
    elif fault == "spike":
        loads[3, 500] = 1e9
    else:
        loads[3, 300:1500] = 0
    assert_tracks(Tracker(R).update(loads))


@pytest.mark.filterwarnings("ignore:Rounding error swamped")
@pytest.mark.parametrize("spike", [1e9, 1e15, 1e30, 1e59])
@pytest.mark.parametrize("when", [[0], [40], slice(40, 60)])
@pytest.mark.parametrize(
    "options",
    [
        FIXED,
        {**FIXED, "forgetting": 1},
        {**FIXED, "forgetting": 1, "learn_first": 2},
        {"learn_first": 2, "rebalance_every": 1},
        {"method": "nesterov"},
    ],
)
def test_answers_and_state_stay_finite_after_spikes(tmp_path, options, when, spike):
    loads, tracker = GAPPY[:, :100].copy(), Tracker(R, **options)
    loads[3, when] = spike
    found = tracker.update(loads)
    assert np.isfinite(np.vstack([found.low_rank, found.sparse, found.cost])).all()
    tracker.save(tmp_path / "state")  # which refuses NaN
    assert_array_equal(Tracker.load(tmp_path / "state").subspace, tracker.subspace)


def test_a_swamped_tracker_says_so_and_continues_as_a_new_one():
    options = {**FIXED, "forgetting": 1, "learn_first": 2}
    loads, tracker = Y[:, :200].copy(), Tracker(R, **options)
    loads[3, 0] = 1e59
    with pytest.warns(RuntimeWarning, match="started again") as caught:
        found = tracker.update(loads)
    sample = int(re.search(r"at sample (\d+)", str(caught[-1].message))[1])
    assert sample < 100
    fresh = Tracker(R, **options).update(loads[:, sample:])
    assert_array_equal(found.low_rank[:, sample:], fresh.low_rank)
    assert tracker.n_samples == 200


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_continues_on_its_own(clone):
    tracker = Tracker(R)
    tracker.update(GAPPY[:, :20])
    other = clone(tracker)
    assert_array_equal(other.update(GAPPY).sparse, tracker.update(GAPPY).sparse)


def test_reprs():
    tracker = Tracker(R, method="sgd")
    shown = "Estimate(low_rank=<52>, sparse=<210>, nonzeros=0, cost=0)"
    assert repr(tracker.update(np.zeros(52))) == shown
    assert repr(tracker) == "Tracker(n_links=52, n_flows=210, rank=5, method='sgd', n_samples=1)"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("options", [{}, {**FIXED, "forgetting": 1}])
@pytest.mark.parametrize(("routing", "stop"), [(R, 90), (R, 0), (None, 0), (None, 90)])
def test_resuming_one_by_one_equals_a_block(tmp_path, method, options, routing, stop):
    whole = Tracker(routing, method=method, **options).update(GAPPY)
    tracker = Tracker(routing, method=method, **options)
    tracker._metadata["links"] = ["Zürich\n"]
    for y in GAPPY.T[:stop]:
        tracker.update(y)
    tracker.save(tmp_path / "state")
    tracker = Tracker.load(tmp_path / "state")
    rest = [tracker.update(y) for y in GAPPY.T[stop:]]
    for name in ("low_rank", "sparse", "cost"):
        assert_array_equal(
            np.transpose([getattr(one, name) for one in rest]), getattr(whole, name)[..., stop:]
        )
    assert (tracker.n_samples, tracker._metadata) == (200, {"links": ["Zürich\n"]})


@pytest.mark.parametrize(
    ("y", "routing", "message"),
    [
        (np.ones(51), None, "each of 52 links"),
        (np.ones((3, 52)), None, "transpose"),
        (np.r_[np.ones(51), np.inf], None, "link 51"),
        (np.full(52, -1e200), R[::-1], "link 0"),
        (np.c_[np.ones(52), np.full(52, np.inf)], None, "sample 1"),
        (["a"] * 52, None, "real numbers"),
        (np.ones(52), R[:, 1:], "routing has shape"),
    ],
)
def test_bad_input_leaves_the_state(tmp_path, y, routing, message):
    tracker = Tracker(R)
    tracker.update(GAPPY)
    tracker.save(tmp_path / "before")
    with pytest.raises(ValueError, match=message):
        tracker.update(y, routing)
    tracker.save(tmp_path / "after")
    assert (tmp_path / "before").read_bytes() == (tmp_path / "after").read_bytes()


@pytest.mark.parametrize(
    "bad", [{"rank": 0}, {"forgetting": 0}, {"forgetting": 2}, {"method": "x"}, {"lam_rank": 0}]
)
def test_bad_options(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        Tracker(R, **bad)


FIXTURE = Path(__file__).with_name("format1.txt")


def test_format_1_loads_and_continues():
    """The fixture is a rank-1 tracker after 300 samples of (1, 2, 3, 4)."""
    tracker = Tracker.load(FIXTURE)
    found = tracker.update([1, 2, 8, 4])
    assert tracker.n_samples == 301
    assert_allclose(found.low_rank, [1, 2, 3, 4], atol=0.2)
    assert_array_equal(found.sparse != 0, [0, 0, 1, 0])
    assert 4 < found.sparse[2] < 5  # shrunk by lam_sparse


def test_format_2_loads_with_its_options():
    """The fixture has seen (1, 2, 3, 4) once, of the two samples that only teach it."""
    tracker = Tracker.load(FIXTURE.with_name("format2.txt"))
    assert not tracker.update([1, 2, 80, 4]).sparse.any()
    found = tracker.update([1, 200, 80, 4]).sparse
    assert found[1] == found[4] > 50  # they share a route
    assert tracker.n_samples == 3


def test_bad_checkpoints(tmp_path):
    good, path = FIXTURE.read_bytes().strip(), tmp_path / "state"
    cases = [(good[:n], "truncated") for n in range(0, len(good), 7)]
    cases += [(good.replace(b":300", b":301"), "damaged"), (b"PK\x03\x04", "not a tracker")]
    cases += [(good.replace(b"format 1", b"format 3"), "Upgrade"), (b"a,b\n1,2", "not a tracker")]
    for content, message in cases:
        path.write_bytes(content)
        with pytest.raises(ValueError, match=message):
            Tracker.load(path)
    _checkpoint.write(path, _checkpoint.read(FIXTURE) | {"planes": [1.0]})
    with pytest.raises(ValueError, match="damaged"):
        Tracker.load(path)
    path.write_bytes(b"\xef\xbb\xbf" + good.replace(b"\n", b"\r\n"))
    assert Tracker.load(path).n_samples == 300


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "state").write_text("old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(OSError, match="state"):
        Tracker(R).save(tmp_path / "state")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
