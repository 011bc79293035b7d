"""The race of the best-response paper's Fig. 1."""

from itertools import count

import pandas as pd
import pytest

from workflow.frame import config
from workflow.frame.job import Job
from workflow.scripts.best_response import timing
from workflow.scripts.best_response.experiments import own_race, race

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
    clock, score = count(), own_race.Problem.score
    monkeypatch.setattr(own_race, "process_time", clock.__next__)
    monkeypatch.setattr(own_race.Problem, "score", lambda *a: (next(clock), score(*a))[1])
    curve = own_race.run(job("largest_entry", own_solver=str(path)))["curves"]
    assert curve["iteration"].iloc[-1] == 25
    assert (curve["cpu_seconds"] == curve["iteration"] + 1).all()  # a tick a step, and the call
    optimum = race.run(job("largest_entry"))["ends"]["bound"][0]
    assert curve["cost"].to_numpy() == pytest.approx(optimum, rel=1e-5)
