from functools import partial

import numpy as np
import pytest
from sklearn.metrics import average_precision_score

import srrm
from benchmarks import traces
from benchmarks.detection import labelled, measure, scores
from benchmarks.faults import found_faults, visible


def test_detection_rates_on_abilene(real_data):
    data = labelled("abilene2003")
    rates = measure(partial(scores, routing=data["routing"], method="bayes"), data)
    assert rates["pursuit"] >= 0.87
    assert rates["spikes"] >= 0.86
    assert rates["injected"] >= 0.95


@pytest.mark.skipif(not traces.available("asd"), reason="needs asd/ in SRRM_DATA")
def test_true_anomalies_of_servers():
    precisions = []
    for table, labels in map(traces.server, traces.SERVERS):
        found = srrm.detect(table)
        precisions.append(average_precision_score(labels, found.bin_scores[-len(labels) :]))
        assert 1 <= len(found.incidents) <= 90
    assert np.mean(precisions) >= 0.5


@pytest.mark.skipif(not traces.available("cisco"), reason="needs cisco/ in SRRM_DATA")
def test_true_faults_of_a_lab_fabric():
    n_faults = n_found = n_incidents = 0
    for table, faults in traces.lab_runs().values():
        faults = visible(faults, len(table))
        incidents = srrm.detect(table.reset_index(drop=True)).incidents
        n_found += found_faults(incidents[["start", "end"]].to_numpy(), faults)
        n_faults, n_incidents = n_faults + len(faults), n_incidents + len(incidents)
    assert n_found >= 0.85 * n_faults
    assert n_incidents <= 3 * n_faults
