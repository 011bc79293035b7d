"""Compile a loop, and share its range among threads."""

import gc
import hashlib
import inspect
import json
import logging
import os
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher
from numba.extending import is_jitted

from srrm._kernels import linking

_LOG = logging.getLogger("srrm")
_NOTE = (
    "Compiling for this machine, which takes some seconds. Later runs reuse the result if it can "
    "be stored."
)

# Sums may be reordered, so that they vectorise; NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},
}
# Arithmetic operations that repay starting a thread.
_WORK_PER_THREAD = 500_000


def compiled(function: Callable[..., Any]) -> Any:
    """Compile on first use, and cache on disk if any cache folder can be written."""
    return _jit(function, **_OPTIONS)


def in_place(function: Callable[..., Any]) -> Any:
    """The same, but sooner, for a loop that makes and returns no array."""
    return _jit(function, **_OPTIONS, _nrt=False)


def compiled_exactly(function: Callable[..., Any]) -> Any:
    """As `compiled`, with arithmetic in the order written."""
    return _jit(function)


def inner(function: Callable[..., Any]) -> Any:
    """For a loop that only compiled code calls, and that makes and returns no array.

    Without an entry from Python and without reference counts, it compiles and runs faster.
    """
    return linking.helper(function, **_OPTIONS, _nrt=False)


def with_fixed_types(kernel: Any) -> Callable[..., Any]:
    """Return ``kernel`` without numba's check of types, which takes 1 µs for each named tuple.

    Nothing else checks them: every call must have the first one's types and memory layouts.
    """
    entry = None if is_jitted(kernel) else kernel

    def call(*args: Any) -> Any:
        nonlocal entry
        if entry is None:
            entry = kernel.compile(tuple(map(numba.typeof, args)))
        return entry(*args)

    return call


def _jit(function: Callable[..., Any], **options: Any) -> Any:
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    kernel: Any
    if linking.TRIED:
        kernel = _Kernel(function, options)
    else:
        kernel = numba.njit(pipeline_class=_Announced, **options)(function)
    with suppress(RuntimeError):  # no folder can be written
        kernel._cache = _Cache(function, options)  # what cache=True does
    return kernel


class _Kernel(CPUDispatcher):
    """A loop that Python calls. Compiled code calls its twin, which is quicker to compile."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self._twin = linking.helper(function, **options)
        flags = {**options, "nopython": True, "no_cfunc_wrapper": True}
        super().__init__(function, locals={}, targetoptions=flags, pipeline_class=_Announced)

    @property
    def _numba_type_(self) -> Any:
        return self._twin._numba_type_

    def compile(self, sig: Any) -> Any:
        collecting = gc.isenabled()
        gc.disable()  # searching the compiler's many objects would take a tenth of the time
        try:
            return super().compile(sig)
        finally:
            if collecting:
                gc.enable()


class _Announced(Compiler):
    """numba's compiler, which runs only if the cache lacks the code."""

    def compile_extra(self, func: Any) -> Any:
        _LOG.info(_NOTE, extra={"compiling": True})
        return super().compile_extra(func)


class _Cache(FunctionCache):
    """numba's cache, made to notice options and other files' helpers, and to bear a full disk."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function)
        self._options = json.dumps(options, sort_keys=True, default=sorted)

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        return (*super()._index_key(sig, codegen), self._options, _helpers(self._py_func))

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError:
            # The index is written first, and may now point to the code of an older source.
            with suppress(OSError):
                os.unlink(self._cache_file._index_path)


def _helpers(function: Any) -> str:
    """Return a digest of the other files that ``function`` may be compiled from.

    They hold the compiled functions and named tuples that its file imports, and so on in turn.
    """
    files, waiting = {function.__code__.co_filename}, [function.__globals__]
    while waiting:
        for value in waiting.pop().values():
            if is_jitted(value):
                file, names = value.py_func.__code__.co_filename, value.py_func.__globals__
            elif isinstance(value, type) and hasattr(value, "_fields"):
                file, names = inspect.getfile(value), vars(sys.modules[value.__module__])
            else:
                continue
            if file not in files:
                files.add(file)
                waiting.append(names)
    files.remove(function.__code__.co_filename)
    return hashlib.sha256(b"".join(Path(file).read_bytes() for file in sorted(files))).hexdigest()


def in_parallel(kernel: Callable[..., Any], size: int, work: float, *args: Any) -> list[Any]:
    """Call ``kernel(first, last, *args)`` on pieces of ``range(size)``; return its results.

    ``work`` is a rough count of operations. Plain threads, unlike numba's own, are safe
    after a fork and beside a caller's threads. NUMBA_NUM_THREADS limits them.
    """
    most = numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]
    n_threads = int(min(most, size, work // _WORK_PER_THREAD))
    if n_threads < 2:
        return [kernel(0, size, *args)]
    ends = [size * i // n_threads for i in range(n_threads + 1)]
    with ThreadPoolExecutor(n_threads - 1) as pool:
        # The context carries NumPy's error state.
        others = [
            pool.submit(copy_context().run, kernel, *ends[i : i + 2], *args)
            for i in range(1, n_threads)
        ]
        return [kernel(0, ends[1], *args), *(piece.result() for piece in others)]
