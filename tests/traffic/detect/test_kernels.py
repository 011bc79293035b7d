"""The sampler against exact enumeration, and the noise against the truth."""

from itertools import product

import numpy as np
import pytest
from scipy.sparse import csc_array
from scipy.stats import multivariate_normal

from srrm._kernels import huber
from srrm.networks import geometric_graph, route
from srrm.traffic._detect import _kernels
from srrm.traffic._detect._network import Routes
from srrm.traffic._detect._sampler import _normal_bins, flow_noise
from srrm.traffic._detect._trend import shared_trend

ROUTING = np.array([[1, 0, 1, 0.5], [0, 1, 1, 0], [0, 1, 0, 0.5]])


@pytest.mark.parametrize("missing", [[], [1], [0, 2]])
def test_expected_sizes_are_those_of_the_exact_posterior(missing):
    means, prior = np.array([0, 1.0, -1.0]), np.array([0.6, 0.3, 0.1])
    variances = np.array([0.5, 0.3, 0.4, 0.6])[:, None] + [0, 0.5, 1]
    residual = np.array([1.5, 1.0, -0.4])
    residual[missing] = np.nan
    n = 1000
    bins = _normal_bins(np.tile(residual, (n, 1)), csc_array(ROUTING), variances[:, 0], np.ones(3))
    sums, weights = np.zeros((2, n, 4)), np.tile(prior, (4, 3, 1))
    for sweeps, sizes in zip((10, 20), sums, strict=True):  # the same seeds: 10 sweeps burn in
        model = (means, variances, weights, np.ones(4), np.zeros((n, 4), np.int8), np.arange(n))
        classes, votes = np.zeros((n, 4), np.int8), np.zeros((n, 4), np.uint32)
        _kernels.visit(0, n, *bins, *model, sweeps, classes, np.zeros((n, 4)), sizes, votes)

    seen = np.isfinite(residual)
    noise = np.linalg.inv(bins[0]) - (ROUTING * variances[:, 0]) @ ROUTING.T
    routing, total, exact = ROUTING[seen], 0, 0
    for state in map(list, product(range(3), repeat=4)):
        mean, variance = means[state], variances[range(4), state]
        covariance = (routing * variance) @ routing.T + noise[seen][:, seen]
        misfit = residual[seen] - routing @ mean
        weight = prior[state].prod() * multivariate_normal.pdf(misfit, cov=covariance)
        size = mean + variance * (routing.T @ np.linalg.solve(covariance, misfit))
        total, exact = total + weight, exact + weight * size * routing.any(axis=0)
    np.testing.assert_allclose((sums[1] - sums[0]).mean(axis=0) / 10, exact / total, atol=0.015)


@pytest.mark.parametrize("observed", [1, 0.85])
def test_flow_noise_is_learned_from_the_links(observed):
    rng = np.random.default_rng(0)
    routing = csc_array(route(geometric_graph(8, 26, seed=1)).routing)
    truth = rng.lognormal(0, 0.7, routing.shape[1])
    residual = (truth * rng.standard_normal((500, truth.size))) @ routing.T
    residual[rng.random(residual.shape) > observed] = np.nan
    loud = truth > np.median(truth)
    routes = Routes(routing, [(slice(0, 500), np.arange(routing.shape[0]))])
    assert np.median(np.abs(np.log(flow_noise(residual, routes) / truth))[loud]) < 0.2


def test_a_small_trend_needs_no_compiled_fit(monkeypatch):
    monkeypatch.delattr(huber, "fit_steps")
    rng = np.random.default_rng(0)
    course = np.outer(np.sin(np.arange(400) / 30), rng.uniform(1, 2, 12))
    trend = shared_trend(course + 0.05 * rng.standard_normal(course.shape), 16)
    assert np.abs(trend - course).mean() < 0.05
