import numpy as np
import pytest
from scipy.ndimage import label, maximum, median_filter
from scipy.stats import kurtosis

from srrm.datasets import abilene2003, internet2_like

SINGULAR_VALUES = [1, 0.38, 0.12, 0.11, 0.08, 0.06, 0.05, 0.05, 0.04, 0.04]
# Statistic: (its value on the real week, half a unit of that value's last digit,
# the relative tolerance for a generated week).
WEEK = {
    **{f"singular value {i}": (s, 0.005, 0.35) for i, s in enumerate(SINGULAR_VALUES, 1)},
    "spread of log means": (1.7, 0.05, 0.1),
    "daily swing, total": (1.3, 0.05, 0.15),
    "daily swing, median flow": (2.2, 0.05, 0.2),
    "noise over mean": (0.15, 0.005, 0.2),
    "lag-1 correlation": (0.57, 0.005, 0.2),
    "share of spikes": (0.0275, 0.00005, 0.2),
    "spike size, median": (1.9, 0.05, 0.2),
    "spike size, 90th percentile": (6.9, 0.05, 0.2),
    "share of one-bin spikes": (0.7, 0.005, 0.1),
    "mean spike length": (1.7, 0.05, 0.2),
    "noise over mean, 30 largest flows": (0.12, 0.005, 0.2),
    "largest flow, peak over the mean flow": (63, 0.5, 0.1),
    "largest flow, share of the residuals' energy": (0.86, 0.005, 0.1),
}


def residuals(flows):
    """Each flow's residual from its running median, the residual's scale, and its spikes."""
    residual = flows - median_filter(flows, size=(1, 25))
    sigma = 1.4826 * np.median(np.abs(residual), axis=1, keepdims=True)
    return residual, sigma, residual > np.maximum(5 * sigma, flows.mean(axis=1, keepdims=True))


def statistics(flows):
    mean = flows.mean(axis=1, keepdims=True)
    residual, sigma, spikes = residuals(flows)
    singular = np.linalg.svd(flows, compute_uv=False)[:10]
    hourly = flows.reshape(len(flows), -1, 24, 12).mean(axis=(1, 3))
    runs, n_runs = label(spikes, structure=[[0, 0, 0], [1, 1, 1], [0, 0, 0]])
    lengths = np.bincount(runs.ravel())[1:]
    sizes = maximum(residual / mean, runs, np.arange(1, n_runs + 1))
    order, energy = np.argsort(-mean[:, 0]), np.sum(residual**2, axis=1)
    return {
        **{f"singular value {i}": s / singular[0] for i, s in enumerate(singular, 1)},
        "spread of log means": np.log(mean).std(),
        "daily swing, total": hourly.sum(axis=0).max() / hourly.sum(axis=0).min(),
        "daily swing, median flow": np.median(hourly.max(axis=1) / hourly.min(axis=1)),
        "noise over mean": np.median(sigma / mean),
        "lag-1 correlation": np.median([np.corrcoef(r[1:], r[:-1])[0, 1] for r in residual]),
        "share of spikes": spikes.mean(),
        "spike size, median": np.median(sizes),
        "spike size, 90th percentile": np.quantile(sizes, 0.9),
        "share of one-bin spikes": np.mean(lengths == 1),
        "mean spike length": lengths.mean(),
        "noise over mean, 30 largest flows": np.median((sigma / mean)[order[:30]]),
        "largest flow, peak over the mean flow": flows[order[0]].max() / flows.mean(),
        "largest flow, share of the residuals' energy": energy[order[0]] / energy.sum(),
    }


def noise_kurtosis(flows):
    """The median flow's excess kurtosis, spikes left out; 0 for Gaussian noise."""
    residual, _, spikes = residuals(flows)
    return np.median([kurtosis(r[~s]) for r, s in zip(residual, spikes, strict=True)])


def test_the_targets_are_the_real_weeks_statistics(real_data):
    flows = abilene2003(real_data).flows
    expected = {key: pytest.approx(value, abs=digit) for key, (value, digit, _) in WEEK.items()}
    assert statistics(flows) == expected
    assert noise_kurtosis(flows) > 1


@pytest.mark.parametrize("seed", range(5))
def test_a_generated_week_resembles_the_real_one(seed):
    traffic = internet2_like(seed=seed)
    expected = {key: pytest.approx(value, rel=rel) for key, (value, _, rel) in WEEK.items()}
    assert statistics(traffic.flows) == expected
    assert noise_kurtosis(traffic.flows - traffic.anomalies) > 1


@pytest.mark.parametrize("seed", range(3))
def test_the_same_flows_are_large_as_in_the_real_week(real_data, seed):
    real, made = abilene2003(real_data).flows.mean(axis=1), internet2_like(seed=seed).flows.mean(1)
    assert made.argmax() == real.argmax()
    assert np.corrcoef(np.log(real), np.log(made))[0, 1] > 0.75


def test_the_known_anomalies_are_the_visible_spikes():
    traffic = internet2_like(seed=0)
    spikes, known = residuals(traffic.flows)[2], traffic.anomalies > 0
    assert known[spikes].mean() > 0.9
    assert spikes[known].mean() > 0.8


@pytest.mark.parametrize("n_bins", [1, 2, 50, 6048])
def test_any_length(n_bins):
    traffic = internet2_like(n_bins, seed=1)
    assert traffic.flows.shape == traffic.anomalies.shape == (121, n_bins)
    assert traffic.loads.shape == (41, n_bins)
    assert np.isfinite(traffic.flows).all()
    assert (traffic.anomalies >= 0).all()
    assert (traffic.flows > traffic.anomalies).all()
    np.testing.assert_allclose(traffic.loads, traffic.network.routing.toarray() @ traffic.flows)
    assert traffic.bin_seconds == 300
    assert "generated" in traffic.name


def test_a_longer_trace_continues_a_shorter_one():
    short, long = internet2_like(100, seed=3), internet2_like(300, seed=3)
    np.testing.assert_allclose(short.flows, long.flows[:, :100], rtol=1e-12)
    np.testing.assert_array_equal(short.anomalies, long.anomalies[:, :100])
    assert not np.allclose(short.flows, internet2_like(100, seed=4).flows)


@pytest.mark.parametrize("n_bins", [0, -1, 2.5])
def test_bad_length(n_bins):
    with pytest.raises(ValueError, match="n_bins must be an integer"):
        internet2_like(n_bins)
