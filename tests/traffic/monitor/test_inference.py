"""The kernels against dense linear algebra and numerical integration."""

import numpy as np
import pytest
from scipy.stats import norm

from srrm._numerics._linalg import by_columns
from srrm.traffic._monitor import _kernels


def dense_forces(routing, sites, floor, residual):
    inverse = np.linalg.inv((routing * sites[1]) @ routing.T + np.diag(floor))
    pulls = routing.T @ inverse @ (residual - routing @ sites[0])
    return inverse, np.array([np.diag(routing.T @ inverse @ routing), pulls])


def test_the_pursuit_keeps_its_inverse_and_forces_exact():
    rng = np.random.default_rng(0)
    routing = (rng.random((12, 20)) < 0.4) * rng.uniform(0.5, 1, (12, 20))
    sites, floor = rng.uniform(0.5, 1, (2, 20)), np.full(12, 0.1)
    residual, routes = 100 * routing[:, 7], by_columns(routing)
    covariance, left, forces = np.zeros((12, 12)), residual.copy(), np.zeros((2, 20))
    _kernels.combine(routes, sites, floor, covariance, left)
    inverse = np.tril(np.linalg.inv(covariance))
    _kernels.weigh(routes, inverse, left, forces)
    _kernels.pursue(routes, inverse, forces, sites, 20)
    assert np.flatnonzero(sites[0] > 1).tolist() == [7]
    expected = dense_forces(routing, sites, floor, residual)
    np.testing.assert_allclose(inverse, expected[0], atol=1e-6)
    np.testing.assert_allclose(forces, expected[1], atol=1e-6)


@pytest.mark.parametrize("seen", [0.2, 2.0, -9.0])
def test_one_flow_has_its_exact_posterior(seen):
    weights, means, variances = mixture = np.array([[0.8, 0.19, 0.01], [0, 3, 0], [0.1, 2, 0]])
    sites, classes, belief = np.array([[0.5], [1.5]]), np.zeros((3, 1, 3)), np.zeros((4, 1))
    forces = dense_forces(np.ones((1, 1)), sites, [0.4], np.array([seen]))[1]
    _kernels.refine(tuple(mixture[:, None]), forces, sites, classes, belief)
    grid = np.linspace(-20, 20, 4001)
    prior = norm.pdf(grid[:, None], means[:2], np.sqrt(variances[:2])) @ weights[:2]
    prior += weights[2] * norm.pdf(0, 0, _kernels.FLAT_WIDTH)
    posterior = prior * norm.pdf(seen, grid, np.sqrt(0.4))
    mean = np.average(grid, weights=posterior)
    variance = np.average((grid - mean) ** 2, weights=posterior)
    np.testing.assert_allclose(belief[:, 0], [mean, variance, seen, 0.4], rtol=1e-4)
