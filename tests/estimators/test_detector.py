import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from srrm.estimators import RobustPCADetector
from srrm.estimators._rows import fit_rows


def test_small_faults_in_new_rows_are_found_despite_outliers_in_training(planted):
    training = planted.gappy[:200].copy()
    training[np.arange(10), np.arange(10)] = 1e6
    model = RobustPCADetector(contamination=0.08).fit(training)
    assert (model.predict(training[:10]) == -1).all()
    assert (model.predict(training) == -1).sum() == 16
    assert (model.predict(planted.gappy[200:]) == -1).mean() < 0.15
    assert (model.predict(planted.noisy[200:220] + np.eye(20)) == -1).all()


def test_scores_are_the_documented_distance(planted, row_oracle):
    training, rows = planted.noisy[:200], planted.gappy[200:205] + 3 * np.eye(5, 20)
    model = RobustPCADetector().fit(training)
    signal = model.explained_variance_ - model.noise_variance_
    model_rows = (training - model.mean_) / model.scale_
    middle = np.median(model_rows, axis=0)
    caps = np.sort(np.abs(model_rows - middle), axis=0)[-3]  # all but the top 1% of 200
    model_rows = np.clip(model_rows, middle - caps, middle + caps)
    fits = fit_rows(model_rows, model.components_, signal, model.noise_variance_, model.threshold_)
    usual = model_rows - fits[0] @ model.components_  # cvxpy would take seconds for all 200
    covariance = usual.T @ usual / len(usual) + 0.003 * np.eye(20)
    for row, score in zip(rows, model.score_samples(rows), strict=True):
        seen = ~np.isnan(row)
        fitted = row_oracle(model, signal, row) @ model.components_
        residual = ((row - model.mean_) / model.scale_ - fitted)[seen]
        squared = residual @ np.linalg.solve(covariance[np.ix_(seen, seen)], residual)
        assert score == pytest.approx(-np.sqrt(squared / seen.sum()), rel=0.01)


def test_a_habitual_spike_counts_for_less_than_a_new_one(planted):
    training = planted.noisy[:200].copy()
    training[::10, 0] += 8
    model = RobustPCADetector().fit(training)
    assert_array_equal(model.predict(planted.noisy[200] + 6 * np.eye(2, 20)), [1, -1])


def test_the_bursts_of_an_idle_column_are_a_habit_too(planted):
    rows = np.column_stack([planted.noisy, np.zeros(300)])
    rows[:200:70, -1] = 1
    model = RobustPCADetector().fit(rows[:200])
    burst, fault = model.score_samples(rows[200] + np.eye(21)[[-1, 0]] * [[1], [3]])
    assert fault < burst


def test_a_constant_column_that_moves_is_flagged_and_an_empty_row_is_not(planted):
    rows = np.column_stack([planted.noisy, np.zeros(300)])
    model = RobustPCADetector().fit(rows)
    assert_array_equal(model.predict([rows[0] + 2 * np.eye(21)[-1], [np.nan] * 21]), [-1, 1])


def test_units_and_contamination_do_not_change_the_scores(planted):
    units = np.logspace(-6, 9, 20)
    plain = RobustPCADetector().fit(planted.gappy)
    other = RobustPCADetector(contamination=0.3).fit(planted.gappy * units)
    found = other.score_samples(planted.corrupted * units)
    assert_allclose(found, plain.score_samples(planted.corrupted), rtol=1e-3)
