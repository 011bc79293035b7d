"""The default solver's first steps without routing, and the fast proof of their answer."""

import numba
import numpy as np
import pytest

import srrm
from srrm._kernels import jit
from srrm._numerics import _linalg
from srrm.central import _sweeps
from srrm.central._direct_fit import DirectFit
from srrm.datasets import decentralized_model


def solve(loads, lam_rank, lam_sparse, **options):
    if lam_sparse is None:
        return srrm.complete(loads, lam_rank=lam_rank, **options)
    return srrm.decompose(loads, lam_rank=lam_rank, lam_sparse=lam_sparse, **options)


@pytest.mark.parametrize("unit", [1, 1e-50, 1e50])
@pytest.mark.parametrize(
    ("shape", "model", "lam_sparse"),
    [
        ((60, 150), {}, 0.03),
        ((150, 120), {"rank": 9, "density": 0.03}, 0.03),
        ((200, 200), {"density": 0, "observed": 0.8}, None),
    ],
)
def test_separated_data_is_solved_without_a_fit(shape, model, lam_sparse, unit, monkeypatch):
    monkeypatch.setattr(DirectFit, "_fit", None)
    loads = unit * decentralized_model(*shape, seed=2, **model).loads
    weights = {"lam_rank": 0.35 * unit, "lam_sparse": lam_sparse and lam_sparse * unit}
    result = solve(loads, **weights)
    assert srrm.Problem(loads, **weights).score(result.low_rank, result.sparse).gap <= 1e-6
    assert solve(loads, **weights, start=result).iterations <= 3


@pytest.mark.parametrize("kind", ["zero", "constant", "noise-free", "offset", "noise", "one cell"])
@pytest.mark.parametrize("lam_sparse", [None, 0.02])
def test_other_data_is_handed_on(kind, lam_sparse):
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(32, 40))
    loads = {
        "zero": 0 * noise,
        "constant": 0 * noise + 3,
        "noise-free": noise[:, :2] @ noise[:2],
        "offset": noise / 100 + 1e4,
        "noise": noise,
        "one cell": 1.0 * (noise == noise.max()),
    }[kind]
    assert solve(loads, 0.15, lam_sparse).converged


def test_threads_do_not_change_the_answer(monkeypatch):
    loads, answers = decentralized_model(90, 60, seed=0).loads, []
    monkeypatch.setattr(_sweeps, "_BLOCK", 1)
    monkeypatch.setattr(jit, "_WORK_PER_THREAD", 1)
    for n_threads in (1, 3):
        with monkeypatch.context() as patch:
            patch.setattr(numba.config, "NUMBA_NUM_THREADS", n_threads)
            answers.append(solve(loads, 0.3, 0.03).low_rank)
    np.testing.assert_array_equal(*answers)


@pytest.mark.parametrize("tall", [False, True])
@pytest.mark.parametrize("blur", [0, 1e-5, 1e-2])
@pytest.mark.parametrize("hidden", [0.9, 1 + 1e-6, 2])
def test_the_bound_on_the_spectral_norm_holds_whatever_the_guess(hidden, blur, tall):
    rng = np.random.default_rng(0)
    left, right = (np.linalg.qr(rng.normal(size=(n, 30)))[0] for n in (200, 210))
    values = 5 * np.r_[1 + 3e-7, 1, 1, hidden, np.linspace(0.8, 0, 26)]
    if tall:
        left, right = right, left
    guesses = (x[:, :3] + blur * rng.normal(size=(len(x), 3)) for x in (left, right))
    bound = _linalg.spectral_bound((left * values) @ right.T, *guesses, expected=5)
    assert -1e-14 <= bound / values.max() - 1 <= 1.1e-8
