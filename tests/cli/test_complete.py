from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from srrm import fill


def read(path):
    return pd.read_csv(path, index_col=0, parse_dates=True)


@pytest.mark.parametrize(
    ("flags", "note"), [("", "left empty"), ("--method papers", "Interpolated")]
)
def test_complete_keeps_what_was_measured_and_beats_the_mean(srrm, network, flags, note):
    truth = network.flows[:80].round(3)
    hidden = np.random.default_rng(1).random(truth.shape) < 0.2
    hidden[40] = True
    truth.mask(hidden).assign(never=np.nan).drop(truth.index[40]).to_csv("holes.csv")
    run = srrm(f"complete holes.csv -o full.csv {flags}")
    full = read("full.csv")
    assert full.pop("never").isna().all()
    error, of_mean = (full - truth).to_numpy(), (truth.mean() - truth).to_numpy()
    np.testing.assert_allclose(error[~hidden], 0, atol=1e-12)
    assert np.linalg.norm(error[hidden]) < np.linalg.norm(of_mean[hidden]) / 3
    assert np.abs(error[40]).max() < 5
    assert f"Filled {hidden.sum()} " in run.out
    assert run.err.count(note) == 1


def test_denoise_changes_measured_values_and_names_stay_text(srrm, network):
    network.loads.rename(columns={"a-b": "=1+1"}).to_csv("loads.csv")
    srrm("complete loads.csv -o smooth.csv --denoise")
    smooth = read("smooth.csv")
    assert smooth.columns[0] == "'=1+1"
    assert 0 < np.median(np.abs(smooth.to_numpy() / network.loads.to_numpy() - 1)) < 0.02


@pytest.fixture
def holes(network):
    table = network.loads.mask(np.random.default_rng(0).random(network.loads.shape) < 0.2)
    table.to_csv("holes.csv")
    return table


def test_the_bounds_and_the_held_out_error_are_the_librarys(srrm, holes):
    run, expected = srrm("complete holes.csv -o full.csv"), fill(holes)
    for name, table in {"": expected.values, ".low": expected.low, ".high": expected.high}.items():
        np.testing.assert_allclose(read(f"full{name}.csv"), table)
        assert f"full{name}.csv" in run.out
    assert str(expected.validation) in run.out
    assert "interpolation" in run.out


def test_a_flag_of_the_papers_selects_their_method(srrm, holes):
    srrm("complete holes.csv -o named.csv --method papers")
    srrm("complete holes.csv -o implied.csv --tol 1e-4")
    assert Path("named.csv").read_text() == Path("implied.csv").read_text()
    assert not [*Path().glob("*.low.csv")]


def test_a_table_without_a_value_is_refused(refused, holes):
    (holes * np.nan).to_csv("holes.csv")
    assert "holes.csv" in refused("complete holes.csv -o full.csv")
    assert not [*Path().glob("full*")]
