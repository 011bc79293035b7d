from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import srrm
from workflow.scripts.decentralized.bands import aligned
from workflow.scripts.decentralized.claims.fig2 import at_every_density
from workflow.scripts.decentralized.duna_trial import (
    by_trial,
    draw_sample,
    ending,
    settled,
    stalled,
)

NETWORK = srrm.networks.route(srrm.networks.geometric_graph(4, 8, seed=0))


def test_a_penalty_that_does_not_converge_is_kept_but_passed_over():
    ends = np.array(NETWORK.links)
    net = {"routing": NETWORK.routing.toarray(), "link_ends": ends, "edges": ends}
    net["positions"] = np.zeros((4, 2))
    params = {"n_bins": 12, "rank": 1, "noise": 0.01, "rank_bound": 2, "every": 25, "enough": 1e-4}
    params |= {"c": 1e4, "mu": 1e4, "other_cs": [3, 5], "max_iter": 1000}
    job = SimpleNamespace(params=params, seed=lambda *names: len(names), load=lambda name: net)
    sample, weights = draw_sample(job, 0.05, 0), {"lam_rank": 3, "lam_sparse": 1.5}
    optimum = srrm.decompose(sample.loads, sample.routing, **weights)

    curves, _, tries = by_trial(job, sample, weights, optimum.objective, 0)
    assert tries[["c", "printed", "chosen"]].to_numpy().tolist() == [
        [1e4, True, False],
        [3, False, True],
    ]
    costs = curves.groupby("c")["objective"].last()
    assert costs[3] == pytest.approx(optimum.objective, rel=1e-3)
    assert costs[1e4] > 1.01 * optimum.objective


def test_an_oscillation_stalls_and_is_judged_by_its_peaks():
    steps = np.arange(25, 2001, 25)
    falling, cycling = np.exp(-steps / 1000), np.where(steps % 50, 1e-2, 1e-4)
    assert not stalled(steps, falling)
    assert stalled(steps, cycling)
    assert not settled(steps, falling)
    assert settled(steps, 1 + falling / 100)
    columns = dict.fromkeys(["excess", "consensus_q", "consensus_a", "error"], cycling)
    assert ending(pd.DataFrame({"iteration": steps, **columns}))["excess"] == 1e-2


def test_a_density_that_fails_is_not_outvoted_by_one_with_more_draws():
    runs = pd.DataFrame({"density": [0.001, 0.01, 0.01, 0.01], "draw": [0, 0, 1, 2]})
    assert not at_every_density(runs, pd.Series([False, True, True, True])).any()
    assert at_every_density(runs, pd.Series([True, True, False, True])).tolist() == [1, 0, 1]


def test_a_run_that_stops_early_stays_in_the_band():
    curves = pd.DataFrame({"draw": [0, 0, 1], "iteration": [1, 7, 1], "error": [4, 2, 3]})
    assert aligned(curves).query("iteration == 7")["error"].tolist() == [2, 3]
