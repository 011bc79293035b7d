"""A result's repr and picture."""

from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib import dates

import srrm

LOADS = np.outer(np.linspace(1, 2, 6), 2 + np.sin(np.arange(12)))
LOADS[2, 5] += 10
TIMES = pd.date_range("2024-03-01", periods=12, freq="h")
TABLE = pd.DataFrame(LOADS.T, TIMES, ["$x^$", "_a", "c", "d", "e", "f"])
WEIGHTS = {"lam_rank": 0.1, "lam_sparse": 0.05}


@pytest.fixture(autouse=True)
def _close():
    yield
    plt.close("all")


def panels(result):
    return [axes for axes in result.plot().axes if axes.get_title()]


def test_reprs_are_one_short_line():
    result = replace(srrm.decompose(LOADS, **WEIGHTS), objective=1 / 3, gap=2e-7, iterations=9)
    assert repr(result) == (
        "Result(low_rank=<6 × 12>, sparse=<6 × 12>, objective=0.3333, gap=2e-07, converged=True, "
        "iterations=9)"
    )
    assert repr(srrm.Problem(LOADS, np.ones((6, 4)), **WEIGHTS)) == (
        "Problem(data=<6 × 12>, routing=<6 × 4>, lam_rank=0.1, lam_sparse=0.05)"
    )


@pytest.mark.parametrize("routing", [None, np.eye(6)], ids=["direct", "routed"])
@pytest.mark.parametrize("data", [TABLE, TABLE.T], ids=["by time", "by link"])
def test_the_spike_is_drawn_at_its_link_and_time(data, routing):
    result = srrm.decompose(data, routing, **WEIGHTS)
    nominal, anomalies, convergence = panels(result)
    image = anomalies.images[0]
    assert np.argwhere(image.get_array()).tolist() == [[2, 5]]
    assert image.get_extent()[0] == pytest.approx(dates.date2num(TIMES[0]) - 1 / 48, abs=1e-6)
    assert [nominal.yaxis.get_major_formatter()(row, 0) for row in (0, 1)] == [r"\$x^\$", "_a"]
    np.testing.assert_allclose(convergence.lines[0].get_ydata(), result.history.gap, atol=1e-15)


def test_completion_has_no_anomalies_and_uneven_times_are_numbered():
    completed, _ = panels(srrm.complete(TABLE.drop(TIMES[3:6]), lam_rank=0.1))
    assert (completed.get_title(), completed.get_xlabel()) == (
        "Completed data (low_rank)",
        "Time bin",
    )


@pytest.mark.filterwarnings("error", "ignore::DeprecationWarning")
def test_results_with_a_zero_gap_no_gap_or_no_history():
    zero = srrm.decompose(np.zeros((1, 1)), **WEIGHTS)
    zero.plot().canvas.draw()
    unproved = replace(zero, _rows=[{"iteration": 1, "objective": 2.0, "gap": np.nan}])
    assert panels(unproved)[-1].get_ylabel() == "Cost"
    assert len(panels(replace(zero, _rows=[]))) == 2
