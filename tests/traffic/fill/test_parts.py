"""The parts of `srrm.fill`, against brute force."""

import numpy as np
import pytest
from scipy.fft import dct
from scipy.optimize import approx_fprime

from srrm.traffic._fill import _blend
from srrm.traffic._fill._gaussian import _Spectrum, conditional_mean, groups
from srrm.traffic._fill._guesses import Cells
from srrm.traffic._fill._holdout import hide_like


def test_conditioning_matches_the_dense_gaussian():
    rng = np.random.default_rng(0)
    series = (rng.random((3, 3)) @ rng.normal(size=(3, 50)).cumsum(axis=1)).astype(np.float32)
    spectrum, gaps = _Spectrum(series, 0.1), np.flatnonzero(rng.random(150) < 0.3)
    waves = spectrum.gain[:, None] * dct(np.eye(50), axis=0, norm="ortho")
    pairs = zip(spectrum.precision, spectrum.bands, strict=True)
    covariance = np.linalg.inv(sum(np.kron(q, waves[b].T @ waves[b]) for q, b in pairs))
    known = np.setdiff1d(np.arange(150), gaps)
    gain = covariance[gaps][:, known] @ np.linalg.inv(covariance[known][:, known])
    mean, draws = gain @ series.ravel()[known], []
    variance = np.diag(covariance[gaps][:, gaps] - gain @ covariance[known][:, gaps])

    spectrum.condition(series, gaps, 100)
    np.testing.assert_allclose(series.ravel()[gaps], mean, atol=1e-3)
    for _ in range(100):
        spectrum.condition(series, gaps, 20, rng)
        draws.append(series.ravel()[gaps])
    assert np.mean((draws - mean) ** 2 / variance) == pytest.approx(1, abs=0.1)


def test_a_sum_is_recovered_from_its_terms():
    rng = np.random.default_rng(0)
    truth = rng.normal(size=(500, 2)) @ [[1, 0, 1], [0, 1, 1]]
    given = truth.copy()
    given[::7, 2] = np.nan
    assert np.abs(conditional_mean(given, 0.02, rng) - truth).max() < 0.05


def test_series_that_move_together_are_grouped_together():
    rng = np.random.default_rng(0)
    family = rng.permutation(np.arange(160) % 2)
    values = rng.normal(size=(40, 2))[:, family] + 0.3 * rng.normal(size=(40, 160))
    found = groups(values, np.arange(160))
    assert sorted(family[group].mean() for group in found) == [0, 1]


def test_the_networks_gradient(monkeypatch):
    monkeypatch.setattr(_blend, "_BOUNDS", 0)  # the bounds are tested by their coverage
    rng = np.random.default_rng(0)
    clues, guesses, truth, weight = (rng.random(shape) for shape in ((9, 2), (9, 5), 9, 9))
    places = np.arange(9)
    cells = Cells(places, places, 0 * truth, 1 + 0 * truth, weight, guesses, clues)
    blend = _blend.Blend(cells, truth, rng, 1)
    blend._layers = [rng.normal(size=layer.shape) / 4 for layer in blend._layers]
    slope, first = blend._slope(clues, guesses, truth, weight), blend._layers[0]

    def loss(flat):
        first.flat = flat
        error = np.abs(blend(cells)[0] - truth)
        return weight @ (error - _blend._SOFT * np.log(error + _blend._SOFT))

    np.testing.assert_allclose(slope[: first.size], approx_fprime(first.flatten(), loss), atol=1e-5)


def test_hidden_cells_lie_as_the_gaps_do():
    rng = np.random.default_rng(0)
    gaps = np.repeat(rng.random((200, 1)) < 0.1, 10, axis=0) & [True, True, True, False]
    gaps = np.hstack([gaps, gaps[:, :1].repeat(20, axis=1)])
    hidden = hide_like(gaps, ~gaps, rng)
    assert not (hidden & gaps).any()
    assert not hidden[:, 3].any()
    assert (hidden[:, :1] == hidden[:, 4:]).all()  # an outage takes its series together
    assert 7 < hidden[:, 0].sum() / (np.diff(hidden[:, 0].astype(int)) == 1).sum() < 14
