"""The race of the best-response paper's Fig. 1."""

from itertools import count

import pandas as pd

from workflow.frame import config
from workflow.frame.job import Job
from workflow.scripts.best_response import timing
from workflow.scripts.best_response.experiments import race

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
