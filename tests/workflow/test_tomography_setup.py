"""The experiments of Figs. 5 to 9 measure what the paper measures."""

import numpy as np
import pytest

from workflow.frame import job as jobs
from workflow.scripts.tomography import spikes
from workflow.scripts.tomography.descent import descend
from workflow.scripts.tomography.experiments.bursts import Trial
from workflow.scripts.tomography.experiments.netflow import Case
from workflow.scripts.tomography.search import cross_search, pick


def job_of(**params):
    return jobs.Job("tomography", "test", params, {"seed": 0})


@pytest.mark.parametrize(("raw", "level"), [(False, 3), (True, 7)])
def test_the_papers_case_measures_the_sum_of_the_labels(raw, level):
    ones = np.ones((1, 4, 30))
    data = {"low_rank": ones, "anomalies": 2 * ones, "flows": 7 * ones, "routing": np.ones((1, 4))}
    loads, _, samples = Case(job_of(), data, 0, 0.5, raw=raw).measured
    assert set(loads.ravel()) == {4 * level}
    assert set(samples[~np.isnan(samples)]) == {level}


def test_each_flows_prior_is_the_mean_square_of_its_bursts():
    model = {"affected": 0.5, "gain": 1, "memory": 0, "shock": 2, "persistence": 0, "density": 0.25}
    n_bins = 600
    history = {
        "low_rank": np.ones((8, n_bins)),
        "spatial": np.eye(8),
        "temporal": np.eye(n_bins),
        "lags": np.eye(n_bins)[0],  # the root of 2² × 0.25
    }
    trial = Trial(job_of(model=model, share=0.1, hidden=0.1), history, 0, 0, size=3)
    own, pooled = trial.priors(), trial.priors(pool=True)
    power = np.mean(trial.sparse**2, axis=1)
    assert np.count_nonzero(power) == 4
    assert (own.lags_b * own.lags_c)[:, 0] == pytest.approx(power, rel=0.4, abs=0.01)
    assert (pooled.lags_b * pooled.lags_c)[0, 0] == pytest.approx(power.mean(), rel=0.2)


@pytest.mark.parametrize(("slope", "edge"), [(0.1, True), (1e-4, False)])
def test_the_search_finds_the_best_weights_and_reports_a_real_edge(monkeypatch, slope, edge):
    def score(lam_rank, lam_sparse):
        return {"error": slope * lam_rank + abs(lam_sparse / lam_rank - 2)}

    monkeypatch.setattr(jobs, "REMARKS", [])
    grid = cross_search(score, [1, 2, 4], [1, 2, 3], "error")
    assert pick(grid, "error") == {"lam_rank": 1, "lam_sparse": 2}
    assert (len(grid), bool(jobs.REMARKS)) == (5, edge)


@pytest.mark.parametrize(("target", "found"), [(-3, 1), (2.2, 2), (4, 4), (5.8, 6), (9, 7)])
def test_descent_ends_at_the_grids_best_value_and_reports_an_edge(monkeypatch, target, found):
    monkeypatch.setattr(jobs, "REMARKS", [])
    assert descend(lambda value: abs(value - target), range(7, 0, -1), 4.2, "weight") == found
    assert bool(jobs.REMARKS) == (found in (1, 7))


def test_spikes_are_scored_between_routers_and_shuffling_loses_them():
    anomalies = np.zeros((2, 200))
    anomalies[:, :10] = 4
    estimate = anomalies * [[0], [0.6]]
    data, rng = {"flow_ends": [("a", "a"), ("a", "b")]}, np.random.default_rng(0)
    scores = spikes.scores(data, anomalies, estimate, rng)
    assert (scores["found"], scores["false"]) == (1, 0)
    assert scores["shuffled_found"] < 0.5
