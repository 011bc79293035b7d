import numpy as np
import pytest

import srrm
from tests.oracle import LAM_RANK, LAM_SPARSE, PENALTIES, ROUTINGS, small_optimum, small_problem

WEIGHTS = {"lam_rank": LAM_RANK, "lam_sparse": LAM_SPARSE}


@pytest.mark.parametrize("penalty", PENALTIES)
@pytest.mark.parametrize("kind", ROUTINGS)
def test_the_gap_closes_at_the_optimum(kind, penalty):
    problem = srrm.Problem(*small_problem(kind, 0.3), penalty=penalty, **WEIGHTS)
    best, *answer = small_optimum(kind, 0.3, penalty)
    assert problem.score(*answer).objective == pytest.approx(best, rel=1e-6)
    assert problem.score(*answer).gap < 1e-3


@pytest.mark.parametrize(("lam_rank", "lam_sparse"), [(1, 99), (99, 1), (99, 99)])
def test_the_score_follows_its_formula(lam_rank, lam_sparse):
    loads, routing = small_problem(missing=0.3)
    rng = np.random.default_rng(0)
    x, a = rng.normal(size=(7, 9)), 0.1 * rng.normal(size=(14, 9))
    e = np.nan_to_num(loads - x - routing @ a)
    primal = np.sum(e**2) / 2 + lam_rank * np.linalg.norm(x, "nuc") + lam_sparse * abs(a).sum()
    s = min(1, lam_rank / np.linalg.norm(e, 2), lam_sparse / abs(routing.T @ e).max())
    dual = s * np.nansum(e * loads) - s**2 * np.sum(e**2) / 2
    score = srrm.Problem(loads, routing, lam_rank=lam_rank, lam_sparse=lam_sparse).score(x, a)
    expected = (primal, (primal - dual) / primal, np.linalg.norm(e, 2) / lam_rank)
    assert (score.objective, score.gap, score.certificate) == pytest.approx(expected, rel=1e-12)


def test_weights_and_penalty_that_are_set_later_count():
    problem = srrm.Problem([[3, 4]], lam_rank=1, lam_sparse=1)
    problem.lam_sparse, problem.penalty = 2, srrm.Penalty(0, 1)
    assert problem.score([[0, 0]], [[3, 4]]).objective == 2 * 5


def test_bad_answers_are_refused():
    ones = np.ones((2, 3))
    problem = srrm.Problem(ones, lam_rank=1, lam_sparse=None)
    for answer, message in [([ones.T], "shape"), ([np.nan * ones], "NaN"), ([ones] * 2, "no sp")]:
        with pytest.raises(ValueError, match=message):
            problem.score(*answer)
