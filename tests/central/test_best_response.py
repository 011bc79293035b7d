"""The best response, the factored ADMM and dense BCD, against their printed iterations."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import srrm
from srrm._kernels.quartic import best_step
from tests.oracle import LAM_RANK, LAM_SPARSE, ROUTINGS, small_optimum, small_problem

WEIGHTS = {"lam_rank": LAM_RANK, "lam_sparse": LAM_SPARSE}
RANK, STEPS = 3, 12


def line_search(function):
    """Minimise on [0, 1] by a grid, and Brent's method around its best point."""
    grid = np.linspace(0, 1, 201)
    best = min(grid, key=function)
    bounds = (max(best - 0.005, 0), min(best + 0.005, 1))
    found = minimize_scalar(function, bounds=bounds, method="bounded", options={"xatol": 1e-14})
    return min(best, found.x, key=function)


def cubics():
    rng = np.random.default_rng(0)
    yield from product((0, 1e-300, 1e-13, 1e-9, 1e-5, 1), (0, 1e-9, -1, 1), (0, -1, 3), (0, -1, 1))
    for roots in product((-1, 0, 1e-9, 0.2, 0.5, 0.9, 1, 1e7), repeat=3):  # many are repeated
        yield np.poly(roots)
    yield from rng.normal(size=(500, 4)) * 10.0 ** rng.integers(-14, 1, (500, 4))


def test_the_step_is_as_good_as_a_numerical_line_search():
    for a, b, c, d in cubics():

        def quartic(x, a=a, b=b, c=c, d=d):
            return a * x**4 / 4 + b * x**3 / 3 + c * x**2 / 2 + d * x

        x = line_search(quartic)
        rounding = 1e-12 * quartic(x, *np.abs([a, b, c, d]))
        for unit in (1, 2.0**400):
            step = best_step(*(unit * term for term in (a, b, c, d)))
            assert 0 <= step <= 1
            assert quartic(step) <= quartic(x) + rounding, (a, b, c, d)


def test_the_step_is_not_the_smallest_root_if_a_later_one_is_better():
    assert best_step(*np.poly([0.1, 0.2, 0.9])) == pytest.approx(0.9, abs=1e-12)


def soft(values, cut):
    return np.sign(values) * np.maximum(np.abs(values) - cut, 0)


def start(loads, routing):
    """Return R as an array, and the solvers' first P, Qᵀ and A."""
    d = np.eye(len(loads)) if routing is None else routing @ np.eye(routing.shape[1])
    rng, size = np.random.default_rng(0), (np.nanmean(loads**2) / RANK) ** 0.25
    p, q = (size * rng.standard_normal((n, RANK)) for n in loads.shape)
    return d, p, q, np.zeros((d.shape[1], len(q)))


def ridge(targets, seen, design):
    eye = LAM_RANK * np.eye(RANK)
    pairs = zip(targets, seen, strict=True)
    return np.array(
        [np.linalg.solve(design.T * w @ design + eye, w * y @ design) for y, w in pairs]
    )


def iterates(loads, routing, solver, **options):
    seen = []

    def note(state):
        seen.append((state.low_rank, state.sparse.copy()))
        return state.iteration == STEPS

    options = WEIGHTS | {"rank": RANK, "tol": 0, "callback": note} | options
    return seen, srrm.decompose(loads, routing, solver=solver, **options).history


@pytest.mark.parametrize(
    ("kind", "missing", "mu"), [*product(ROUTINGS, (0, 0.3), [LAM_SPARSE]), ("dense", 0, 9.0)]
)
def test_best_response_is_algorithm_1(kind, missing, mu):
    loads, routing = small_problem(kind, missing)
    seen, y = 1.0 * ~np.isnan(loads), np.nan_to_num(loads)
    d, *z = start(loads, routing)
    norms = (d**2).T @ seen

    def smooth(p, q, s):
        return (np.sum(seen * (p @ q.T + d @ s - y) ** 2) + LAM_RANK * np.sum(np.r_[p, q] ** 2)) / 2

    found, history = iterates(loads, routing, "best_response", lam_sparse=mu)
    for (low_rank, sparse), row in zip(found, history.itertuples(), strict=True):
        p, q, s = z
        best = soft(norms * s - d.T @ (seen * (d @ s - y + p @ q.T)), mu) / np.maximum(norms, 1)
        ends = (ridge(y - d @ s, seen, q), ridge((y - d @ s).T, seen.T, p), best)
        rise = mu * (np.abs(best).sum() - np.abs(s).sum())

        def moved(step, z=z, ends=ends):
            return [old + step * (end - old) for old, end in zip(z, ends, strict=True)]

        def bound(step, rise=rise, moved=moved):  # (8)
            return smooth(*moved(step)) + step * rise

        assert row.step == pytest.approx(line_search(bound), abs=1e-5)
        assert row.slope == pytest.approx((bound(1e-5) - bound(-1e-5)) / 2e-5, rel=1e-5)
        z = moved(row.step)
        np.testing.assert_allclose(low_rank, z[0] @ z[1].T, atol=1e-9)
        np.testing.assert_allclose(sparse, z[2], atol=1e-9)
        assert row.cost == pytest.approx(smooth(*z) + mu * np.abs(z[2]).sum())


@pytest.mark.parametrize("kind", [*ROUTINGS, "one link each"])
def test_factored_admm_is_the_printed_iteration(kind):
    y, routing = small_problem(kind) if kind in ROUTINGS else small_problem()
    if kind not in ROUTINGS:  # RRᵀ is diagonal
        routing = np.eye(len(y))[:, [0, 0, 0, 1, 2, 2, 4]] * np.arange(1, 8)
    d, p, _, a = start(y, routing)
    c, dual, seen = 2.5, np.zeros_like(a), np.ones(y.shape)
    found, history = iterates(y, routing, "factored_admm", c=c)
    for (low_rank, sparse), cost_at_a in zip(found, history["cost_at_a"], strict=True):
        q, b = ridge((y - d @ a).T, seen.T, p), soft(a + dual / c, LAM_SPARSE / c)
        p = ridge(y - d @ a, seen, q)
        a = np.linalg.solve(d.T @ d + c * np.eye(len(a)), d.T @ (y - p @ q.T) - dual + c * b)
        dual += c * (a - b)
        np.testing.assert_allclose(low_rank, p @ q.T, atol=1e-9)
        np.testing.assert_allclose(sparse, b, atol=1e-9)
        squares = np.sum((y - p @ q.T - d @ a) ** 2) + LAM_RANK * (np.sum(p**2) + np.sum(q**2))
        assert cost_at_a == pytest.approx(squares / 2 + LAM_SPARSE * np.abs(a).sum())


@pytest.mark.parametrize("mu", [0.1, 4.0, 7.0])  # from a dense A to one that RᵀR serves
def test_dense_bcd_visits_the_flows_in_order_across_blocks(mu):
    rng = np.random.default_rng(0)
    y, routing = rng.normal(size=(20, 160)), rng.normal(size=(20, 300)) / 2
    routing[:, 5] = 0
    d, p, q, a = start(y, routing)
    for low_rank, sparse in iterates(y, routing, "bcd", lam_sparse=mu)[0]:
        residual = y - p @ q.T - d @ a
        for flow in np.flatnonzero(d.any(axis=0)):
            route = d[:, flow]
            new = soft(route @ residual + route @ route * a[flow], mu) / (route @ route)
            residual -= np.outer(route, new - a[flow])
            a[flow] = new
        p = ridge(y - d @ a, np.ones(y.shape), q)
        q = ridge((y - d @ a).T, np.ones(y.T.shape), p)
        np.testing.assert_allclose(low_rank, p @ q.T, atol=1e-9)
        np.testing.assert_allclose(sparse, a, atol=1e-9)


@pytest.mark.parametrize(("kind", "penalty"), list(product(ROUTINGS, ("l1", "group"))))
def test_factored_admm_matches_cvxpy_in_any_units_and_from_a_warm_start(kind, penalty):
    loads, routing = small_problem(kind)
    options = {"solver": "factored_admm", "rank": 7, "penalty": penalty, "tol": 1e-5}
    for unit in (1e9, 1):
        weights = {name: unit * value for name, value in WEIGHTS.items()}
        cold = srrm.decompose(unit * loads, routing, **options, **weights)
        assert cold.objective / unit**2 == pytest.approx(small_optimum(kind, 0, penalty)[0], 1e-5)
    warm = srrm.decompose(loads, routing, start=cold, **options, **WEIGHTS)
    assert warm.iterations < cold.iterations


def test_the_papers_rule_stops_at_the_first_small_slope_without_a_warning():
    options = {"solver": "best_response", "rank": 7, "delta": 1e-2, **WEIGHTS}
    curve = srrm.decompose(*small_problem(), record=True, **options)
    slopes = curve.history["slope"].abs().to_numpy()
    assert slopes[-1] <= 1e-2 < slopes[:-1].min()
    assert not curve.converged
    assert srrm.decompose(*small_problem(), **options).iterations == curve.iterations


@pytest.mark.parametrize("solver", ["best_response", "factored_admm"])
def test_zero_data_and_zero_routing(solver):
    loads, routing = small_problem()
    options = {"solver": solver, "rank": 7, **WEIGHTS}
    assert not srrm.decompose(loads, 0 * routing, **options).sparse.any()
    assert srrm.decompose(0 * loads, routing, **options).objective == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solver": "bcd", "delta": 1}, "delta belongs to"),
        ({"solver": "admm", "c": 1}, "c belongs to"),
        ({"solver": "best_response", "delta": -1}, "delta is negative"),
        ({"solver": "factored_admm", "c": 0}, "c must be positive"),
        ({"solver": "factored_admm"}, "without missing cells"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        srrm.decompose(*small_problem("dense", 0.2), rank=3, **options, **WEIGHTS)
