"""The compiled fits against their optimality conditions."""

import pkgutil
import subprocess
import sys
from importlib import import_module

import numba
import numpy as np
import pytest
from numba.extending import is_jitted

import srrm
from srrm._kernels import jit
from srrm._numerics._model import Model
from srrm.central._direct_fit import DirectFit
from srrm.central._routed_fit import RoutedFit
from tests.oracle import small_problem


@pytest.mark.parametrize("lam_sparse", [1e-3, 0.1, 3])
@pytest.mark.parametrize("missing", [0, 0.6])
@pytest.mark.parametrize("routed", [False, True])
def test_fits_are_optimal_on_degenerate_routings(routed, missing, lam_sparse):
    loads, base = small_problem(missing=missing, shape=(8, 60))
    mixes = base[:, :5] + base[:, 5:10], (base[:, :5] + base[:, 5:10]) / 2
    routing = np.hstack([base, base[:, :4], -base[:, :2], *mixes, np.zeros((8, 1))])
    routing = routing if routed else np.eye(8)
    problem = Model(loads, routing if routed else None, lam_rank=0.5, lam_sparse=lam_sparse)
    fit = RoutedFit(problem) if routed else DirectFit(problem)
    rng = np.random.default_rng(0)
    for rank in (0, 3, 3, 1):  # each fit starts from the last one's anomalies
        p = rng.normal(size=(8, rank))
        fit.move_to(p, np.zeros((60, rank)))
        cost, _ = fit(p)
        q, a = fit.weights, fit.sparse()
        error = np.nan_to_num(loads - p @ q.T - routing @ a)
        pull = routing.T @ error / lam_sparse
        np.testing.assert_allclose(error.T @ p, 0.5 * q, atol=1e-8)
        np.testing.assert_allclose(pull[a != 0], np.sign(a[a != 0]), atol=1e-7)
        assert abs(pull).max() <= 1 + 1e-7
        smooth = np.sum(error**2) + 0.5 * (np.sum(p**2) + np.sum(q**2))
        assert cost == pytest.approx(smooth / 2 + lam_sparse * abs(a).sum())


@pytest.mark.parametrize("kind", ["none", "dense"])
def test_threads_do_not_change_the_answer(kind, monkeypatch):
    data, answers = small_problem(kind, 0.2), []
    monkeypatch.setattr(jit, "_WORK_PER_THREAD", 1)
    for n_threads in (1, 3):
        with monkeypatch.context() as patch:
            patch.setattr(numba.config, "NUMBA_NUM_THREADS", n_threads)
            answers.append(srrm.decompose(*data, lam_rank=0.8, lam_sparse=0.4).low_rank)
    np.testing.assert_array_equal(*answers)


def test_kernels_import_their_helpers_by_name():
    """The cache would not see a helper that is reached through its module."""
    modules = [import_module(found.name) for found in pkgutil.walk_packages(srrm.__path__, "srrm.")]
    kernels = [value.py_func for m in modules for value in vars(m).values() if is_jitted(value)]
    assert kernels
    for kernel in kernels:
        for name in kernel.__code__.co_names:
            used = kernel.__globals__.get(name)
            if isinstance(used, type(sys)):
                assert not used.__name__.startswith("srrm"), (kernel, name)


def test_every_kernel_loads_where_no_cache_can_be_written():
    code = (
        "import importlib, pkgutil, numba.core.caching, srrm\n"
        "numba.core.caching.CacheImpl._locator_classes = []\n"
        "for found in pkgutil.walk_packages(srrm.__path__, 'srrm.'):\n"
        "    if not found.name.startswith(('srrm.cli', 'srrm.io', 'srrm._transport')):\n"
        "        importlib.import_module(found.name)\n"
    )
    subprocess.run([sys.executable, "-c", code], check=True, timeout=120)
