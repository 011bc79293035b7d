"""The monitor's promises on real traffic."""

import numpy as np
import pytest
from sklearn.metrics import average_precision_score

from benchmarks import traces
from benchmarks.detection import labelled
from workflow.shared.monitoring import detection_rates, monitored, trailing_median


@pytest.mark.parametrize(
    ("name", "targets"), [("abilene2003", (0.78, 0.75, 0.87)), ("abilene2004", (0.76, 0.83, 0.92))]
)
def test_detection_rates_and_a_readable_number_of_events(real_data, name, targets):
    data, events = labelled(name), []

    def detector(loads):
        scores, found = monitored(loads, data["routing"])
        events.append(found)
        return scores

    rates = detection_rates(detector, data)
    assert np.all(np.array([*rates.values()]) >= targets), rates
    assert 10 < len(events[0]) < 200


def test_a_servers_true_anomalies_rank_above_a_trailing_medians(real_data):
    if not traces.available("asd"):
        pytest.skip("SRRM_DATA has no asd folder")
    table, labels = traces.server("omi-1")
    # Five days to learn from, and the first five with labels.
    table, labels = table[-len(labels) - 1440 :][:2880], labels[:1440]
    values = table.to_numpy().T
    ours, trivial = (
        average_precision_score(labels, scores.sum(axis=0)[-len(labels) :])
        for scores in (monitored(values, None, table.index)[0], trailing_median(values, None, 5))
    )
    assert ours > 1.5 * trivial
