"""Every solver against cvxpy. tests/test_properties.py has the properties that they share."""

from itertools import product

import numpy as np
import pytest

import srrm
from tests.oracle import LAM_RANK, LAM_SPARSE, PENALTIES, ROUTINGS, small_optimum, small_problem

SOLVERS = ("auto", "apg", "bcd", "alternating", "admm", "best_response")
WEIGHTS = {"lam_rank": LAM_RANK, "lam_sparse": LAM_SPARSE}


@pytest.mark.parametrize(
    ("solver", "kind", "missing", "penalty"), list(product(SOLVERS, ROUTINGS, (0, 0.3), PENALTIES))
)
def test_decompose_matches_cvxpy(solver, kind, missing, penalty):
    data = small_problem(kind, missing)
    options = {"solver": solver, "penalty": penalty, "rank": 7, **WEIGHTS}
    l1_only = solver in ("bcd", "best_response") or (solver == "alternating" and kind != "none")
    if penalty != "l1" and l1_only:
        with pytest.raises(ValueError, match="needs penalty='l1'"):
            srrm.decompose(*data, **options)
        return
    result = srrm.decompose(*data, tol=1e-5, **options)
    best = small_optimum(kind, missing, penalty)[0]
    assert result.objective == pytest.approx(best, rel=1e-5)
    assert result.objective * (1 - result.gap) <= best * (1 + 1e-7)
    score = srrm.Problem(*data, penalty=penalty, **WEIGHTS).score(result.low_rank, result.sparse)
    assert (score.objective, score.gap) == pytest.approx((result.objective, result.gap), abs=1e-10)


@pytest.mark.parametrize("missing", [0, 0.3])
@pytest.mark.parametrize("solver", [*SOLVERS, "svt"])
def test_complete_matches_cvxpy(solver, missing):
    loads, _ = small_problem("none", missing)
    result = srrm.complete(loads, lam_rank=LAM_RANK, solver=solver, rank=7)
    best, low_rank, _ = small_optimum("none", missing, None)
    assert result.objective == pytest.approx(best, rel=1e-6)
    np.testing.assert_allclose(result.low_rank, low_rank, atol=1e-2)
    assert not result.sparse.any()


@pytest.mark.parametrize("kind", ["none", "dense"])
@pytest.mark.parametrize("solver", SOLVERS)
def test_a_warm_start_is_shorter_and_is_left_unchanged(solver, kind):
    data = small_problem(kind, 0.2)
    options = {"solver": solver, "rank": 7, "record": True, "tol": 1e-3}
    start = srrm.decompose(*data, tol=1e-8, **WEIGHTS)
    arrays = (start.low_rank, start.sparse, *start._factors)
    before = [array.copy() for array in arrays]
    cold = srrm.decompose(*data, **options, **WEIGHTS)
    warm = srrm.decompose(*data, start=start, **options, **WEIGHTS)
    assert warm.iterations < cold.iterations
    assert srrm.decompose(*data, start=start, lam_rank=2, lam_sparse=0.5, **options).converged
    assert all(map(np.array_equal, arrays, before))


def test_bcd_is_algorithm_1():
    loads, routing = small_problem("dense", 0.4)
    routing[:, 3] = 0
    seen, y, rank = 1.0 * ~np.isnan(loads), np.nan_to_num(loads), 3
    rng = np.random.default_rng(0)
    size = (np.nanmean(loads**2) / rank) ** 0.25
    p, q = (size * rng.standard_normal((n, rank)) for n in y.shape)
    a, ridge = np.zeros((routing.shape[1], y.shape[1])), LAM_RANK * np.eye(rank)
    for iteration in range(1, 6):
        for f, t in np.ndindex(a.shape):
            a[f, t] = 0
            route = seen[:, t] * routing[:, f]
            if route.any():
                pull = route @ (y[:, t] - p @ q[t] - routing @ a[:, t])
                a[f, t] = np.sign(pull) * max(abs(pull) - LAM_SPARSE, 0) / (route @ route)
        nominal = seen * (y - routing @ a)
        for i in range(len(p)):
            p[i] = np.linalg.solve(ridge + q.T @ np.diag(seen[i]) @ q, q.T @ nominal[i])
        for t in range(len(q)):
            q[t] = np.linalg.solve(ridge + p.T @ np.diag(seen[:, t]) @ p, p.T @ nominal[:, t])
        with pytest.warns(srrm.ConvergenceWarning):
            result = srrm.decompose(
                loads, routing, solver="bcd", rank=rank, max_iter=iteration, **WEIGHTS
            )
        np.testing.assert_allclose(result.low_rank, p @ q.T, atol=1e-10)
        np.testing.assert_allclose(result.sparse, a, atol=1e-10)


@pytest.mark.parametrize("kind", ROUTINGS)
@pytest.mark.parametrize(
    ("solver", "missing"), [("bcd", 0.3), ("best_response", 0.3), ("best_response", 0)]
)
def test_the_factored_cost_never_rises(solver, missing, kind):
    data = small_problem(kind, missing)
    result = srrm.decompose(*data, solver=solver, rank=7, record=True, tol=1e-4, **WEIGHTS)
    assert np.diff(result.history.cost).max() <= 1e-12
    assert result.history.cost.iloc[-1] == pytest.approx(result.objective, rel=1e-3)


def test_too_small_a_rank_fails_the_certificate():
    data = small_problem("dense", 0.3)
    enough = srrm.decompose(*data, solver="bcd", rank=7, **WEIGHTS)
    with pytest.warns(srrm.ConvergenceWarning):
        short = srrm.decompose(*data, solver="bcd", rank=1, max_iter=500, **WEIGHTS)
    assert enough.certificate <= 1 + 1e-4
    assert short.certificate > 1.1
    assert short.objective > enough.objective
