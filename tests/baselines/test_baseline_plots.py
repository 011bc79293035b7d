"""The pictures of a baseline's answer, and of its ROC."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.stats import mannwhitneyu

from srrm import baselines, metrics


def test_an_estimate_draws_its_three_parts():
    rng = np.random.default_rng(0)
    found = baselines.pca(rng.random((4, 20)), rng.random((4, 6)), rank=1)
    figure = found.plot()
    plt.close(figure)
    top, middle, bottom = figure.axes[:3]
    np.testing.assert_array_equal(top.images[0].get_array(), found.low_rank)
    np.testing.assert_array_equal(middle.images[0].get_array(), found.sparse)
    np.testing.assert_array_equal(bottom.lines[0].get_ydata(), found.bin_scores)
    assert (top.get_ylabel(), middle.get_ylabel()) == ("Link", "Flow")
    assert repr(found) == "Estimate(low_rank=<4 × 20>, sparse=<6 × 20>)"


def test_a_roc_shows_the_area_of_mann_and_whitney():
    rng = np.random.default_rng(0)
    truth = rng.random(200) < 0.3
    scores = rng.integers(5, size=200) + 2 * truth  # with ties
    area = mannwhitneyu(scores[truth], scores[~truth]).statistic / truth.sum() / (~truth).sum()
    curve = metrics.roc(scores, truth)
    figure = curve.plot()
    plt.close(figure)
    assert repr(curve) == f"Roc(n_points=8, area={area:.4g})"
    assert figure.axes[0].get_title().endswith(f"{area:.3f}")
    drawn = figure.axes[0].lines[0].get_data()
    np.testing.assert_array_equal(drawn, (curve.false_alarm, curve.detection))
