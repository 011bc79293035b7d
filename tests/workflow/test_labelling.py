import numpy as np
import pytest

from srrm.metrics import roc
from workflow.shared.labelling import labelling_cause, rate_at, rates_by_labelling
from workflow.shared.labels import pursuit_labels


@pytest.mark.parametrize("false_alarm", [0, 0.011, 0.04, 0.7])
def test_a_rate_is_a_point_of_the_roc_curve(false_alarm):
    rng = np.random.default_rng(0)
    mask = rng.random((30, 70)) < 0.1
    scores = np.maximum(rng.standard_normal(mask.shape) + mask, 0).round(1)  # with ties
    assert rate_at(scores, mask, false_alarm) == roc(scores, mask).detection_at(false_alarm)


def test_every_labelling_finds_planted_spikes_and_no_luck():
    rng = np.random.default_rng(0)
    spikes = np.zeros((20, 150))
    spikes.flat[rng.choice(spikes.size, 30, replace=False)] = rng.uniform(5, 9, 30)
    flows = np.outer(rng.uniform(1, 2, 20), np.ones(150)) + 0.01 * rng.random(spikes.shape)
    traffic = {"flows": flows + spikes, "routing": np.eye(20), "bin_seconds": 300}
    data = pursuit_labels(traffic, n_bins=150, lam_rank=1, share=0.01, tol=1e-3)
    noise = rng.random(spikes.shape)
    table = rates_by_labelling(
        data, {"right": [noise, spikes], "luck": [noise]}, 0.04, shares=[0.01]
    )
    rates = table[~table["printed"]].groupby("method")["detection"]
    assert table["way"].nunique() == 5
    assert rates.max()["luck"] < 0.2 < 0.9 < rates.min()["right"]
    assert not labelling_cause(table, "right", 0.88)["guess"]
    assert labelling_cause(table, "luck", 0.88)["guess"]
