"""The shared factors and solves against LAPACK's. They run as Python, so nothing is compiled."""

import numpy as np
import pytest
from numba.extending import is_jitted
from numpy.testing import assert_allclose

from srrm._kernels import algebra

RNG = np.random.default_rng(0)
ROOTS, VECTORS = RNG.normal(size=(3, 6, 9)), RNG.normal(size=(3, 6))
GRAMS = ROOTS @ ROOTS.swapaxes(1, 2)
RIDGED = GRAMS + 0.5 * np.eye(6)


@pytest.fixture(autouse=True)
def as_python(monkeypatch):
    for name, value in vars(algebra).items():
        if is_jitted(value):
            monkeypatch.setattr(algebra, name, value.py_func)


def test_a_leading_block_is_solved_from_its_lower_triangle():
    gram, vector = np.tril(GRAMS[0]), VECTORS[0].copy()
    algebra.solve(gram, vector, 4, 0.5, 0.0)
    assert_allclose(vector[:4], np.linalg.solve(RIDGED[0, :4, :4], VECTORS[0, :4]))


def test_a_factor_by_columns():
    lower = np.tril(GRAMS[0])
    for k in range(6):
        lower[k, k] = np.sqrt(lower[k, k] - lower[k, :k] @ lower[k, :k])
        algebra.factor_column(lower, k, k + 1, 6)
    assert_allclose(lower, np.linalg.cholesky(GRAMS[0]))


def test_a_dependent_row_is_told_and_keeps_the_least_pivot():
    lower = np.full((2, 2), 4.0)
    assert [algebra.factor_row(lower, k, 0.0, 1e-12) for k in range(2)] == [True, False]
    assert lower[1, 1] == pytest.approx(2e-6)


@pytest.mark.parametrize("inverted", [False, True])
def test_many_systems_at_once(inverted):
    lower, vectors = np.zeros((6, 6, 3)), VECTORS.T.copy()
    algebra.factor_each(np.moveaxis(GRAMS, 0, -1), 0.5, 0.0, lower, inverted)
    algebra.solve_each(lower, vectors, inverted)
    assert_allclose(vectors.T, np.linalg.solve(RIDGED, VECTORS[..., None])[..., 0])


def test_a_rank_one_update():
    lower = np.linalg.cholesky(GRAMS)
    algebra.update_each(np.moveaxis(lower, 0, -1), VECTORS.T.copy(), *np.empty((2, 3)))
    assert_allclose(lower, np.linalg.cholesky(GRAMS + VECTORS[..., None] * VECTORS[:, None]))
