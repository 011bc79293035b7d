"""The routed fits' faster ways, against the optimality conditions and against each other."""

import numpy as np
import pytest

import srrm
from srrm._numerics._model import Model
from srrm.central import _routed_fit, _warm_up
from srrm.central._routed_fit import RoutedFit, ScreenedFit
from tests.oracle import small_problem


@pytest.fixture
def shared(monkeypatch):
    """Make every routed fit of complete data use one Gram matrix."""
    for name in ("_SHARE_FROM", "_SHARE_WORK", "_SHARE_DENSE_FROM"):
        monkeypatch.setattr(_routed_fit, name, 0)


@pytest.mark.parametrize("lam_sparse", [1e-3, 0.1, 3])
@pytest.mark.parametrize("kind", [RoutedFit, ScreenedFit])
def test_shared_fits_are_optimal_from_any_start(shared, kind, lam_sparse):
    loads, base = small_problem(shape=(8, 150))
    rng = np.random.default_rng(0)
    mixes = base @ (rng.random((base.shape[1], 120)) < 0.15)  # more than one search can list
    routing = np.hstack([base, base[:, :4], -base[:, :2], mixes, np.zeros((8, 1))])
    fit = kind(Model(loads, routing, lam_rank=0.5, lam_sparse=lam_sparse))
    for rank in (0, 3, 3, 1):
        if rank == 1:  # most of these flows depend on the others
            fit.hold(rng.normal(size=(routing.shape[1], 150)))
        p = rng.normal(size=(8, rank))
        fit.move_to(p, np.zeros((150, rank)))
        cost, _ = fit(p)
        q, a = fit.weights, fit.sparse()
        error = loads - p @ q.T - routing @ a
        pull = routing.T @ error / lam_sparse
        np.testing.assert_allclose(error.T @ p, 0.5 * q, atol=1e-8)
        np.testing.assert_allclose(pull[a != 0], np.sign(a[a != 0]), atol=1e-7)
        assert abs(pull).max() <= 1 + 1e-7
        smooth = np.sum(error**2) + 0.5 * (np.sum(p**2) + np.sum(q**2))
        assert cost == pytest.approx(smooth / 2 + lam_sparse * abs(a).sum())
    assert fit._shared is not None


@pytest.mark.parametrize("unit", [1.0, 1e-50, 1e50])
def test_the_warm_up_nears_the_optimum_and_the_exact_fits_prove_it(shared, monkeypatch, unit):
    routing = srrm.networks.route(srrm.networks.geometric_graph(12, 50, seed=0)).routing
    loads = unit * srrm.datasets.decentralized_model(routing, 60, density=0.05, seed=0).loads
    weights = {"lam_rank": 0.3 * unit, "lam_sparse": 0.05 * unit}
    direct = srrm.decompose(loads, routing, **weights)
    monkeypatch.setattr(_warm_up, "_LARGE", 0)
    monkeypatch.setattr(_warm_up, "_CROWDED", 1)
    problem = Model(loads, routing, **weights)
    *_, last = RoutedFit(problem).first_steps(1e-6)
    assert problem.score(last.left @ last.right.T, last.sparse).objective < 1.02 * direct.objective
    warmed = srrm.decompose(loads, routing, **weights)
    assert warmed.objective == pytest.approx(direct.objective, rel=2e-6)


@pytest.mark.parametrize("missing", [0, 0.3])
def test_a_start_with_dependent_anomalies_is_safe(missing):
    loads, routing = small_problem("dense", missing)
    weights = {"lam_rank": 0.8, "lam_sparse": 0.3}
    crowded = srrm.decompose(loads, routing, penalty="group", lam_rank=9, lam_sparse=0.01)
    resumed = srrm.decompose(loads, routing, start=crowded, **weights)
    assert (crowded.sparse != 0).sum(axis=0).max() > len(loads)
    assert resumed.objective == pytest.approx(srrm.decompose(loads, routing, **weights).objective)


def test_real_links_take_few_steps(real_data):
    """Without a preconditioner that knows the anomalies, they take about 150."""
    traffic = srrm.datasets.abilene2004(real_data)
    flows = traffic.flows[:, ::6] / traffic.flows.mean()
    routing, weights = traffic.network.routing, {"lam_rank": 4 / 6**0.5, "lam_sparse": 0.089}
    assert srrm.decompose(routing @ flows, routing, **weights).iterations < 70
