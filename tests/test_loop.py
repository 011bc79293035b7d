from functools import partial
from itertools import repeat

import numpy as np
import pytest

import srrm
from srrm._numerics._loop import Iterate, Stopping, run
from srrm._numerics._model import Model
from tests.oracle import small_problem

DATA, WEIGHTS = small_problem(missing=0.2), {"lam_rank": 0.8, "lam_sparse": 0.4}
solve = partial(srrm.decompose, *DATA, **WEIGHTS)


@pytest.mark.parametrize("solver", ["auto", "apg", "bcd", "alternating", "admm"])
def test_a_callback_sees_true_scores_and_can_stop(solver):
    problem, seen = srrm.Problem(*DATA, **WEIGHTS), []

    def watch(state):
        seen.append(problem.score(state.low_rank, state.sparse).objective)
        assert not state.sparse.flags.writeable
        return state.iteration == 4

    result = solve(solver=solver, rank=7, callback=watch)
    assert (result.iterations, result.converged) == (4, False)
    np.testing.assert_allclose(result.history.objective, seen)


def test_record_gives_a_whole_curve():
    result = solve(record=True)
    history = result.history
    assert list(history.iteration) == list(range(1, result.iterations + 1))
    assert history.seconds.is_monotonic_increasing
    assert history.gap.iloc[-1] == result.gap <= 1e-6 < history.gap.iloc[:-1].min()


def test_running_out_warns_once_at_the_caller():
    with pytest.warns(srrm.ConvergenceWarning, match="after 3 iterations") as caught:
        result = solve(max_iter=3)
    assert [warning.filename for warning in caught] == [__file__]
    assert not result.converged


def test_divergence_is_an_error():
    broken = Iterate(np.full((7, 1), np.nan), np.ones((9, 1)), np.zeros((14, 9)))
    with pytest.raises(FloatingPointError, match="diverged"):
        run(Model(*DATA, **WEIGHTS), repeat(broken), Stopping(1e-6, 20))
