"""The short cuts that only large problems take, each against the plain way."""

from itertools import islice

import numpy as np
import pytest
from scipy.linalg import toeplitz

from srrm._numerics._fixed_point import anderson
from srrm.tomography import Correlations, _inverses, _majorize, _measurements
from srrm.tomography._measurements import Measurements
from srrm.tomography._posterior import Factors, Posterior, Prior
from srrm.tomography._shrink import shrink_within


@pytest.mark.parametrize("unit", [1e-30, 1e30])
@pytest.mark.parametrize(("cut", "error"), [(15, 1e-2), (15, 1e-9), (15, 0), (99, 1e-2)])
def test_rough_shrinking_keeps_its_error_and_never_understates_the_norm(cut, error, unit):
    matrix = np.random.default_rng(0).standard_normal((90, 70))
    u, values, vt = np.linalg.svd(matrix, full_matrices=False)
    left, right = shrink_within(unit * matrix, unit * cut, unit * values[0], unit * error)
    product = left @ right.T / unit
    assert np.linalg.norm(product - (u * np.maximum(values - cut, 0)) @ vt) <= error + 1e-12
    nuclear = np.linalg.norm(product, "nuc")
    assert nuclear * (1 - 1e-13) <= np.sum(left**2) / unit <= nuclear * (1 + 1e-9)


@pytest.mark.parametrize("ridge", [0, 0.1])
@pytest.mark.parametrize(("share", "missing"), [(0.1, 0), (0.7, 0), (0.3, 0.3)])
@pytest.mark.parametrize("small", [0, np.inf])
def test_batches_of_bins_solve_their_systems(monkeypatch, ridge, share, missing, small):
    monkeypatch.setattr(_inverses, "_BATCH", 100)
    monkeypatch.setattr(_measurements, "_SMALL", small)
    rng = np.random.default_rng(0)
    routing, traffic = 1.0 * (rng.random((7, 12)) < 0.3), rng.standard_normal((12, 30))
    routing[1] = routing[0]
    loads = np.where(rng.random((7, 30)) < missing, np.nan, routing @ traffic)
    data = Measurements(loads, routing, np.where(rng.random((12, 30)) < share, traffic, np.nan))
    answer = data.factor(ridge, ridge)(data.values)
    image = data.measure(data.spread(answer)) + ridge * answer
    np.testing.assert_allclose(image, data.values, atol=1e-9)


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_a_history_in_single_precision_reaches_double_precision(unit):
    rng = np.random.default_rng(0)
    goal, rates = unit * rng.standard_normal((3, 10_000)), rng.choice([0.02, 0.3, 1], 10_000)
    points = anderson(
        lambda x: (rates * (goal - x), x), 0 * goal, memory=5, n_steering=2, single=True
    )
    np.testing.assert_allclose(next(islice(points, 40, None)), goal, atol=1e-11 * unit, rtol=0)


@pytest.mark.parametrize(("size", "memory", "folded"), [(128, 0.9, 1), (129, 0.9, 0), (128, 0, 0)])
def test_a_folded_basis_is_that_of_the_matrix(size, memory, folded):
    matrix = toeplitz(memory ** np.arange(size))
    prior = Prior("lags", matrix[None], 1.0, fold=True)
    assert (prior._halves is not None) == folded
    product = prior.decode(prior.variance * prior.encode(np.eye(size)))
    np.testing.assert_allclose(product, matrix, atol=1e-10)


@pytest.mark.parametrize("clean", [[0, 3, 4], range(6)])
def test_skipping_quiet_flows_keeps_the_iterates(monkeypatch, clean):
    rng = np.random.default_rng(0)
    routing, flows = rng.random((4, 6)), 3 * rng.standard_normal((6, 9))
    lags = np.tile(0.6 ** np.arange(9), (6, 1))
    lags[clean] *= 1e-4
    priors = Correlations(np.eye(6), np.eye(9), lags, lags)
    problem = Posterior(Measurements(routing @ flows, routing, flows), priors, 1.0, 1.0)
    start = Factors(*(rng.standard_normal(s) for s in ((1, 6), (1, 9), (6, 9), (6, 9))))

    def run():
        return next(islice(_majorize.with_momentum(problem, start), 50, None))

    point, cost = run()
    assert {*_majorize.Sweep(problem).awake(point)} == {*range(6)} - {*clean}
    monkeypatch.setattr(_majorize.Sweep, "awake", lambda self, point: None)
    whole, whole_cost = run()
    assert cost == pytest.approx(whole_cost, rel=1e-10)
    np.testing.assert_allclose(point.c, whole.c, atol=1e-6)
