import io
import sys
from pathlib import Path

import numpy as np
import pytest

from srrm import Monitor

TRACK = "track --warm-up 20"


@pytest.fixture
def piped(srrm, monkeypatch):
    def run(text, flags=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
        return srrm(f"{TRACK} {flags}")

    return run


def long(loads):
    return loads.rename_axis(columns="link").stack().rename("value").to_csv()


def counts(loads):
    """Counters whose polls are a little late."""
    late = np.arange(len(loads)) % 3 * np.timedelta64(1, "s")
    return (loads.cumsum() + 1e10).set_axis((loads.index + late).rename("time"))


@pytest.mark.parametrize("by_series", [False, True])
def test_a_long_table_gives_the_alerts_of_the_wide_file(srrm, piped, network, by_series):
    header, *rows = long(network.loads).splitlines(keepends=True)
    rows = sorted(rows, key=lambda row: row.split(",")[1]) if by_series else rows
    assert piped(header + "".join(rows)).out == srrm(TRACK, "loads.csv").out != ""


def test_a_resumed_run_keeps_the_series_of_its_state(piped, network):
    piped(long(network.loads[:60]), "--state s")
    run = piped(long(network.loads[60:].rename(columns={"d-c": "x-y"})), "--state s")
    assert run.status == 0
    assert "left out: 'x-y'" in run.err
    assert "missing in this run: 'd-c'" in run.err
    assert "07:30:00" in run.out


@pytest.mark.parametrize("overlap", [0, 1, 60])
def test_resumed_counters_invent_no_spike(piped, network, overlap):
    table = counts(network.loads)
    first = piped(table[:60].to_csv(), "--counters --state s").out
    second = piped(table[60 - overlap :].to_csv(), "--counters --state s").out
    assert Monitor.load("s").n_samples == 120
    assert all("07:30:00" in line for line in (first + second).splitlines())
    assert second


def test_the_question_about_counters_leaves_no_state_of_raw_counts(piped, network):
    run = piped(counts(network.loads).to_csv(), "--state s")
    assert "--counters" in run.err.splitlines()[-1]
    assert not Path("s").exists()
