import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import subspace_angles
from sklearn.decomposition import PCA

import srrm
from srrm.estimators import RobustPCA


def repaired(model, rows):
    return model.inverse_transform(model.transform(rows))


def test_the_planted_subspace_is_found_despite_errors_and_gaps(planted):
    rows = np.where(np.isnan(planted.gappy), np.nan, planted.corrupted)
    rows[0, 0] = 1e30
    model = RobustPCA(3).fit(rows[:200])
    assert_allclose(model.components_ @ model.components_.T, np.eye(3), atol=1e-12)
    assert subspace_angles(model.components_.T, planted.basis.T).max() < 0.02
    assert np.abs(repaired(model, rows[200:]) - planted.truth[200:]).mean() < 0.03


@pytest.mark.parametrize("shape", [(300, 60), (60, 300)])
def test_the_rank_is_found_despite_errors(shape):
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(shape[0], 4)) @ rng.normal(size=(4, shape[1]))
    rows += rng.normal(0, 0.02, shape) + (rng.random(shape) < 0.05) * rng.uniform(10, 50, shape)
    assert RobustPCA().fit(rows).n_components_ == 4


def test_the_components_are_those_of_the_table_that_cvxpy_cleans(planted):
    rows = planted.corrupted[:16, :8]
    centred = rows - np.median(rows, axis=0)
    low_rank, sparse = cp.Variable(rows.shape), cp.Variable(rows.shape)
    misfit = cp.sum_squares(centred - low_rank - sparse) / 2
    cp.Problem(cp.Minimize(misfit + cp.normNuc(low_rank) + 0.4 * cp.sum(cp.abs(sparse)))).solve(
        cp.CLARABEL
    )
    expected = PCA(3).fit(rows - sparse.value)
    model = RobustPCA(3, lam_rank=1, lam_sparse=0.4, tol=1e-9).fit(rows)
    for name in "components_", "mean_", "explained_variance_", "noise_variance_":
        assert_allclose(getattr(model, name), getattr(expected, name), atol=2e-3)


@pytest.mark.parametrize("scale", [False, True])
def test_coordinates_solve_the_rows_own_problem(scale, planted, row_oracle):
    model = RobustPCA(scale=scale).fit(planted.corrupted[:200])
    rows = np.where(np.isnan(planted.gappy), np.nan, planted.corrupted)[200:205]
    signal = model.explained_variance_ - model.noise_variance_
    expected = [row_oracle(model, signal, row) for row in rows]
    assert_allclose(model.transform(rows), expected, atol=1e-4)


@pytest.mark.parametrize(("data", "allowed"), [("noisy", 0.1), ("truth", 1e-3)])
def test_a_gross_error_does_not_move_the_coordinates(data, allowed, planted):
    rows = getattr(planted, data)
    model = RobustPCA().fit(rows[:200])
    assert model.n_components_ == 3
    large, vast = (model.transform(rows[200:220] + size * np.eye(20)) for size in (1e2, 1e15))
    assert_allclose(large, model.transform(rows[200:220]), atol=allowed)
    assert_allclose(vast, large, atol=1e-8)


def test_with_every_component_nothing_is_lost(planted):
    rows = planted.noisy[:, :3]
    assert_allclose(repaired(RobustPCA(3).fit(rows), rows), rows, atol=1e-4)


@pytest.mark.parametrize(
    ("scale", "units"), [(False, 1e-9), (False, 1e12), (True, np.logspace(-6, 9, 20))]
)
def test_units_do_not_matter(scale, units, planted):
    rows = planted.corrupted
    plain, other = (RobustPCA(scale=scale).fit(rows[:200] * u) for u in (1, units))
    assert_allclose(repaired(other, rows * units) / units, repaired(plain, rows), atol=1e-3)


def test_empty_rows_and_columns_are_ignored(planted):
    padded = np.pad(planted.noisy, (0, 1), constant_values=np.nan)
    plain, model = RobustPCA().fit(planted.noisy), RobustPCA().fit(padded)
    padded[:, -1] = 5
    found = model.transform(padded)
    assert_allclose(found[:-1], plain.transform(planted.noisy), atol=1e-9)
    assert not found[-1].any()
    assert np.isnan(model.inverse_transform(found)[:, -1]).all()
    with pytest.raises(ValueError, match="3 components"):
        model.inverse_transform([[1, 2]])


def test_running_out_of_iterations_warns(planted):
    with pytest.warns(srrm.ConvergenceWarning):
        RobustPCA(lam_rank=1, lam_sparse=0.1, max_iter=1).fit(planted.corrupted)
