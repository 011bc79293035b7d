from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csr_array

import srrm
from srrm import datasets, networks
from srrm.tomography import Tracker, estimate
from srrm.tomography._conditioning import Evidence, Sample
from workflow.shared import online_tomography as shared

NETWORK = networks.route(networks.geometric_graph(7, 20, seed=0))
R = NETWORK.routing.toarray()
RNG = np.random.default_rng(0)
X = np.outer(RNG.lognormal(size=42), 2 + np.sin(np.arange(60) / 9)) * RNG.normal(1, 0.02, (42, 60))
Y, Z = R @ X, np.where(RNG.random(X.shape) < 0.25, X, np.nan)
FIXTURE = Path(__file__).with_name("tracker_format1.txt")


def total(found):
    return found.low_rank + found.sparse


def late_error(found, truth=X):
    return shared.relative_error(total(found)[:, -10:], truth[:, -10:])


def test_the_evidence_is_that_of_the_whole_covariance():
    rng = np.random.default_rng(1)
    mean, basis, variance = rng.random(42), rng.normal(size=(42, 3)), rng.random(42)
    loads = np.where(np.arange(20) % 5, Y[:, 0], np.nan)
    found = Evidence(Sample(R, loads, Z[:, 0], mean, basis, 0.1), variance)
    values = np.r_[loads, Z[:, 0]]
    c, values = np.vstack([R, np.eye(42)])[~np.isnan(values)], values[~np.isnan(values)]
    inverse = np.linalg.inv(c @ (basis @ basis.T + np.diag(variance)) @ c.T + 0.1 * np.eye(len(c)))
    pull = inverse @ (values - c @ mean)
    assert_allclose(found.pull, c.T @ pull, atol=1e-7)
    assert_allclose(found.q, basis.T @ c.T @ pull, atol=1e-7)
    assert_allclose(found.precision, np.diag(c.T @ inverse @ c), atol=1e-7)
    assert found.noise_surprise() == pytest.approx(
        pull[:16] @ pull[:16] / inverse[:16, :16].trace()
    )


@pytest.mark.parametrize("noise", [0, 0.3])
def test_after_500_samples_the_error_is_near_the_batch_estimators(noise):
    loads, flows, truth = shared.noisy_model(R, 600, noise, seed=0)
    with pytest.warns(Warning, match="max_iter"):
        batch = estimate(loads, R, flows, max_iter=60)
    found = total(Tracker(R).update(loads, flows)), total(batch)
    online, offline = (shared.relative_error(x[:, 500:], truth[:, 500:]) for x in found)
    assert online < 1.25 * offline


def test_the_rank_grows_with_the_data():
    draw = datasets.tomography_model(R, 300, rank=5, density=0, share=0.5, seed=0)
    grown, fixed = (Tracker(R, rank=rank).update(draw.loads, draw.flows) for rank in (None, 3))
    assert late_error(grown, draw.low_rank) < 0.3 * late_error(fixed, draw.low_rank)


def test_changing_routes_show_what_one_routing_hides():
    rng = np.random.default_rng(0)
    # The conjecture's premise: the null spaces have nothing in common.
    routings = [R[:, rng.permutation(42)] for _ in range(20)]
    assert np.linalg.matrix_rank(np.vstack(routings)) == 42
    draw = datasets.tomography_model(R, 200, density=0, share=0, seed=0)
    truth = draw.low_rank[:, -50:]
    found = shared.track_routes(routings, 2, draw.low_rank, draw.flows)[:, -50:]
    least_norm = np.linalg.pinv(routings[0]) @ routings[0] @ truth
    assert shared.relative_error(found, truth) < 0.5 * shared.relative_error(least_norm, truth)


@pytest.mark.parametrize("share", [0, 0.1])
def test_it_beats_the_trivial_methods_on_abilene(real_data, share):
    trace = datasets.abilene2003()
    routing, truth = trace.network.routing.toarray(), trace.flows[:, 1000:1200]
    flows = np.where(np.random.default_rng(0).random(truth.shape) < share, truth, np.nan)
    loads = routing @ truth
    found = [total(Tracker(routing).update(loads, flows))]
    found += [shared.from_the_past(loads, routing, flows, way, 1) for way in ("last", "mean")]
    ours, *trivial = (shared.unsampled_error(x, truth, flows) for x in found)
    assert ours < min(trivial)
    assert found[0].min() >= 0


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_units_and_sparse_routing_change_nothing(unit):
    plain = Tracker(R).update(Y[:, :25], Z[:, :25])
    scaled = Tracker(csr_array(R)).update(unit * Y[:, :25], unit * Z[:, :25])
    assert_allclose(total(scaled) / unit, total(plain), atol=1e-5)


@pytest.mark.parametrize(("when", "size"), [(0, 1e90), (30, 1e90), (30, -1e4), (30, np.nan)])
def test_a_spike_or_a_gap_leaves_no_trace(when, size):
    loads = Y.copy()
    loads[3:6, when] = size
    found = Tracker(R).update(loads, Z)
    assert np.isfinite(total(found)).all()
    assert late_error(found) < 0.05


def test_blank_samples_give_zero_and_then_the_prediction():
    tracker, blank = Tracker(R), np.full(20, np.nan)
    assert not total(tracker.update(blank)).any()
    assert not total(tracker.update(np.zeros(20))).any()
    tracker.update(Y[:, :30], Z[:, :30])
    assert shared.relative_error(total(tracker.update(blank)), X[:, 30]) < 0.5


@pytest.mark.parametrize("cut", [0, 15])
def test_a_resumed_tracker_continues_bit_for_bit(tmp_path, cut):
    whole, first = Tracker(R).update(Y[:, :30], Z[:, :30]), Tracker(R[::-1])
    first.update(Y[:, :cut], Z[:, :cut], routing=R)
    first.save(tmp_path / "state")
    tracker = Tracker.load(tmp_path / "state")
    for t in range(cut, 30):
        found = tracker.update(Y[:, t], Z[:, t])
        assert_array_equal(found.low_rank, whole.low_rank[:, t])
        assert_array_equal(found.sparse, whole.sparse[:, t])
    assert tracker.n_samples == 30


def test_format_1_loads_and_continues(tmp_path):
    """The fixture has seen 50 samples of the flows (1, 2, 3)."""
    found = Tracker.load(FIXTURE).update([13, 15])
    assert_allclose([found.low_rank, found.sparse], [[1, 2, 3], [0, 10, 0]], atol=0.05)
    with pytest.raises(ValueError, match="not a tracker checkpoint"):
        srrm.Tracker.load(FIXTURE)
    (tmp_path / "cut").write_bytes(FIXTURE.read_bytes()[:-20])
    with pytest.raises(ValueError, match="damaged"):
        Tracker.load(tmp_path / "cut")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ({"loads": Y.T}, "transpose"),
        ({"loads": Y[:, 0], "flows": Z}, "must have shape"),
        ({"loads": Y[:, 0], "flows": np.full(42, np.inf)}, "infinite"),
        ({"loads": Y[:, 0], "routing": R[1:]}, "routing has shape"),
    ],
)
def test_a_bad_sample_is_named_and_not_counted(call, message):
    tracker = Tracker(R)
    with pytest.raises(ValueError, match=message):
        tracker.update(**call)
    assert tracker.n_samples == 0


@pytest.mark.parametrize(
    "bad", [{"rank": 0}, {"threshold": 1}, {"forgetting": 2}, {"routing": None}]
)
def test_a_bad_option_is_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        Tracker(**{"routing": R} | bad)
