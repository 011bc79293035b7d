"""What shortens and explains a first run."""

import gc
import logging
import runpy
import sys
from contextvars import copy_context

import numba
import numpy as np
import pytest
from scipy.sparse import csc_array

from srrm._kernels import ahead
from srrm.cli._terminal import noting_compilation
from srrm.traffic._detect import _kernels
from srrm.traffic._detect._network import Routes
from srrm.traffic._detect._sampler import attribute

SOURCE = """
from srrm._kernels.jit import compiled, inner

@inner
def half(x):
    return x / 2

@compiled
def quarter(x):
    return half(half(x))

@compiled
def eighth(x):
    return half(quarter(x))

def call():
    eighth(1.0)
"""


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    (path := tmp_path / "halves.py").write_text(SOURCE)
    return path


def test_compiling_is_told_once_and_loading_is_not(path, capsys, caplog):
    for lines in (1, 0):
        loaded = runpy.run_path(str(path), run_name="srrm")
        with noting_compilation():
            assert (loaded["eighth"](8.0), loaded["quarter"](8.0)) == (1, 2)
        out, err = capsys.readouterr()
        assert (out, err.count("srrm: note: Compiling"), err.count("\n")) == ("", lines, lines)
    assert {(r.name, r.levelno) for r in caplog.records} == {("srrm", logging.INFO)}
    assert gc.isenabled()


@pytest.mark.parametrize("how", ["allowed", "not allowed", "failing"])
def test_a_second_process_fills_the_cache_if_it_may_and_can(path, monkeypatch, how):
    monkeypatch.syspath_prepend(path.parent)
    monkeypatch.setattr(ahead, "_cores", lambda: 2)
    if how == "failing":
        monkeypatch.setattr(sys, "executable", str(path.parent / "no python"))
    halves = __import__("halves")

    def run():
        ahead.ALLOWED.set(how != "not allowed")
        with ahead.compiling(halves.eighth, halves.call):
            return halves.eighth(8.0)

    try:
        assert copy_context().run(run) == 1
    finally:
        del sys.modules["halves"]
    assert bool(halves.eighth.stats.cache_hits) == (how == "allowed")


def test_the_sampler_is_compiled_ahead_for_the_types_that_it_gets(monkeypatch):
    types = set()
    monkeypatch.setattr(_kernels, "_visit", lambda *args: types.add(tuple(map(numba.typeof, args))))
    _kernels._visit_nothing()
    rng, ones = np.random.default_rng(0), np.ones(3)
    routes = Routes(csc_array(np.eye(3)), [(slice(0, 9), np.arange(3))])
    attribute(rng.normal(size=(9, 3)), routes, ones, ones, ones, 3, rng)
    assert len(types) == 1
