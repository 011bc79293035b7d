from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from srrm import io

INPUTS = "tomography loads.csv --flows flows.csv"
LEARN = f"{INPUTS} --topology edges.csv --learn-routing"


@pytest.fixture
def truth(tmp_path):
    """Write a ring whose traffic avoids one edge, with a hyphen in a name; return the routing."""
    edges = pd.DataFrame({"source": ["a-1", "b", "c", "d"], "target": ["b", "c", "d", "a-1"]})
    edges.to_csv(tmp_path / "edges.csv", index=False)
    edges.assign(weight=[1, 1, 1, 9]).to_csv(tmp_path / "weighted.csv", index=False)
    routing, rng = io.read_topology(tmp_path / "weighted.csv"), np.random.default_rng(0)
    times = pd.date_range("2024-03-20", periods=80, freq="5min", name="time")
    flows = pd.DataFrame(rng.gamma(5, 20, (80, 16)), times, routing.columns)
    loads = (flows @ routing.T).drop(columns=["b-b", "c-c"])
    loads.iloc[:, ::-1].rename(columns=str.upper).to_csv(tmp_path / "loads.csv")
    flows.mask(rng.random(flows.shape) < 0.6).to_csv(tmp_path / "flows.csv")
    return routing


def test_the_routing_is_learned_and_reads_back_to_the_same_traffic(srrm, report, truth):
    status, out, _ = srrm(f"{LEARN} -o one")
    assert status == 0
    assert "Learned 12 routes" in out
    text = report("one/report.html").text
    assert "Learned 12 routes" in text
    assert "Route's confidence" in text
    assert "Links: a-1-b, b-c, c-d." in text
    np.testing.assert_allclose(io.read_routing("one/routing.csv"), truth, atol=0.1)
    assert list(pd.read_csv("one/confidence.csv")["flow"]) == list(truth.columns)
    assert srrm(f"{INPUTS} --routing one/routing.csv -o two").status == 0
    for name in ("traffic.csv", "high.csv"):
        one, two = (pd.read_csv(f"{folder}/{name}", index_col=0) for folder in ("one", "two"))
        pd.testing.assert_frame_equal(one, two)


def test_a_link_without_loads_still_carries_flows(srrm, truth):
    pd.read_csv("loads.csv").drop(columns="B-C").to_csv("loads.csv", index=False)
    assert srrm(f"{LEARN} --unmatched drop --tol 0.1 -o .").status == 0
    np.testing.assert_allclose(io.read_routing("routing.csv"), truth, atol=0.1)


@pytest.mark.parametrize(
    ("flags", "fix"),
    [
        ("", "Pass --topology and --flows."),
        ("--flows flows.csv", "Pass --topology."),
        ("--topology edges.csv --method papers", "Pass --flows."),
        ("--routing r.csv --flows flows.csv", "leave out --routing"),
        ("--routing r.csv --topology edges.csv --flows flows.csv", "leave out --routing"),
    ],
)
def test_wrong_flags_are_refused_before_any_file_is_read(refused, flags, fix):
    assert fix in refused(f"tomography loads.csv --learn-routing -o out {flags}")
    assert not Path("out").exists()


def test_an_existing_routing_is_kept(refused, truth):
    Path("routing.csv").write_text("mine")
    assert "--force" in refused(f"{LEARN} -o .")
    assert Path("routing.csv").read_text() == "mine"
