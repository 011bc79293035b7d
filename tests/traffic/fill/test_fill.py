"""What `srrm.fill` promises, on tables whose truth is known."""

import numpy as np
import pandas as pd
import pytest

import srrm
from srrm.traffic._fill import _model
from workflow.shared.filling import coverage, error_ratio, hide


def walks(n_bins, n_series, seed=0):
    return 100 + np.random.default_rng(seed).normal(size=(n_bins, n_series)).cumsum(axis=0)


def ratio(found, given, truth):
    return error_ratio(found.values.to_numpy(), given, truth)


@pytest.fixture(scope="module")
def mixed():
    """Twelve mixtures of three sources, a fifth hidden, with sizes that span 10,000."""
    rng = np.random.default_rng(0)
    truth = (10 + rng.normal(size=(120, 3))) @ rng.random((3, 12))
    truth *= np.geomspace(1, 1e4, 12) * (1 + 0.002 * rng.normal(size=truth.shape))
    given = hide(truth, "scattered", rng)
    return truth, given, srrm.fill(given.T)


def test_small_and_large_columns_are_filled_alike(mixed):
    truth, given, found = mixed
    errors = np.abs(found.values / truth - 1).where(np.isnan(given)).mean()
    assert errors.max() < 0.01  # five times the noise; the column's mean is off by 0.05


def test_measured_values_stay_and_bounds_enclose(mixed):
    _, given, found = mixed
    known = ~np.isnan(given)
    low, values, high = (table.to_numpy() for table in (found.low, found.values, found.high))
    for table in (low, values, high):
        np.testing.assert_array_equal(table[known], given[known])
    assert ((low < values) & (values < high))[~known].all()


def test_units_and_the_order_of_columns_do_not_matter(mixed):
    _, given, found = mixed
    rng = np.random.default_rng(1)
    units, order = rng.permutation(np.geomspace(1e-6, 1e9, 12)), rng.permutation(12)
    table = pd.DataFrame(given * units)[order]
    before, other = table.copy(), srrm.fill(table)
    pd.testing.assert_frame_equal(table, before)
    for name in ("values", "low", "high"):
        result = getattr(other, name).sort_index(axis=1) / units
        np.testing.assert_allclose(result, getattr(found, name), rtol=1e-9)


def test_no_tested_cell_is_taught(mixed, monkeypatch):
    taught, tested = set(), set()

    def spy(function, places):
        def wrapped(cells, *rest):
            places.update(zip(cells.bins, cells.series, strict=True))
            return function(cells, *rest)

        return wrapped

    monkeypatch.setattr(_model, "Blend", spy(_model.Blend, taught))
    monkeypatch.setattr(_model, "_calibrate", spy(_model._calibrate, tested))
    assert srrm.fill(mixed[1].T).validation.cells == len(tested)
    assert taught
    assert not taught & tested


def test_on_random_walks_it_is_the_brownian_bridge():
    truth = walks(1500, 8)
    given = hide(truth, "scattered", np.random.default_rng(1))
    found = srrm.fill(given.T)
    assert ratio(found, given, truth) < 1.02
    assert found.validation.error > 0.98 * found.validation.interpolation  # it claims no gain
    assert 0.85 < coverage(found.low.to_numpy(), found.high.to_numpy(), given, truth) < 0.95
    # Between two known neighbours, the variance is a half.
    missing = np.isnan(given)
    alone = missing & ~np.roll(missing, 1, 0) & ~np.roll(missing, -1, 0)
    width = np.median((found.high - found.low).to_numpy()[alone])
    assert width == pytest.approx(2 * 1.645 * np.sqrt(0.5), rel=0.2)


@pytest.mark.parametrize("timed", [True, False])
def test_a_blackout_follows_the_usual_day(timed):
    rng = np.random.default_rng(0)
    truth = np.tile(
        rng.uniform(5, 15, (1, 2)) + 4 * np.sin(np.arange(48) * np.pi / 24)[:, None], (9, 1)
    )
    truth += 0.1 * rng.normal(size=truth.shape)
    given = truth.copy()
    given[200:250] = np.nan
    times = pd.date_range("2024-01-01", periods=len(truth), freq="30min") if timed else None
    assert ratio(srrm.fill(pd.DataFrame(given, times)), given, truth) < 0.25


def test_a_huge_outlier_does_not_spread(mixed):
    truth, given, _ = mixed
    given = given.copy()
    given[60, 0] = 1e30
    errors = np.abs(srrm.fill(given.T).values / truth - 1).where(np.isnan(given))
    assert errors.iloc[:, 1:].mean().max() < 0.02
    assert errors[0].max() < 0.5


def test_odd_columns():
    rng = np.random.default_rng(0)
    columns = {
        "zero": 0.0,
        "constant": 7.0,
        "negative": -walks(80, 1)[:, 0],
        "counts": pd.array(rng.poisson(0.3, 80), "Int64"),
        ("a", "b"): rng.exponential(size=80),
        "never": np.nan,
    }
    table = pd.DataFrame(columns).mask(rng.random((80, 6)) < 0.3)
    with pytest.warns(UserWarning, match="left empty: 1, such as 'never'"):
        found = srrm.fill(table)
    assert "left empty" in found.notes[-1]
    for result in (found.low, found.values, found.high):
        assert result.pop("never").isna().all()
        assert (result[["zero", "constant"]] == [0, 7]).all(axis=None)
        assert (result.pop("negative") < 0).all()
        assert (result >= 0).all(axis=None)


def test_a_lone_value_borrows_its_interval():
    given = np.array([np.linspace(1, 2, 101), np.full(101, np.nan)])
    given[1, 0] = 10
    found = srrm.fill(given)
    last = [table.iloc[-1, 1] for table in (found.low, found.values, found.high)]
    assert last == pytest.approx([10, 10, 19.5], rel=0.01)


def test_an_index_is_sorted_and_its_gaps_count():
    times = pd.date_range("2024-03-31", periods=9, freq="h", tz="Europe/Oslo")[[8, 0, 1, 2, 3, 4]]
    found = srrm.fill(pd.Series([8, 0, 1, 2, 3, np.nan], times))
    assert found.values.index.equals(times.sort_values())
    assert found.values[0].tolist() == pytest.approx([0, 1, 2, 3, 4, 8])
    assert (found.low[0].iloc[4], found.high[0].iloc[4]) == (0, 8)
    assert found.validation is None
    assert "Too few" in found.notes[-1]


@pytest.mark.parametrize("shape", [(2, 3), (3, 1), (4, 130), (10, 2), (61, 1)])
def test_tiny_tables(shape):
    given = walks(*shape)
    given[1, ::2] = np.nan
    found = srrm.fill(given.T)
    assert ((found.low <= found.values) & (found.values <= found.high)).all(axis=None)
    assert np.abs(found.values - walks(*shape)).max(axis=None) < 5


def test_a_complete_table_comes_back():
    found = srrm.fill(walks(30, 2).T)
    np.testing.assert_array_equal(found.values, walks(30, 2))
    assert (found.validation, found.notes) == (None, ())


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (np.full((2, 5), np.nan), "no measured value"),
        ([[1, np.inf, np.nan]], "infinite"),
        ([1, np.nan, 3], "2-D"),
        (pd.DataFrame({"a": []}), "non-empty"),
        (pd.DataFrame({"when": pd.date_range("2024", periods=3), "a": 1}), "make it the index"),
    ],
)
def test_bad_input(table, message):
    with pytest.raises(ValueError, match=message):
        srrm.fill(table)
