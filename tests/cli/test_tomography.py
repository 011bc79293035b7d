from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from srrm import estimate_traffic, tomography
from srrm.cli._outputs import as_csv

TOMOGRAPHY = "tomography loads.csv --routing routing.csv --flows flows.csv -o ."


def read(path):
    return pd.read_csv(path, index_col=0, parse_dates=True)


@pytest.fixture
def samples(network):
    flows = network.flows.mask(np.random.default_rng(2).random(network.flows.shape) < 0.7)
    flows.iloc[:10], flows["b-a"] = np.nan, np.nan
    return flows


def test_the_papers_method_places_samples_by_time_and_name(srrm, network, samples):
    samples[10:].drop(columns="b-a").iloc[:, ::-1].rename(columns=str.upper).to_csv("flows.csv")
    assert srrm(TOMOGRAPHY, "--method", "papers").status == 0
    assert not Path("low.csv").exists()
    arrays = (network.loads.to_numpy().T, network.routing.to_numpy(), samples.to_numpy().T)
    expected = tomography.estimate(*arrays, tol=1e-4)
    traffic, nominal, anomalies = map(read, ("traffic.csv", "nominal.csv", "anomalies.csv"))
    assert list(traffic.columns) == list(network.flows.columns)
    np.testing.assert_allclose(nominal, expected.low_rank.T, atol=0.1)
    np.testing.assert_allclose(anomalies, expected.sparse.T, atol=0.1)
    np.testing.assert_allclose(traffic, nominal + anomalies)


@pytest.mark.parametrize("odd", ["flow", "time"])
def test_tomography_drops_no_sample_unasked(srrm, refused, samples, odd):
    changed = samples.assign(other=1.0) if odd == "flow" else samples.shift(freq="1h")
    changed.to_csv("flows.csv")
    assert "--unmatched drop" in refused(TOMOGRAPHY)
    assert not Path("traffic.csv").exists()
    assert "left out" in srrm(TOMOGRAPHY, "--unmatched", "drop").err


def test_the_default_writes_the_librarys_five_tables(srrm, network, samples):
    samples[10:].drop(columns="b-a").iloc[:, ::-1].rename(columns=str.upper).to_csv("flows.csv")
    run = srrm(TOMOGRAPHY)
    expected = estimate_traffic(network.loads, network.routing, samples)
    for name in ("traffic", "nominal", "anomalies", "low", "high"):
        np.testing.assert_allclose(read(f"{name}.csv"), getattr(expected, name), 1e-3, 1e-3)
    assert str(expected.validation) in run.out
    assert "linear interpolation" in run.out


def test_loads_alone_are_enough_and_an_unmeasured_flow_is_named(srrm, network):
    network.routing.assign(lost=0).to_csv("routing.csv", index_label="link")
    run = srrm("tomography loads.csv --routing routing.csv -o .")
    traffic = read("traffic.csv")
    assert traffic.pop("lost").isna().all()
    assert "'lost'" in run.err
    np.testing.assert_allclose(traffic @ network.routing.T, network.loads, rtol=1e-6)
    assert "only flow samples can" in run.out


def test_a_weight_selects_the_papers_method_which_needs_samples(srrm, refused, samples):
    assert "--flows" in refused("tomography loads.csv --routing routing.csv -o . --lam-rank 1")
    samples.to_csv("flows.csv")
    assert "duality gap" in srrm(TOMOGRAPHY, "--lam-rank", 1).out


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(3),
        pd.date_range("2024-03-20", periods=3, freq="12h", tz="Europe/Paris", name="a,b"),
        pd.date_range("2024-03-20", periods=3),
        pd.timedelta_range(0, periods=3, freq="5min"),
        pd.Index(["=1", "a,b", "c\nd"]),
    ],
)
def test_the_fast_writer_gives_the_same_text_as_pandas(index):
    values = [[0.1, np.nan], [1e-5, 1e16], [1 / 3, -0.0]]
    table = pd.DataFrame(values, index, ["=nan", "a,b"])
    assert as_csv(table) == as_csv(table.astype(object))
