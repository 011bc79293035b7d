"""Compile a kernel in a second process, while this one has other work."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from typing import Any

# The command sets this. The library starts no process in a program that is someone else's.
ALLOWED = ContextVar("ALLOWED", default=False)


@contextmanager
def compiling(kernel: Any, call: Callable[[], None]) -> Iterator[None]:
    """Fill the cache of ``kernel`` by ``call``, a function of a module that is quick to import.

    The kernel's first use waits for that. If the process fails, it compiles as usual.
    """
    with ExitStack() as stack:
        if ALLOWED.get() and _cores() > 1 and hasattr(kernel, "uncached") and kernel.uncached():
            code = f"from {call.__module__} import {call.__name__} as call; call()"
            quiet: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
            env = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
            with suppress(OSError):
                process = subprocess.Popen([sys.executable, "-P", "-c", code], env=env, **quiet)
                stack.callback(process.wait)
                stack.callback(process.kill)
                stack.callback(setattr, kernel, "elsewhere", None)
                kernel.elsewhere = process
        yield


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
