from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.sparse import csr_array

from srrm.datasets import bursty_anomalies
from srrm.metrics import relative_error
from srrm.result import ConvergenceWarning
from srrm.tomography import Correlations, bayesian, estimate, learn_correlations
from srrm.tomography._majorize import plain, with_momentum
from srrm.tomography._measurements import Measurements
from srrm.tomography._posterior import Factors, Posterior

F, T = 10, 12
IDENTITY = Correlations(np.eye(F), np.eye(T), np.eye(1, T), np.eye(1, T))
unfinished = pytest.mark.filterwarnings("ignore::srrm.result.ConvergenceWarning")


def case(seed, scale=1.0, pool=True):
    """Return a day's measurements, priors from the five days before, and its nominal flows."""
    rng = np.random.default_rng(seed)
    routing = 1.0 * (rng.random((5, F)) < 0.4)
    nominal = np.outer(rng.uniform(1, 3, F), 2 + np.sin(2 * np.pi * np.arange(6 * T) / T))
    nominal = scale * nominal * (1 + 0.05 * rng.standard_normal(nominal.shape))
    sparse = scale * bursty_anomalies(F, 6 * T, density=0.1, persistence=0.7, seed=seed).sparse
    priors = learn_correlations(nominal[:, :-T], sparse[:, :-T], period=T, pool=pool)
    traffic = (nominal + sparse)[:, -T:]
    loads = np.where(rng.random((5, T)) < 0.9, routing @ traffic, np.nan)
    flows = np.where(rng.random((F, T)) < 0.5, traffic, np.nan)
    flows[0] = np.nan
    return (loads, routing, flows), priors, nominal[:, -T:]


def printed_cost(data, priors, factors, lam_rank, lam_sparse):
    (loads, routing, flows), (left, right, b, c) = data, factors
    traffic = left.T @ right + b * c
    cost = np.nansum((loads - routing @ traffic) ** 2) + np.nansum((flows - traffic) ** 2)
    for rows, matrix in ((left, priors.spatial), (right, priors.temporal)):
        cost += lam_rank * np.trace(rows @ np.linalg.solve(matrix, rows.T))
    for rows, lags in ((b, priors.lags_b), (c, priors.lags_c)):
        for row, lag in zip(rows, np.broadcast_to(lags, rows.shape), strict=True):
            cost += lam_sparse * row @ np.linalg.solve(toeplitz(lag), row)
    return cost / 2


@pytest.mark.parametrize("method", [plain, with_momentum])
def test_blocks_that_differ_only_in_scale_share_a_basis_and_keep_the_printed_cost(method):
    rng, (data, _, _) = np.random.default_rng(0), case(0)
    lags = rng.uniform(0.01, 2, (F, 1)) * 0.6 ** np.arange(T)
    priors = Correlations(np.eye(F) + 0.3, toeplitz(0.5 ** np.arange(T)), lags, lags[::-1])
    problem = Posterior(Measurements(*data), priors, 6.0, 3.0)
    assert [len(prior._vectors) for prior in problem.priors] == [1] * 4
    shapes = (2, F), (2, T), (F, T), (F, T)
    point, cost = next(method(problem, Factors(*(rng.standard_normal(s) for s in shapes))))
    assert cost == pytest.approx(printed_cost(data, priors, problem.decode(point), 6, 3))


@pytest.mark.parametrize("method", [plain, with_momentum])
def test_iterates_reach_a_stationary_point_of_the_printed_cost(method):
    rng, (data, _, _) = np.random.default_rng(0), case(0)
    lags = rng.uniform(-0.5, 0.5, (2, F, 1)) ** np.arange(T)
    priors = Correlations(np.eye(F) + 0.3, toeplitz(0.5 ** np.arange(T)), *lags)
    problem = Posterior(Measurements(*data), priors, 6.0, 3.0)
    shapes = (2, F), (2, T), (F, T), (F, T)
    steps = method(problem, Factors(*(rng.standard_normal(shape) for shape in shapes)))
    for _ in range(2000 if method is plain else 600):
        point, cost = next(steps)
    factors = problem.decode(point)
    assert cost == pytest.approx(printed_cost(data, priors, factors, 6, 3))
    for _ in range(5):
        way = [rng.standard_normal(shape) for shape in shapes]
        up, down = (
            printed_cost(data, priors, [x + h * d for x, d in zip(factors, way, strict=True)], 6, 3)
            for h in (1e-5, -1e-5)
        )
        assert abs(up - down) / 2e-5 < 1e-3 * cost


@unfinished
@pytest.mark.parametrize("solver", ["plain", "accelerated"])
@pytest.mark.parametrize("seed", range(4))
def test_the_cost_never_rises(solver, seed):
    data, learned, _ = case(seed, pool=seed % 2)
    for priors in (learned, IDENTITY):
        fit = bayesian(*data, priors, lam_rank=0.1, solver=solver, tol=0, max_iter=100)
        costs = fit.history["objective"].to_numpy()
        assert (np.diff(costs) <= 1e-12 * costs[1:]).all()
        assert costs[-1] < costs[0]


@pytest.mark.parametrize(
    ("solver", "seed"), [("plain", 0), *(("accelerated", k) for k in range(4))]
)
def test_identity_correlations_agree_with_p1(solver, seed):
    data, weights = case(seed)[0], {"lam_rank": 4.0, "lam_sparse": 1.5}
    convex = estimate(*data, tol=1e-9, **weights)
    fit = bayesian(*data, IDENTITY, rank=F, solver=solver, tol=1e-8, max_iter=50_000, **weights)
    assert fit.converged
    assert convex.sparse.any()
    assert fit.objective == pytest.approx(convex.objective, rel=1e-5)
    assert relative_error(fit.low_rank, convex.low_rank) < 1e-2


def test_learned_priors_find_a_flow_that_nothing_measures():
    (loads, routing, flows), priors, nominal = case(2)
    seen = nominal[0] * routing[:, :1]
    routing[:, 0] = 0
    fit = bayesian(loads - seen, csr_array(routing), flows, priors)
    assert fit.converged
    assert relative_error(fit.low_rank[0], nominal[0]) < 0.25


@unfinished
@pytest.mark.parametrize("scale", [1e-6, 1e9])
def test_units_do_not_matter(scale):
    one, other = (bayesian(*d, p, tol=0, max_iter=40) for d, p, _ in (case(3), case(3, scale)))
    assert relative_error(other.low_rank / scale, one.low_rank) < 1e-4
    assert relative_error(other.sparse / scale, one.sparse) < 1e-4


def test_no_traffic_gives_zero():
    (loads, routing, flows), priors, _ = case(0)
    fit = bayesian(0 * loads, routing, 0 * flows, priors)
    assert fit.converged
    assert abs(fit.low_rank).max() + abs(fit.sparse).max() < 1e-30


def test_running_out_of_iterations_warns():
    data, priors, _ = case(0)
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        assert not bayesian(*data, priors, tol=1e-9, max_iter=2).converged


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"correlations": None}, "learn_correlations"),
        ({"correlations": replace(IDENTITY, spatial=np.eye(3))}, "same flows"),
        ({"correlations": replace(IDENTITY, lags_c=np.ones(T))}, "lags_c is not positive"),
        ({"solver": "fast"}, "plain"),
        ({"rank": 0}, "rank"),
        ({"lam_sparse": -1}, "lam_sparse"),
    ],
)
def test_bad_input_is_named(bad, message):
    with pytest.raises(ValueError, match=message):
        bayesian(*case(0)[0], **{"correlations": IDENTITY} | bad)
