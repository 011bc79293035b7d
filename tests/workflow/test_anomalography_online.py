import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

import srrm
from srrm.datasets import anomalography_model
from workflow.frame.job import Job
from workflow.scripts.anomalography.batch import largest_as_good
from workflow.scripts.anomalography.experiments.detection import alike
from workflow.scripts.anomalography.experiments.tracking import _batch_cost, average_cost
from workflow.scripts.anomalography.online import past_mean, running_scores


def test_average_cost_is_the_minimum_over_both_codes():
    rng = np.random.default_rng(0)
    subspace, loads = rng.standard_normal((8, 3)), rng.standard_normal((8, 5))
    routing, seen = 1.0 * (rng.random((8, 12)) < 0.3), rng.random((8, 5)) < 0.75
    seen[:, 2] = False
    q, a = cp.Variable((3, 5)), cp.Variable((12, 5))
    misfit = cp.sum_squares(cp.multiply(seen, loads - subspace @ q - routing @ a))
    ridge = cp.sum_squares(q) + np.sum(subspace**2)
    least = cp.Problem(cp.Minimize(misfit / 2 + 0.2 * ridge + 0.1 * cp.sum(cp.abs(a)))).solve()
    cost = average_cost(subspace, np.where(seen, loads, np.nan), routing, 0.4, 0.1)
    assert cost == pytest.approx(least / 5, rel=1e-3)


def test_running_scores_count_magnitudes_up_to_each_time():
    truth, estimate = np.array([[0, -1, 1], [0, 0, 0]]), np.array([[0.5, -1, 0], [0, 0, 0]])
    scores = running_scores(truth + 1, estimate, truth, truth, 0.1)
    np.testing.assert_allclose(scores["detection"], [np.nan, 1, 1 / 2])
    np.testing.assert_allclose(scores["false_alarm"], [1 / 2, 1 / 3, 1 / 4])
    np.testing.assert_allclose(scores["anomaly_error"], [0.25, 0.25 / 2, 1.25 / 3])
    np.testing.assert_allclose(scores["traffic_error"], 2)


def test_past_mean_skips_gaps_and_never_looks_ahead():
    np.testing.assert_allclose(past_mean(np.array([[np.nan, 2, np.nan, 4]])), [[0, 2, 2, 3]])


def test_a_flat_grid_gives_its_largest_weights_within_the_rank_bound():
    grid = pd.DataFrame({"lam_rank": [1, 2, 4, 8], "error": [0.4, 0.403, 0.41, 0.4]})
    grid = grid.assign(lam_sparse=grid["lam_rank"] / 2, rank=[2, 2, 2, 9])
    assert largest_as_good(grid, 5) == {"lam_rank": 2, "lam_sparse": 1}


def test_flows_look_alike_when_the_link_between_them_is_missing():
    routing, mask = np.array([[1, 1, 0], [0, 1, 1]]), np.array([[True, True], [True, False]])
    seen, distinct, shared = alike(routing, mask, np.array([[1, 1], [0, 0], [0, 0]]))
    assert seen.T.tolist() == [[1, 1, 1], [1, 1, 0]]
    assert distinct.T.tolist() == [[1, 1, 1], [0, 0, 0]]
    assert shared.T.tolist() == [[1, 0, 0], [1, 1, 0]]


def test_the_batch_cost_is_the_objective_where_it_settles():
    routing = 1.0 * (np.random.default_rng(0).random((8, 12)) < 0.3)
    sample = anomalography_model(routing, 30, rank=2, density=0.05, noise=0.01, observed=0.8)
    job = Job("anomalography", "tracking", {"rank_bound": 2, "max_iter": 300}, {"seed": 0})
    weights = {"lam_rank": 0.36, "lam_sparse": 0.11}
    options = {"solver": "bcd", "rank": 2, "seed": job.seed("batch"), "record": True, "tol": 0}
    costs = []

    def settled(state):
        costs.append(state.objective)
        return len(costs) > 1 and 0 <= costs[-2] - costs[-1] <= 1e-5 * costs[-1]

    fit = srrm.decompose(sample.loads, routing, **weights, **options, callback=settled)
    assert 2 < fit.iterations < 300
    assert _batch_cost(job, sample, 30, weights) == pytest.approx(fit.objective, rel=1e-10)
