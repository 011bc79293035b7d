"""Compiled code on disk is used again, but never when stale, and never at the cost of a call."""

import errno
import runpy

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

from srrm._kernels.jit import _jit


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    """Return a function that loads a kernel afresh, as a new process would."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    path = tmp_path / "ratio.py"

    def load(top="1.0", **options):
        source = f"def ratio(x):\n    return {top} / x\n"
        if not path.exists() or path.read_text() != source:
            path.write_text(source)
        return _jit(runpy.run_path(str(path), run_name="srrm")["ratio"], **options)

    return load


def test_other_options_get_other_code(kernel):
    assert kernel(error_model="numpy")(0.0) == float("inf")
    with pytest.raises(ZeroDivisionError):
        kernel(error_model="python")(0.0)
    again = kernel(error_model="numpy")
    assert again(0.0) == float("inf")
    assert again.stats.cache_hits


@pytest.mark.parametrize("step", ["_save_index", "_save_data"])
def test_a_full_quota_stops_no_call_and_leaves_no_stale_code(kernel, monkeypatch, step):
    def full(*_):
        raise OSError(errno.EDQUOT, "Disk quota exceeded")

    assert kernel()(2.0) == 0.5
    with monkeypatch.context() as patch:
        patch.setattr(IndexDataCacheFile, step, full)
        assert kernel("10.0")(2.0) == 5
    assert kernel("10.0")(2.0) == 5
