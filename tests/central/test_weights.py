import numpy as np
import pytest

import srrm
from benchmarks.weights import errors, grid_errors
from srrm.datasets import abilene2003, decentralized_model
from srrm.networks import geometric_graph, route

ROUTING = route(geometric_graph(10, 34, seed=4)).routing


@pytest.mark.filterwarnings("ignore::srrm.ConvergenceWarning")
@pytest.mark.parametrize("rows", [50, ROUTING], ids=["direct", "routed"])
def test_error_is_near_that_of_weights_tuned_on_the_truth(rows):
    sample = decentralized_model(rows, 60, rank=2, seed=0)
    ours = sum(errors(sample, srrm.decompose(sample.loads, sample.routing))[:2])
    assert ours <= 1.5 * grid_errors(sample, 0.01)[:, :2].sum(axis=1).min()


@pytest.mark.parametrize("noise", [1e-4, 1e-2, 1.0])
def test_weights_follow_the_noise(noise):
    loads = decentralized_model(80, 120, noise=noise, seed=0).loads
    edge = noise * (np.sqrt(80) + np.sqrt(120))
    assert 0.6 * edge < srrm.decompose(loads).lam_rank < 1.2 * edge


@pytest.mark.parametrize("rows", [60, ROUTING], ids=["direct", "routed"])
@pytest.mark.parametrize("observed", [0.5, 0.3])
def test_weights_do_not_collapse_when_the_answer_can_fit_every_cell(rows, observed):
    sample = decentralized_model(rows, 100, observed=observed, seed=1)
    assert srrm.decompose(sample.loads, sample.routing, tol=1e-3).lam_rank > 0.01


@pytest.mark.parametrize("observed", [0.9, 0.5, 0.3])
@pytest.mark.parametrize("density", [0, 0.01])
def test_missing_cells_do_not_hide_the_noise(observed, density):
    loads = decentralized_model(200, 200, density=density, observed=observed, seed=0).loads
    result = (srrm.decompose if density else srrm.complete)(loads, tol=1e-3)
    edge = 0.01 * 2 * np.sqrt(200 * observed)
    assert 0.7 * edge < result.lam_rank < 1.2 * edge


def test_data_without_noise_is_recovered():
    sample = decentralized_model(60, 60, noise=0, seed=0)
    assert max(errors(sample, srrm.decompose(sample.loads))) < 1e-4


@pytest.mark.parametrize("given", ["lam_rank", "lam_sparse"])
def test_a_given_weight_is_kept(given):
    sample = decentralized_model(ROUTING, 40, seed=0)
    assert getattr(srrm.decompose(sample.loads, ROUTING, **{given: 0.123}), given) == 0.123


def test_nominal_traffic_of_the_real_week_has_low_rank(real_data):
    week = abilene2003(real_data)
    result = srrm.decompose(week.loads, week.network.routing, tol=1e-4)
    assert result.converged
    assert np.linalg.matrix_rank(result.low_rank) <= len(week.loads) // 2


@pytest.mark.parametrize("missing", [0, 0.15])
@pytest.mark.parametrize("spare_links", [0, 12], ids=["full rank", "dependent links"])
def test_links_of_uneven_noise_do_not_collapse_the_weights(missing, spare_links):
    """X can absorb such links whole, and the noise then seems to vanish."""
    traffic, rng = srrm.datasets.internet2_like(200, seed=0), np.random.default_rng(0)
    routing = traffic.network.routing.toarray()
    routing = np.vstack([routing, routing[:spare_links] + routing[20 : 20 + spare_links]])
    loads = routing @ traffic.flows
    loads[rng.random(loads.shape) < missing] = np.nan
    result = srrm.decompose(loads, routing, tol=1e-3)
    assert result.lam_rank > 1e-2 * np.nanmean(loads)
    assert result.sparse.any()


def uneven_rows(n_bins):
    """Rows whose noise differs a hundredfold, on a signal of rank 2, with 0.5% anomalies."""
    sample = decentralized_model(40, n_bins, rank=2, density=0.005, noise=0, seed=0)
    noise = np.random.default_rng(0).standard_normal(sample.loads.shape)
    return sample, sample.loads + np.geomspace(2e-3, 0.2, 40)[:, None] * noise


@pytest.mark.parametrize("n_bins", [200, 700], ids=["whole", "sampled"])
def test_rows_of_uneven_noise_leave_a_low_rank_without_routing(n_bins):
    sample, loads = uneven_rows(n_bins)
    result = srrm.decompose(loads, tol=1e-3)
    assert np.linalg.matrix_rank(result.low_rank) <= 16
    assert np.mean(np.abs(result.sparse[sample.sparse != 0]) > 0.3) > 0.9


def test_a_signal_of_high_rank_is_not_taken_for_uneven_noise():
    sample = decentralized_model(60, 150, rank=13, seed=0)
    scales = np.geomspace(0.05, 5, 60)[:, None]
    result = srrm.decompose(sample.loads + (scales - 1) * sample.low_rank, tol=1e-3)
    assert result.lam_rank < 1.5 * 0.01 * (np.sqrt(60) + np.sqrt(150))


def test_a_sample_of_the_bins_finds_even_noise_too():
    loads = decentralized_model(20, 900, seed=0).loads
    edge = 0.01 * (np.sqrt(20) + np.sqrt(900))
    assert 0.7 * edge < srrm.decompose(loads, tol=1e-3).lam_rank < 1.2 * edge


@pytest.mark.parametrize("shape", [(1, 1), (50, 1), (1, 60)], ids=["constant", "rows", "columns"])
@pytest.mark.parametrize("size", [1e3, 1e6])
def test_an_offset_does_not_hurt(shape, size):
    sample = decentralized_model(50, 60, seed=0)
    levels = size * np.random.default_rng(0).uniform(0.5, 2, shape)
    result = srrm.decompose(sample.loads + levels)
    assert result.converged
    assert errors(sample, result)[1] < 1.2 * errors(sample, srrm.decompose(sample.loads))[1]
    problem = srrm.Problem(
        sample.loads + levels, lam_rank=result.lam_rank, lam_sparse=result.lam_sparse
    )
    assert problem.score(result.low_rank, result.sparse).gap < 2e-6


def test_an_offset_does_not_hurt_with_routing():
    sample = decentralized_model(ROUTING, 100, seed=0)
    loads = sample.loads + 1e6 * np.random.default_rng(0).uniform(0.5, 2, (len(sample.loads), 1))
    result = srrm.decompose(loads, ROUTING)
    problem = srrm.Problem(loads, ROUTING, lam_rank=result.lam_rank, lam_sparse=result.lam_sparse)
    assert problem.score(result.low_rank, result.sparse).gap < 2e-6
    plain = srrm.decompose(sample.loads, ROUTING, tol=1e-3)
    assert errors(sample, result)[1] < 1.5 * errors(sample, plain)[1]


def test_an_offset_does_not_hurt_completion():
    sample = decentralized_model(50, 60, density=0, observed=0.7, seed=0)
    plain, raised = (srrm.complete(sample.loads + size).low_rank - size for size in (0, 1e6))
    assert np.linalg.norm(raised - sample.low_rank) < 1.3 * np.linalg.norm(plain - sample.low_rank)


def test_an_offset_that_bars_the_proof_warns_and_ends_early():
    sample = decentralized_model(50, 60, seed=0)
    with pytest.warns(srrm.ConvergenceWarning, match="Subtract the levels"):
        result = srrm.decompose(sample.loads + 1e10)
    assert not result.converged
    assert result.iterations < 200
    assert errors(sample, result)[1] < 0.05


def test_rows_that_are_only_levels_have_no_anomalies():
    result = srrm.decompose(np.outer(np.arange(1, 8) / 3, np.ones(30)))
    assert result.converged
    assert not result.sparse.any()
