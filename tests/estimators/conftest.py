from types import SimpleNamespace

import cvxpy as cp
import numpy as np
import pytest


@pytest.fixture
def planted():
    """300 rows of rank 3 around a level, with noise of 0.02, and then errors or gaps."""
    rng = np.random.default_rng(0)
    factors, basis = rng.normal(size=(300, 3)), rng.normal(size=(3, 20))
    truth = factors @ basis + rng.uniform(20, 40, 20)
    noisy = truth + rng.normal(0, 0.02, truth.shape)
    errors = (rng.random(truth.shape) < 0.05) * rng.uniform(10, 50, truth.shape)
    gappy = np.where(rng.random(truth.shape) < 0.2, np.nan, noisy)
    return SimpleNamespace(
        factors=factors,
        basis=basis,
        truth=truth,
        noisy=noisy,
        corrupted=noisy + errors,
        gappy=gappy,
    )


@pytest.fixture
def row_oracle():
    """Solve the documented problem of one row with cvxpy, and return its coordinates."""

    def solve(model, variances, row):
        seen = ~np.isnan(row)
        scaled = ((row - model.mean_) / model.scale_)[seen]
        coordinates, errors = cp.Variable(len(variances)), cp.Variable(seen.sum())
        misfit = scaled - model.components_.T[seen] @ coordinates - errors
        ridge = model.noise_variance_ * (cp.square(coordinates) @ (1 / variances))
        cost = (cp.sum_squares(misfit) + ridge) / 2 + model.threshold_ * cp.norm1(errors)
        cp.Problem(cp.Minimize(cost / model.threshold_)).solve(cp.CLARABEL)
        return coordinates.value

    return solve
