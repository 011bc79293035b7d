"""What every convex solver owes any problem: no dependence on units or order, and a true gap."""

from functools import partial

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, assume, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import srrm
from srrm.tomography import estimate, recover
from tests.oracle import PENALTIES, ROUTINGS, optimum, small_problem

pytestmark = pytest.mark.filterwarnings("ignore::srrm.ConvergenceWarning", "ignore:No value is")
seeded = partial(
    settings,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
    phases=[Phase.generate],  # the problems are tiny already, and shrinking takes minutes
)
SOLVERS = ("auto", "apg", "bcd", "alternating", "admm", "best_response", "factored_admm", "svt")
SEEDS, UNITS = st.integers(0, 1000), st.sampled_from([1e-9, 1e12, 1e-40, 0.3, 1e40])
WEIGHTS = st.sampled_from([0.8, 0.4, 0.1, 2.0])
TOL, SLACK = 1e-5, 1e-6  # our solvers' tolerance, and the error of cvxpy's optimum
PATIENCE = 500  # iterations: a problem on which a published method needs more is left out


@st.composite
def problems(draw, complete=False):
    """Return loads with at least one known cell, and a routing."""
    shape = draw(st.integers(2, 5)), draw(st.integers(2, 6))
    missing = 0 if complete else draw(st.sampled_from([0.2, 0, 0.4]))
    loads, routing = small_problem(draw(st.sampled_from(ROUTINGS)), missing, draw(SEEDS), shape)
    loads[0, 0] = draw(st.integers(1, 9))
    return loads, routing


@st.composite
def measurements(draw):
    """Return loads, routing and flow samples that agree exactly."""
    rng = np.random.default_rng(draw(SEEDS))
    n_links, n_flows, n_bins = (draw(st.integers(2, 5)) for _ in range(3))
    routing = 1.0 * (rng.random((n_links, n_flows)) < 0.5)
    flows = np.outer(rng.normal(size=n_flows), rng.normal(size=n_bins))
    flows += 5 * (rng.random(flows.shape) < 0.1)
    loads = routing @ flows
    loads[rng.random(loads.shape) < draw(st.sampled_from([0, 0.2]))] = np.nan
    hidden = rng.random(flows.shape) < 0.5
    hidden[0, 0] = False
    return loads, routing, np.where(hidden, np.nan, flows)


def order(data, size):
    return np.array(data.draw(st.permutations(range(size))))


def solve(solver, loads, routing, lam_rank, lam_sparse, **options):
    options |= {"solver": solver, "rank": 6, "lam_rank": lam_rank, "tol": TOL}
    if solver == "svt":
        return srrm.complete(loads, **options)
    return srrm.decompose(loads, routing, lam_sparse=lam_sparse, **options)


def fitted(result, routing, loads):
    """Return X + RA on the known cells, which all optimal answers share."""
    anomalies = result.sparse if routing is None else routing @ result.sparse
    return np.where(np.isnan(loads), 0, result.low_rank + anomalies)


def assert_between(scores, best):
    """Each cost is above the optimum, and each proved bound below it."""
    assert np.all(scores.objective >= best - SLACK * (1 + best))
    assert np.all(scores.objective * (1 - scores.gap) <= best + SLACK * (1 + best))


@pytest.mark.parametrize("solver", SOLVERS)
@seeded(max_examples=4)
@given(st.data(), UNITS, WEIGHTS, WEIGHTS)
def test_the_answer_follows_units_and_order(solver, data, unit, lam_rank, lam_sparse):
    loads, routing = data.draw(problems(complete=solver == "factored_admm"))
    routing = None if solver == "svt" else routing
    links, bins = (order(data, n) for n in loads.shape)
    moved = loads[links][:, bins]
    rerouted = None if routing is None else routing[links][:, order(data, routing.shape[1])]
    base = solve(solver, loads, routing, lam_rank, lam_sparse, max_iter=PATIENCE)
    assume(base.converged or solver == "auto")
    other = solve(solver, unit * moved, rerouted, unit * lam_rank, unit * lam_sparse)
    assert base.converged
    assert other.converged
    assert other.objective / unit**2 == pytest.approx(base.objective, rel=2 * TOL)
    # The cost is strongly convex in the fit, so the gap bounds its distance from the best.
    error = fitted(other, rerouted, moved) / unit - fitted(base, routing, loads)[links][:, bins]
    assert np.linalg.norm(error) <= 2 * np.sqrt(2 * TOL * base.objective)


# Powers of 4 round nothing. On so few cells, rounding can tip the search for the weights.
@seeded(max_examples=8)
@given(problems(), st.sampled_from([4.0**-15, 4.0**20, 4.0**-60, 4.0**60]))
def test_automatic_weights_follow_the_units(problem, unit):
    loads, routing = problem
    base, scaled = srrm.decompose(loads, routing), srrm.decompose(unit * loads, routing)
    weights = scaled.lam_rank / unit, scaled.lam_sparse / unit
    assert weights == pytest.approx((base.lam_rank, base.lam_sparse), rel=1e-2)
    assert scaled.objective / unit**2 == pytest.approx(base.objective, rel=1e-2)


@seeded(max_examples=5)
@given(problems(), WEIGHTS, WEIGHTS)
def test_every_iterate_of_every_solver_has_a_true_gap(problem, lam_rank, lam_sparse):
    for solver in SOLVERS:
        if solver in ("auto", "svt"):  # the others share the first one's problem
            best = optimum(*problem, lam_rank, None if solver == "svt" else lam_sparse)[0]
        if solver != "factored_admm" or not np.isnan(problem[0]).any():
            result = solve(solver, *problem, lam_rank, lam_sparse, record=True, max_iter=15)
            assert_between(result.history, best)


@pytest.mark.parametrize("penalty", PENALTIES)
@seeded(max_examples=6)
@given(st.data(), problems(), WEIGHTS, WEIGHTS)
def test_any_answer_has_a_true_gap(penalty, data, given_problem, lam_rank, lam_sparse):
    weights = {"lam_rank": lam_rank, "lam_sparse": lam_sparse, "penalty": penalty}
    best, *answer = optimum(*given_problem, **weights)
    problem = srrm.Problem(*given_problem, **weights)
    cells = st.floats(-1, 1, width=16)
    moves = [data.draw(arrays(float, part.shape, elements=cells)) for part in answer]
    assert_between(problem.score(*moves), best)
    for size in np.logspace(-6, 2, 9):  # the bound is tightest near the optimum
        near = (part + size * move for part, move in zip(answer, moves, strict=True))
        assert_between(problem.score(*near), best)


TOMOGRAPHY = {
    "recover": lambda *given, unit=1, **options: recover(*given, lam=0.5, **options),
    "recover by admm": lambda *given, unit=1, **options: recover(
        *given, lam=0.5, solver="admm", **options
    ),
    "estimate": lambda *given, unit=1, **options: estimate(
        *given, lam_rank=0.8 * unit, lam_sparse=0.4 * unit, **options
    ),
}


@pytest.mark.parametrize("name", TOMOGRAPHY)
@seeded(max_examples=4)
@given(st.data(), measurements(), UNITS)
def test_tomography_follows_units_and_order(name, data, measured, unit):
    loads, routing, samples = measured
    links, flows, bins = (order(data, n) for n in (len(loads), *samples.shape))
    moved = unit * loads[links][:, bins], routing[links][:, flows], unit * samples[flows][:, bins]
    base = TOMOGRAPHY[name](*measured, tol=TOL, max_iter=PATIENCE if "admm" in name else None)
    assume(base.converged or "admm" not in name)
    other = TOMOGRAPHY[name](*moved, unit=unit, tol=TOL)
    assert base.converged
    assert other.converged
    scale = unit**2 if name == "estimate" else unit
    assert other.objective / scale == pytest.approx(base.objective, rel=2 * TOL)


@pytest.mark.parametrize("name", TOMOGRAPHY)
@seeded(max_examples=4)
@given(measurements())
def test_every_iterate_of_tomography_has_a_true_gap(name, measured):
    loads, routing, samples = measured
    x, a = cp.Variable(samples.shape), cp.Variable(samples.shape)
    known, fit = np.vstack([loads, samples]), cp.vstack([routing @ (x + a), x + a])
    misfit = (np.nan_to_num(known) - fit)[~np.isnan(known)]
    cost = cp.normNuc(x) + 0.5 * cp.sum(cp.abs(a))
    if name == "estimate":
        oracle = cp.Problem(cp.Minimize(0.8 * cost + cp.sum_squares(misfit) / 2))
    else:
        oracle = cp.Problem(cp.Minimize(cost), [misfit == 0])
    best = oracle.solve(cp.SCS, eps=1e-9)
    assert_between(TOMOGRAPHY[name](*measured, record=True, max_iter=60).history, best)
