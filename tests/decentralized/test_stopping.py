"""Agents that stop by themselves."""

import numpy as np
import pytest

import srrm
from srrm.decentralized._score import Judge
from tests.decentralized.cases import CASES, optimum, solve
from tests.oracle import LAM_RANK, LAM_SPARSE, small_problem


@pytest.mark.parametrize("case", CASES)
def test_a_private_run_stops_at_the_optimum_and_is_never_scored(case, monkeypatch):
    monkeypatch.delattr(Judge, "score")
    result = solve(case, private=True, loss=0.2 if case == "duna" else 0)
    assert result.converged
    assert np.isnan(result.gap)
    weights = {"lam_rank": LAM_RANK, "lam_sparse": None if case == "dmc" else LAM_SPARSE}
    problem = srrm.Problem(*small_problem(CASES[case][1], 0.2), **weights)
    cost = problem.score(result.low_rank, result.sparse).objective
    assert (cost, result.objective) == pytest.approx([optimum(case)] * 2, rel=1e-3)


def test_the_rule_changes_no_iterate_and_follows_tol():
    loose, tight = (solve("dmc", stop="agents", tol=tol) for tol in (1e-2, 1e-5))
    assert loose.iterations < tight.iterations
    assert len(tight.history) == 1
    assert tight.objective == pytest.approx(optimum("dmc"), rel=1e-5)
    same = solve("dmc", tol=0, max_iter=loose.iterations)
    np.testing.assert_array_equal(loose.low_rank, same.low_rank)


def test_the_last_score_catches_agents_that_stop_at_a_rank_too_small():
    with pytest.warns(srrm.ConvergenceWarning, match="The agents stopped.*rank=1"):
        assert not solve("dmc", stop="agents", rank=1).converged


def test_a_private_run_warns_at_its_limit():
    with pytest.warns(srrm.ConvergenceWarning, match="before the agents' rule was met"):
        assert not solve("dmc", private=True, max_iter=30).converged
