"""The ``srrm`` command. Its modules load on demand, so that ``--help`` is quick."""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

__all__ = ["main"]


def main(args: Sequence[str] | None = None) -> int:
    """Run the command with ``args``, or with the process's own, and return its exit status."""
    from srrm.cli._app import app
    from srrm.cli._flags import as_flags, explain
    from srrm.cli._terminal import noting_compilation, say

    args = list(sys.argv[1:] if args is None else args) or ["--help"]
    if hasattr(sys.stdout, "reconfigure"):  # a name may be outside the terminal's code page
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings(), noting_compilation(), ExitStack() as stack:
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {as_flags(str(message))}")
        if threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, _leave))
        try:
            status = app(args, prog_name="srrm", standalone_mode=False)
            sys.stdout.flush()
            return status or 0
        except SystemExit as stop:
            return int(stop.code or 0)
        except KeyboardInterrupt:
            return 128 + signal.SIGINT
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # for the last flush
            return 1
        except Exception as error:
            if os.environ.get("SRRM_DEBUG"):
                raise
            say(f"error: {explain(error)}")
            return getattr(error, "exit_code", 1)


def _leave(number: int, _: Any) -> None:
    """Unwind, so that no partial file stays behind."""
    raise SystemExit(128 + number)
