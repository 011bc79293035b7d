"""The estimators keep scikit-learn's conventions, and work with its tools."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.linear_model import LinearRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

from srrm.estimators import LowRankImputer, RobustPCA, RobustPCADetector

KINDS = [RobustPCA, LowRankImputer, RobustPCADetector]


def answer(model, rows):
    return model.transform(rows) if hasattr(model, "transform") else model.score_samples(rows)


@estimator_checks.parametrize_with_checks([kind() for kind in KINDS])
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.filterwarnings("ignore:X (has|does not have valid) feature names")
@pytest.mark.parametrize("kind", [RobustPCA, LowRankImputer])
@pytest.mark.parametrize(
    "check",
    [
        estimator_checks.check_dataframe_column_names_consistency,
        estimator_checks.check_get_feature_names_out_error,
        estimator_checks.check_transformer_get_feature_names_out_pandas,
        estimator_checks.check_set_output_transform_pandas,
    ],
)
def test_checks_of_names_that_scikit_learn_runs_on_its_own_transformers(kind, check):
    check(kind.__name__, kind())


def test_a_pipeline_keeps_labels_through_cloning_and_pickling(planted):
    times = pd.date_range("2024-03-01", periods=len(planted.gappy), freq="5min")
    table = pd.DataFrame(planted.gappy, times).add_prefix("link ")
    pipeline = make_pipeline(LowRankImputer(), RobustPCA(2)).set_output(transform="pandas")
    found = pipeline.fit_transform(table)
    assert found.index.equals(times)
    assert list(found) == ["robustpca0", "robustpca1"]
    assert list(pipeline[1].feature_names_in_) == list(table)
    for other in clone(pipeline).fit(table), pickle.loads(pickle.dumps(pipeline)):
        pd.testing.assert_frame_equal(other.transform(table), found)


def test_a_grid_search_finds_the_rank_that_a_regression_needs(planted):
    pipeline = make_pipeline(RobustPCA(), LinearRegression())
    search = GridSearchCV(pipeline, {"robustpca__n_components": [1, 3]}, cv=2, error_score="raise")
    search.fit(planted.corrupted, planted.factors.sum(axis=1))
    assert search.best_params_ == {"robustpca__n_components": 3}
    assert search.best_score_ > 0.99


def test_a_grid_search_scores_the_detector(planted):
    rows, labels = planted.noisy.copy(), np.ones(len(planted.noisy))
    rows[::20, 0] += 1
    labels[::20] = -1

    def scoring(model, rows, labels):
        return roc_auc_score(labels, model.decision_function(rows))

    search = GridSearchCV(RobustPCADetector(), {"n_components": [1, 3]}, scoring=scoring, cv=2)
    assert search.fit(rows, labels).best_score_ > 0.99


@pytest.mark.parametrize("kind", KINDS)
def test_a_row_does_not_depend_on_the_others(kind, planted):
    model = kind().fit(planted.gappy[:200])
    rows = np.where(np.isnan(planted.gappy), np.nan, planted.corrupted)[200:210]
    given = rows.copy()
    alone = np.concatenate([answer(model, row[None]) for row in rows])
    assert_allclose(answer(model, rows), alone, atol=1e-9)
    assert_array_equal(rows, given)
    masked = np.ma.masked_array(np.nan_to_num(rows), np.isnan(rows))
    assert_allclose(answer(model, masked), alone, atol=1e-9)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("shape", [(1, 1), (1, 4), (6, 1), (6, 4)])
@pytest.mark.parametrize("level", [0.0, 7.0])
def test_constant_tables_give_finite_answers(kind, shape, level):
    model = kind().fit(np.full(shape, level))
    rows = np.array([[level], [level + 1], [np.nan]]).repeat(shape[1], axis=1)
    assert np.isfinite(answer(model, rows)).all()


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (RobustPCA(0), "n_components must be"),
        (RobustPCA(0.9), "n_components must be"),
        (RobustPCA(21), "n_features=20"),
        (RobustPCA(scale="no"), "scale must be"),
        (RobustPCA(lam_sparse=-1), "lam_sparse"),
        (LowRankImputer(lam_rank=0), "lam_rank"),
        (LowRankImputer(keep_empty_features="no"), "keep_empty_features must be"),
        (RobustPCADetector(contamination=0), "contamination must be"),
        (RobustPCADetector(contamination=0.6), "contamination must be"),
        (RobustPCADetector(contamination="auto"), "contamination must be"),
    ],
)
def test_bad_parameters_are_refused(model, message, planted):
    with pytest.raises(ValueError, match=message):
        model.fit(planted.noisy)


@pytest.mark.parametrize("kind", KINDS)
def test_tables_with_no_value_or_an_infinity_are_refused(kind):
    with pytest.raises(ValueError, match="no measured value"):
        kind().fit(np.full((3, 2), np.nan))
    with pytest.raises(ValueError, match="infinity"):
        kind().fit([[1, 2], [3, np.inf]])
