"""Tomography's results show flows, and claim no more than was proved."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

from srrm import tomography

ROUTING = np.array([[0, 0], [1, 1], [1, 0]])
TRAFFIC = np.random.default_rng(0).gamma(4, size=(2, 30))
LOADS = ROUTING @ TRAFFIC


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def test_both_parts_are_drawn_as_flows():
    result = tomography.estimate(LOADS, ROUTING, TRAFFIC, lam_link_outliers=1, tol=1e-2)
    *maps, convergence = result.plot().axes[:3]
    assert [axes.images[0].get_array().shape for axes in maps] == [TRAFFIC.shape] * 2
    assert all("flow" in axes.get_ylabel().lower() for axes in maps)
    assert "gap" in convergence.get_ylabel()
    assert repr(result).startswith("OutlierResult(low_rank=<2 × 30>, sparse=<2 × 30>,")


def test_the_bayesian_estimator_shows_no_gap():
    lags = np.eye(30)[0]
    priors = tomography.Correlations(np.eye(2), np.eye(30), lags, lags)
    result = tomography.bayesian(LOADS, ROUTING, TRAFFIC, priors, rank=2, tol=0.1)
    assert result.plot().axes[2].get_ylabel() == "Cost"
    assert "gap=nan" in repr(result)


def test_learned_routes_are_drawn_with_their_names():
    a = r"$\nonsense$"  # fails to draw if it is taken for mathematics
    links, pairs = [(a, "b"), (a, "_c"), ("_c", "b")], [(a, "b"), (a, "_c")]
    result = tomography.learn_routing(LOADS, (links, pairs), TRAFFIC)
    figure = result.plot()
    figure.draw_without_rendering()
    top, bottom = figure.axes[:2]
    np.testing.assert_allclose(top.images[0].get_array(), ROUTING, atol=0.01)
    np.testing.assert_array_equal(bottom.lines[0].get_ydata(), result.confidence)
    assert top.yaxis.get_major_formatter()(2, 0) == "_c-b"
    assert repr(result).startswith("LearnedRouting(routing=<3 × 2>, misfit=")


def test_the_tracker_counts_samples_and_anomalies():
    tracker = tomography.Tracker([[1, 1, 0], [0, 1, 1]])
    for _ in range(50):
        tracker.update([3, 5], flows=[1, np.nan, np.nan])
    assert repr(tracker.update([13, 15])) == "FlowEstimate(low_rank=<3>, anomalies=1)"
    assert repr(tracker) == "Tracker(routing=<2 × 3>, n_samples=51)"
