from functools import partial

from benchmarks.detection import labelled, measure, scores


def test_detection_rates_on_abilene(real_data):
    data = labelled("abilene2003")
    rates = measure(partial(scores, routing=data["routing"], method="bayes"), data)
    assert rates["pursuit"] >= 0.80
    assert rates["spikes"] >= 0.75
    assert rates["injected"] >= 0.88
