"""Compiled code on disk is used again, but never when stale, and never at the cost of a call."""

import errno
import runpy

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

from srrm._kernels import linking
from srrm._kernels.jit import _jit, compiled, inner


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


@pytest.mark.parametrize("tried", [True, False])
def test_an_edit_to_a_helper_two_files_away_is_noticed(tried, tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(linking, "TRIED", tried and linking.TRIED)
    (tmp_path / "caller.py").write_text("def call(x):\n    return relay(x)\n")
    (tmp_path / "between.py").write_text("def relay(x):\n    return scale(x)\n")

    def load(factor):
        (tmp_path / "helper.py").write_text(f"def scale(x):\n    return {factor} * x\n")
        given = {"scale": inner(runpy.run_path(str(tmp_path / "helper.py"))["scale"])}
        given = {"relay": inner(runpy.run_path(str(tmp_path / "between.py"), given)["relay"])}
        return compiled(runpy.run_path(str(tmp_path / "caller.py"), given, "srrm")["call"])

    assert load(2)(1.0) == 2
    assert load(3)(1.0) == 3
    again = load(3)
    assert again(1.0) == 3
    assert again.stats.cache_hits
