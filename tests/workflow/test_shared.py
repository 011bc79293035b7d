import numpy as np
import pytest
from matplotlib.figure import Figure
from sklearn.metrics import roc_curve

from srrm.datasets import internet2_like
from srrm.metrics import roc
from workflow.shared.baselines import baseline_rocs, cell_scores
from workflow.shared.curves import best_rank, detection_at, roc_table
from workflow.shared.labels import pursuit_labels
from workflow.shared.tuning import best, grid_search
from workflow.style.detection import draw_amplitudes

ROUTING = internet2_like(1, seed=0).network.routing.toarray()


@pytest.fixture(scope="module")
def planted():
    """Flows of rank 2, with a spike in 0.5% of the cells."""
    rng = np.random.default_rng(0)
    spikes = rng.permutation(np.arange(121 * 200) < 121).reshape(121, 200)
    return 3 * rng.random((121, 2)) @ rng.random((2, 200)) + 2 * spikes, spikes


@pytest.mark.parametrize("unit", [1, 1e9])
def test_pursuit_labels_are_the_planted_spikes(planted, unit):
    flows, spikes = planted
    traffic = {"flows": unit * np.c_[flows, flows], "routing": ROUTING, "bin_seconds": 300}
    labels = pursuit_labels(traffic, n_bins=200, lam_rank=1, share=0.005, tol=1e-3)
    np.testing.assert_array_equal(labels["anomalies"] != 0, spikes)
    np.testing.assert_allclose(labels["loads"], ROUTING @ flows / flows.mean())


def test_the_baselines_do_best_at_the_true_rank(planted):
    flows, spikes = planted
    for _, curves in baseline_rocs(ROUTING @ flows, ROUTING, spikes, [0, 2, 30]).groupby("method"):
        assert best_rank(curves, 0.01) == 2
        assert detection_at(curves, 0.01) > 0.5


def test_pca_flags_one_flow_in_every_bin_before_any_other(planted):
    scores = cell_scores("pca", ROUTING @ planted[0], ROUTING, 2)
    first, second = np.sort(scores, axis=0)[[-1, -2]]
    assert first.min() > second.max()


@pytest.mark.parametrize("rate", [0.001, 0.011, 0.016, 0.021, 0.04])
def test_the_table_is_exact_at_published_rates(planted, rate):
    flows, spikes = planted
    assert detection_at(roc_table(flows, spikes), rate) == roc(flows, spikes).detection_at(rate)


@pytest.mark.parametrize("decimals", [0, 1, 12])
def test_the_curve_is_scikit_learns_with_or_without_ties(planted, decimals):
    scores, spikes = (planted[0] - 2).round(decimals), planted[1]
    theirs = roc_curve(spikes.ravel(), scores.ravel(), drop_intermediate=False)
    np.testing.assert_equal(tuple(vars(roc(scores, spikes)).values()), theirs)


def test_grid_search_finds_the_bottom_of_a_bowl():
    grid = grid_search(lambda a, b: {"error": (a - 2) ** 2 + (b - 1) ** 2}, [1, 2, 4], [0.5, 1])
    assert len(grid) == 6
    assert best(grid, "error") == {"lam_rank": 2, "lam_sparse": 1}
    assert best(grid, "error", largest=True) == {"lam_rank": 4, "lam_sparse": 4}


def test_amplitudes_list_hits_misses_and_false_alarms():
    truth, estimate = np.array([[-1, 1, 0, 0]]), np.array([[-0.8, 0.05, 0.3, 0.05]])
    cells = draw_amplitudes(Figure().add_subplot(projection="3d"), truth, estimate, 0.1)
    assert cells.to_numpy().tolist() == [[1, 1, 1, 0.8], [1, 2, 1, 0], [1, 3, 0, 0.3]]
