"""The race of the best-response paper's Fig. 1."""

from itertools import count

import numpy as np
import pandas as pd
import pytest

import srrm
from workflow.frame import config
from workflow.frame.job import Job
from workflow.scripts.best_response import cases, causes, timing
from workflow.scripts.best_response.experiments import long_admm, own_race, race
from workflow.scripts.best_response.model import draw_problem

SMOKE = config.load({"preset": "smoke", "papers": "best_response"})


def job(case, **changes):
    params = config.select(SMOKE, "best_response", ["race", case]) | {"draws": [0]} | changes
    return Job("best_response", case, params, {"seed": 0, "preset": "smoke"})


def untimed(table):
    return table.loc[:, ~table.columns.str.contains("seconds")]


def test_a_slow_machine_changes_only_the_seconds_unless_a_limit_is_asked_for(monkeypatch):
    fast = race.run(job("largest_entry"))
    monkeypatch.setattr(timing, "process_time", count(step=1000.0).__next__)
    slow = race.run(job("largest_entry"))
    for key in ("curves", "ends"):
        pd.testing.assert_frame_equal(untimed(slow[key]), untimed(fast[key]), check_exact=True)
    assert slow["ends"]["iteration"].max() > 3
    assert race.run(job("largest_entry", cpu_seconds=2500))["ends"]["iteration"].max() == 3


def test_a_users_solver_gets_the_same_draw_and_only_its_own_code_is_timed(tmp_path, monkeypatch):
    (path := tmp_path / "mine.py").write_text(
        "import srrm\n"
        "def decompose(y, d, lam_rank, lam_sparse):\n"
        "    yield from 25 * [srrm.decompose(y, d, lam_rank=lam_rank, lam_sparse=lam_sparse)]\n"
    )
    clock, score = count(), own_race.Model.score
    monkeypatch.setattr(own_race, "process_time", clock.__next__)
    monkeypatch.setattr(own_race.Model, "score", lambda *a: (next(clock), score(*a))[1])
    curve = own_race.run(job("largest_entry", own_solver=str(path)))["curves"]
    assert curve["iteration"].iloc[-1] == 25
    assert (curve["cpu_seconds"] == curve["iteration"] + 1).all()  # a tick a step, and the call
    optimum = race.run(job("largest_entry"))["ends"]["bound"][0]
    assert curve["cost"].to_numpy() == pytest.approx(optimum, rel=1e-5)


def problem():
    return draw_problem(job("one_per_column").params, np.random.default_rng(0))


def solve(found, **options):
    weights = {"lam_rank": found.lam_rank, "lam_sparse": found.lam_sparse}
    return srrm.decompose(found.loads, found.routing, **weights, **options)


def test_each_flow_has_one_link_and_merging_equal_columns_keeps_the_optimum():
    whole = problem()
    assert (np.sort(causes._routing(whole), axis=0).T == [0] * 9 + [1]).all()
    merged = causes.merge_columns(whole)
    assert merged.routing.shape[1] <= 10
    assert solve(merged).objective == pytest.approx(solve(whole).objective, rel=1e-5)


@pytest.mark.parametrize("columns", [[slice(None)], range(40)], ids=["row", "element"])
def test_the_bcd_that_keeps_no_residual_makes_the_same_sweep(columns):
    found = problem()
    left, right, sparse = timing.Setup(0, 10).factored_start(found)
    rest, routing = found.loads - left @ right.T, causes._routing(found)
    for bins in columns:
        for flow in range(len(sparse)):
            causes.update(rest[:, bins], routing, sparse[:, bins], flow, found.lam_sparse)
    assert sparse.any()
    np.testing.assert_allclose(
        sparse, solve(found, solver="bcd", rank=10, tol=1, max_iter=1).sparse, atol=1e-9
    )


def test_a_slow_run_converges_and_a_swinging_one_does_not():
    steps = np.arange(1, 5001)
    slow, swinging = 9.995 / steps, np.abs(np.sin(steps / 200))
    assert long_admm.settle(iter(slow), 5000)["arrival"] == 1000
    assert long_admm.settle(iter(swinging), 5000)["arrival"] == np.inf
    runs = [
        pd.DataFrame({"solver": name, "draw": 0, "iteration": steps, "cpu_seconds": 0, "excess": e})
        for name, e in {"slow": slow, "swinging": swinging}.items()
    ]
    assert [*cases.arrivals(pd.concat(runs, ignore_index=True))["iteration"]] == [1000, np.inf]
