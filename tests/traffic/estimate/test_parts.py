"""Each step against a dense formula or another solver."""

import numpy as np
import pytest
from scipy.optimize import nnls

from srrm.traffic._estimate import _holdout, _kriging, _matching
from srrm.traffic._estimate._levels import log_variances
from srrm.traffic._estimate._matching import project, rescale
from srrm.traffic._estimate._system import System
from workflow.shared.estimation import access_rows, sample


@pytest.mark.parametrize("shape", [(1, 3), (5, 9), (70, 120)])
def test_evidence_is_the_gaussian_posterior(shape):
    rng = np.random.default_rng(0)
    routing = rng.random(shape) * (rng.random(shape) < 0.4)
    variance, noise = rng.lognormal(size=(3, shape[1])), rng.lognormal(size=(3, shape[0]))
    residual = rng.normal(size=noise.shape)
    pull, precision = System(routing).evidence(variance, noise, residual)
    for t, v in enumerate(variance):
        posterior = np.linalg.inv(np.diag(1 / v) + routing.T / noise[t] @ routing)
        mean = posterior @ routing.T @ (residual[t] / noise[t])
        np.testing.assert_allclose(v * pull[t], mean, atol=1e-8)
        np.testing.assert_allclose(v * (1 - v * precision[t]), np.diag(posterior), atol=1e-8)


@pytest.mark.parametrize("noise", [1e-8, 0.1])
def test_projection_is_non_negative_least_squares(noise):
    rng = np.random.default_rng(0)
    routing = 1.0 * (rng.random((6, 15)) < 0.4)
    guess, variance = rng.normal(1, 2, (40, 15)), rng.lognormal(0, 2, (40, 15))
    loads = rng.exponential(size=guess.shape) ** 3 @ routing.T
    found = project(System(routing), guess, variance, loads, np.full(loads.shape, noise))
    assert (found == 0).mean() > 0.1
    for t, v in enumerate(variance):
        matrix = np.vstack([np.diag(v**-0.5), routing / noise**0.5])
        best = nnls(matrix, np.append(guess[t] / v**0.5, loads[t] / noise**0.5))[0]
        np.testing.assert_allclose(found[t], best, atol=1e-4)


def test_maximum_entropy_is_gravity_when_only_access_links_are_known(monkeypatch):
    monkeypatch.setattr(_matching, "_SLACK", 1e-9)
    flows, routing = np.random.default_rng(0).lognormal(size=(4, 4)), access_rows(4)
    loads = (routing @ flows.ravel())[None]
    found = rescale(System(routing), np.ones((1, 16)), loads)
    gravity = np.outer(flows.sum(axis=1), flows.sum(axis=0)) / flows.sum()
    np.testing.assert_allclose(found[0], gravity.ravel(), rtol=1e-4)


def test_more_variances_than_links_are_found_from_covariances():
    routing = np.array([[1.0, 0, 0, 1, 0, 1], [0, 1, 0, 1, 1, 1], [0, 0, 1, 0, 1, 1]])
    variance = np.array([1.0, 4, 2, 8, 1, 3])
    changes = np.random.default_rng(0).normal(0, variance**0.5, (20_000, 6)) @ routing.T
    found = np.exp(log_variances(routing, changes, np.zeros(3), np.ones(6), 20_000))
    # Student-t weights find the shape, and shrink the scale.
    np.testing.assert_allclose(found / found.sum(), variance / variance.sum(), rtol=0.3)


def test_kriging_is_the_dense_gaussian_process(monkeypatch):
    monkeypatch.setattr(_kriging, "_TOLERANCE", 1e-10)
    rng = np.random.default_rng(0)
    routing, variance = np.array([[1.0, 1, 0], [0, 1, 1]]), np.array([1.0, 2, 3])
    residual = np.where(rng.random((40, 3)) < 0.2, rng.normal(size=(40, 3)), np.nan)
    found = _kriging.Kriging(System(routing), 40, None).correction(
        residual, np.full((40, 3), 0.1), variance
    )
    null = np.array([1.0, -1, 1])
    across = np.outer(null, null) / np.sum(null**2 / variance)
    lines = _kriging.knots(40).toarray()
    lags = 4 * np.abs(np.subtract.outer(*[np.arange(lines.shape[1])] * 2))
    along = 0.43 + 0.35 * np.exp(-lags / 200) + 0.22 * np.exp(-lags / 20)
    full, seen = np.kron(lines @ along @ lines.T, across), ~np.isnan(residual.ravel())
    weights = np.linalg.solve(
        full[seen][:, seen] + 0.1 * np.eye(seen.sum()), residual.ravel()[seen]
    )
    np.testing.assert_allclose(found.ravel(), full[:, seen] @ weights, atol=1e-3)


@pytest.mark.parametrize("pattern", ["cells", "bins", "flows", "start"])
def test_what_is_held_out_resembles_what_is_unknown(pattern):
    sampled = ~np.isnan(sample(np.ones((50, 1000)), 0.2, pattern)).T
    held, what = _holdout.of_samples(sampled, np.ones(50, bool), np.random.default_rng(0))
    assert not (held & ~sampled).any()
    assert 0.1 < held.sum() / sampled.sum() < 0.3
    assert (what == "flows") == (pattern == "flows")
    assert held.all(axis=0).any() == (pattern == "flows")
    assert held.all(axis=1).any() == (pattern in ("bins", "start"))
    assert held[170:200].all() == (pattern == "start")
