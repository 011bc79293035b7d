"""A first run says that it compiles, and a kernel that others call still works from Python."""

import gc
import logging
import runpy

import numba
import pytest

from srrm.cli._terminal import noting_compilation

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
"""


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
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
