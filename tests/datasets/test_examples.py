"""What data sets show of themselves, in their docstrings and when printed."""

import doctest

import numpy as np
import pytest

from srrm import datasets


@pytest.mark.usefixtures("real_data")
@pytest.mark.parametrize("name", ["abilene2003", "abilene2004", "geant", "seattle", "sparco902"])
def test_the_examples_that_need_real_data(name):
    text = getattr(datasets, name).__doc__.replace("# doctest: +SKIP", "")
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    assert doctest.DocTestRunner().run(example) == (0, 2)


def test_generated_data_prints_on_one_line():
    sample = datasets.tomography_model(np.ones((2, 3)), 4, density=1, seed=0)
    assert repr(sample) == "FlowSample(loads=<2 × 4>, flows=<3 × 4>, anomalies=12)"
    bursts = datasets.bursty_anomalies(2, 5, density=1, seed=0)
    assert repr(bursts) == "Bursts(sparse=<2 × 5>, anomalies=10)"
    assert repr(datasets.generated_latency(seed=0)).endswith("latencies', delays=<9 × 9>)")
    assert repr(datasets.internet2_like(3, seed=0)).endswith("3>, n_links=41, bin_seconds=300)")
