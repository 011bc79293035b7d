import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from srrm.estimators import LowRankImputer


def test_new_rows_are_filled_to_the_noise_and_keep_their_measured_cells(planted):
    rows = planted.gappy[200:]
    found, hidden = LowRankImputer().fit(planted.gappy[:200]).transform(rows), np.isnan(rows)
    assert_array_equal(found[~hidden], rows[~hidden])
    assert np.abs(found - planted.truth[200:])[hidden].mean() < 0.02


def test_filled_cells_solve_the_rows_own_problem(planted, row_oracle):
    model = LowRankImputer().fit(planted.gappy[:200])
    rows = np.where(np.isnan(planted.gappy), np.nan, planted.corrupted)[200:205]
    coordinates = np.array([row_oracle(model, model.explained_variance_, row) for row in rows])
    expected = coordinates @ model.components_ * model.scale_ + model.mean_
    assert_allclose(model.transform(rows), np.where(np.isnan(rows), expected, rows), atol=1e-3)


def test_gross_errors_do_not_spread_to_the_filled_cells(planted):
    rows = planted.gappy.copy()
    rows[:200:50, 1] = rows[200:, 0] = 1e9
    found = LowRankImputer().fit(rows[:200]).transform(rows[200:])
    assert np.abs(found - planted.truth[200:])[np.isnan(rows[200:])].mean() < 0.05


def test_each_columns_unit_and_level_do_not_matter(planted):
    units, levels = np.logspace(-6, 9, 20), np.arange(20) * 1e3
    found = LowRankImputer().fit_transform((planted.gappy + levels) * units) / units - levels
    assert_allclose(found, LowRankImputer().fit_transform(planted.gappy), atol=1e-3)


def test_an_empty_row_gets_the_means(planted):
    model = LowRankImputer().fit(np.vstack([planted.gappy, np.full(20, np.nan)]))
    found = model.transform(np.full((1, 20), np.nan))[0]
    assert_allclose(found, planted.truth.mean(axis=0), atol=0.02)


def test_an_empty_column_is_dropped_or_kept_as_by_scikit_learn(planted):
    table = pd.DataFrame(planted.gappy).add_prefix("link ").assign(dead=np.nan)
    with pytest.warns(UserWarning, match=r"\['dead'\] have no value"):
        dropped = LowRankImputer().set_output(transform="pandas").fit_transform(table)
    kept = LowRankImputer(keep_empty_features=True).set_output(transform="pandas").fit(table)
    pd.testing.assert_frame_equal(kept.transform(table), dropped.assign(dead=0.0))
    pd.testing.assert_frame_equal(kept.transform(table.assign(dead=3.0)), dropped.assign(dead=3.0))


@pytest.mark.parametrize(("first", "expected"), [(0, 0), (-1, -10)])
def test_filled_cells_are_negative_only_if_some_training_cell_was(first, expected):
    model = LowRankImputer().fit([[t, 50 - t, 50 - t] for t in range(first, 50)])
    assert model.transform([[np.nan, 60, 60]])[0, 0] == pytest.approx(expected, abs=0.01)
