"""Messages and progress, on standard error. Users' text is never markup or a control code."""

import logging
import re
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress

# Control codes, lone surrogates, non-characters, and marks that reverse the text after them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_LINE_SECONDS = 5.0


def printable(text: object, width: int | None = None) -> str:
    """Return one line with control codes spelled out, cut in the middle to ``width``."""
    line = _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(text))
    if width is None or len(line) <= width:
        return line
    return f"{line[: width // 2]}…{line[-((width - 1) // 2) :]}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def say(message: object) -> None:
    with suppress(OSError):  # nobody listens, which must not stop the work
        print(f"srrm: {printable(message)}", file=sys.stderr, flush=True)


class _Latest(logging.Handler):
    """Keeps the last thing that the library logged."""

    text = ""

    def emit(self, record: logging.LogRecord) -> None:
        if not hasattr(record, "compiling"):
            self.text = f": {record.getMessage()}"


class _Compiling(logging.Handler):
    """Says once that the library compiles."""

    said = False

    def emit(self, record: logging.LogRecord) -> None:
        if hasattr(record, "compiling") and not self.said:
            self.said = True
            say(f"note: {record.getMessage()}")


@contextmanager
def _listening(handler: logging.Handler) -> Iterator[None]:
    log = logging.getLogger("srrm")
    with ExitStack() as stack:
        stack.callback(log.setLevel, log.level)
        stack.callback(log.removeHandler, handler)
        log.setLevel(logging.INFO)
        log.addHandler(handler)
        yield


def noting_compilation() -> AbstractContextManager[None]:
    """Say why a first run is slow."""
    return _listening(_Compiling())


@contextmanager
def progress(task: str) -> Iterator[None]:
    """Show a spinner on a terminal; elsewhere, write a line every few seconds."""
    latest, done = _Latest(), threading.Event()
    began = time.monotonic()
    with ExitStack() as stack:
        stack.enter_context(_listening(latest))
        show, pause = say, _LINE_SECONDS
        if sys.stderr.isatty():
            from rich.console import Console
            from rich.text import Text

            status = stack.enter_context(Console(stderr=True).status(Text(printable(task))))
            show, pause = lambda message: status.update(Text(printable(message))), 0.5

        # A thread, because compiling and reading log nothing for many seconds.
        def beat() -> None:
            while not done.wait(pause):
                show(f"{task} ({time.monotonic() - began:.0f} s){latest.text}")

        thread = threading.Thread(target=beat, daemon=True)
        thread.start()
        stack.callback(thread.join)
        stack.callback(done.set)
        yield
