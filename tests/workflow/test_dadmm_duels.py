from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from srrm import consensus
from srrm.io import InputError
from workflow.frame import job as jobs
from workflow.frame.job import Job
from workflow.scripts.dadmm import verdicts
from workflow.scripts.dadmm.duel import duel
from workflow.scripts.dadmm.experiments import bpdn, sparco
from workflow.scripts.dadmm.search import best_rho, check_edge, finer

RHOS = [1e-3, 0.01, 0.1, 1, 10, 100]


def search(counts, **options):
    tried = []

    def run(rho, max_steps):
        tried.append(rho)
        needed = counts[RHOS.index(rho)]
        steps = min(needed, max_steps)
        return SimpleNamespace(steps=steps, converged=steps == needed, errors=[needed / steps])

    return best_rho(run, RHOS, 100, **options).rho, tried


@pytest.mark.parametrize("first", RHOS)
@pytest.mark.parametrize("lowest", range(len(RHOS)))
def test_a_short_search_finds_a_single_valley_from_anywhere(first, lowest):
    counts = [20 * 3 ** abs(i - lowest) for i in range(len(RHOS))]
    rho, tried = search(counts, first=first, exhaustive=False)
    assert rho == RHOS[lowest]
    assert first != rho or len(tried) <= 3


def test_only_an_exhaustive_search_finds_a_second_valley():
    counts = [90, 50, 90, 500, 10, 500]
    assert search(counts, first=0.01, exhaustive=False)[0] == 0.01
    assert search(counts, first=0.01)[0] == 10


def decay(rates, used):
    """Return a run whose error falls by ``rates(rho)`` decades a step."""

    def run(rho, max_steps, error=float):
        errors = []
        while len(errors) < max_steps and not (errors and errors[-1] <= 1e-4):
            used.append(rho)
            errors.append(error(10 ** (-rates(rho) * (len(errors) + 1))))
        return SimpleNamespace(steps=len(errors), converged=errors[-1] <= 1e-4, errors=errors)

    return run


def test_only_a_run_far_behind_is_given_up():
    rates, used = {0.1: 0.004, 1: 0.041, 10: 0.021, 100: 0.051}, []
    best = best_rho(decay(rates.get, used), [*rates], 500, error=float, give_up=3)
    assert (best.rho, best.result.steps) == (100, 79)
    assert used.count(0.1) < 30
    assert used.count(10) == used.count(1) == 98


def test_a_valley_between_or_beyond_the_grids_points_is_found(monkeypatch):
    monkeypatch.setattr(jobs, "REMARKS", [])
    run = decay(lambda rho: 0.2 / (1 + 4 * abs(np.log10(rho) - 0.75)), [])
    best = best_rho(run, [0.1, 1], 500)
    assert finer(run, best, 500).rho == pytest.approx(10**0.75)
    check_edge(run, best, [0.1, 1])
    assert jobs.REMARKS == ["A best ρ is 1, at the grid's edge; 10 takes fewer steps."]


def test_draws_of_the_lattice_deal_the_data_out_differently():
    theta = np.arange(10.0)
    problem = consensus.PerNode(lambda p, v, c: (theta[p] - v) / (1 + c), 1)
    problem.error = lambda x: np.linalg.norm(x - theta.mean())
    params = {"n_nodes": 10, "n_draws": 2, "rhos": [1], "tol": 1e-3, "max_steps": 300}
    params |= {"n_exhaustive": 1, "give_up": None, "n_refined": 0}
    tables = duel(Job("dadmm", "duel", params, {"seed": 0}), [problem], 1)
    runs = tables["runs"]
    assert len(runs) == 7 * 2 * 2
    assert (runs["error"] <= 1e-3).all()
    assert runs.query("network == 7")["error"].nunique() == 4
    assert not tables["control"]["converged"].any()


def data(**changes):
    params = {"problem": [902], "source": "generated", "n_draws": 3, "size": {"id902": 1000}}
    params |= {"sigma": {"id902": 0.1}, "peak": {"id902": 0.361}}
    params |= {"signal_norm": 1.07, "noise_share": 0.27}
    job = Job("dadmm", "sparco", params | changes, {"seed": 0})
    return sparco.run(job) | {"sources": job.sources()}


def test_the_noise_has_its_share_of_sigma_or_reaches_the_peak():
    stored = data(noise_share=0.5)
    assert np.linalg.norm(stored["data902"] - stored["clean902"]) == pytest.approx(0.05)
    assert np.abs(stored["bpdn902"] @ stored["matrix902"]).max(axis=1) == pytest.approx(0.361)


def test_generated_data_has_the_scale_of_the_authors(real_data):
    ours, theirs = data(), data(source="authors")
    assert "Mota" in "".join(theirs["sources"])
    for key in ("bpdn902", "lasso902"):
        norm = np.linalg.norm(theirs[key])
        assert np.linalg.norm(ours[key], axis=1) == pytest.approx(norm, rel=0.3)


def test_a_beta_that_makes_the_minimiser_zero_is_refused():
    params = {"problem": 902, "beta": {"id902": 0.4}, "beta_share": None}
    with pytest.raises(InputError, match=r"below 0\.361"):
        bpdn.run(SimpleNamespace(params=params, load=lambda _: data()))


def arranged(rows, fine=np.nan):
    runs = pd.DataFrame(rows, columns=["draw", "network", "method", "steps"])
    runs = runs.assign(converged=runs["steps"] < 100, fine_steps=fine)
    idle = runs.drop_duplicates(["draw", "network"]).assign(converged=False)
    return verdicts.Steps.of(runs, idle)


@pytest.mark.parametrize(
    ("steps", "holds"),
    [([5, 6], True), ([5, 100], True), ([5, 5], False), ([6, 5], False), ([100, 100], False)],
)
def test_a_tie_or_a_stopped_run_is_no_win(steps, holds):
    table = arranged([(0, 1, "dadmm", steps[0]), (0, 1, "zhu", steps[1])])
    wins, stops = (
        verdicts.beats_zhu(table, "", ""),
        verdicts.stopped(table, {("zhu", 1)}, "", "", ""),
    )
    assert wins.holds == [holds]
    assert stops.holds == [steps == [5, 100]]
    assert not wins.control.holds.any()
    assert not stops.control.holds.any()


@pytest.mark.parametrize(("fine", "guess"), [(4, False), (9, True), (np.nan, True)])
def test_a_cause_is_a_guess_unless_the_finer_grid_mends_the_loss(fine, guess):
    claim = verdicts.beats_zhu(arranged([(0, 1, "dadmm", 9), (0, 1, "zhu", 6)], [fine, 6]), "", "")
    assert claim.guess == guess


def test_effects_tell_the_network_from_the_data():
    cases = pd.MultiIndex.from_product(
        [[0], [7, 902], [1, 2]], names=["draw", "problem", "network"]
    )
    network, problem = verdicts.effects(pd.DataFrame({"zhu": [10, 40, 10, np.inf]}, cases), 40)
    assert (*network, *problem) == pytest.approx((4 ** np.sqrt(0.5), 1))
