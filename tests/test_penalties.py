import cvxpy as cp
import numpy as np
import pytest

from srrm import Penalty
from srrm._numerics._sparsity import Sparsity

POINT = np.random.default_rng(0).normal(size=(5, 6)) * np.arange(5)[:, None]
KINDS = [*map(Sparsity.of, ["l1", "group", "hierarchical", Penalty(3, 0.1), Penalty(2, 0)])]


@pytest.mark.parametrize("penalty", KINDS)
def test_value_and_prox_match_cvxpy(penalty):
    a = cp.Variable(POINT.shape)
    norm = penalty.cells * cp.sum(cp.abs(a)) + penalty.rows * cp.sum(cp.norm(a, axis=1))
    cp.Problem(cp.Minimize(cp.sum_squares(a - POINT) / 2 + 0.7 * norm)).solve(solver=cp.CLARABEL)
    np.testing.assert_allclose(penalty.prox(POINT, 0.7), a.value, atol=1e-3)
    assert penalty.value(a.value) == pytest.approx(norm.value)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e12])
@pytest.mark.parametrize("penalty", KINDS)
def test_the_dual_norm_is_where_the_prox_vanishes(penalty, unit):
    edge = penalty.dual_norm(unit * POINT)
    assert not penalty.prox(unit * POINT, edge * (1 + 1e-10)).any()
    assert penalty.prox(unit * POINT, edge * (1 - 1e-10)).any()
    assert penalty.dual_norm(0 * POINT) == 0


@pytest.mark.parametrize("weights", [(0, 0), (-1, 2), (np.nan, 1), (1, np.inf), ("1", 0)])
def test_bad_weights(weights):
    with pytest.raises(ValueError, match="finite weights"):
        Penalty(*weights)
