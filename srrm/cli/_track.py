"""``srrm track``."""

import select
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from time import monotonic
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from srrm._numerics._types import Array
from srrm._userdata._labels import link_key
from srrm.cli import _alerts, _inputs
from srrm.cli._alerts import Alerts
from srrm.cli._flags import Reading
from srrm.cli._outputs import check_writable
from srrm.cli._terminal import counted, progress, say
from srrm.io._errors import InputError, some
from srrm.io._stream import Stream

_SAVE_SECONDS = 60.0
_REPORT_SECONDS = 10.0
_QUESTIONS_END = 100  # samples, within which a stream asks whether its values are counters
_REREADING = ("counters", "layout", "time_column", "timezone")  # these change earlier samples too

_Samples = Iterator[tuple[str, Any, Array]]  # where each stands, its time or None, its values
# Given the last time that the state has seen, if any, a source returns its columns and samples.
Source = Callable[[pd.Timestamp | None], tuple[pd.Index, _Samples]]


def run(
    path: Path,
    routing: pd.DataFrame | None,
    state: Path | None,
    follow: bool,
    reading: Reading,
    unmatched: str,
    settings: dict[str, Any],
    method: str | None,
    rerouted: bool,
    source: Source | None = None,
) -> None:
    if rerouted and state is None:
        raise ValueError("--rerouted resumes a state with another routing. Pass --state too.")
    if state is not None:
        check_writable(state)
    saved = _alerts.Saved(state)
    with ExitStack() as stack:
        if source is not None:
            links, samples = source(saved.last_time)
        elif str(path) != "-" and not follow and (path.is_file() or path.is_dir()):
            links, samples = _from_table(_inputs.series(path, reading))
        else:
            links, samples = _from_stream(path, follow, reading[""], saved, stack)
        columns = np.arange(len(links))
        if routing is not None:
            # A row of column numbers shows where matching puts each column.
            probe = pd.DataFrame([columns.astype(float)], columns=links)
            probe, routing, _ = _inputs.aligned(probe, routing, unmatched)
            links, columns = probe.columns, probe.to_numpy(int)[0]
        alerts = _alerts.start(links, routing, settings, saved, method, rerouted)
        with progress("Starting the tracker"):  # now, while Ctrl-C is not held back
            alerts.compile()
        _track(alerts, ((at, time, values[columns]) for at, time, values in samples), state)


def _from_table(table: pd.DataFrame) -> tuple[pd.Index, _Samples]:
    timed = isinstance(table.index, pd.DatetimeIndex)
    rows = zip(table.index, table.to_numpy(float), strict=True)
    return table.columns, ((f"Time {t}", t if timed else None, values) for t, values in rows)


def _from_stream(
    path: Path, follow: bool, options: dict[str, Any], saved: _alerts.Saved, stack: ExitStack
) -> tuple[pd.Index, _Samples]:
    file: BinaryIO
    if str(path) != "-":
        file, name = stack.enter_context(path.open("rb")), str(path)
    else:
        file, name = sys.stdin.buffer, "standard input"
        if sys.stdin.isatty():
            say("Reading samples from the keyboard. Ctrl-C ends it.")
    stream = Stream(
        file, name=name, follow=follow, after=saved.last_time, tell=_inputs.tell, **options
    )
    samples = (
        (f"Line {line}" if line else f"Time {time}", time, values) for line, time, values in stream
    )
    if stream.learned and (links := saved.kept.get("links")):
        return _as_before(stream.columns, samples, links)
    return stream.columns, samples


def _as_before(found: pd.Index, samples: _Samples, links: list[str]) -> tuple[pd.Index, _Samples]:
    """Give a resumed run the state's series, whichever of them the first rounds have."""
    places = {link_key(name): j for j, name in enumerate(found)}
    at = np.array([places.get(link_key(name), -1) for name in links])
    if (at < 0).all() or len(places) < len(found):
        return found, samples
    if (new := found.delete(at[at >= 0])).size:
        _inputs.tell([f"Series that the state does not track are left out: {some(new)}."])
    if silent := [name for name, j in zip(links, at, strict=True) if j < 0]:
        _inputs.tell(
            [f"Series that the first rounds lack are missing in this run: {some(silent)}."]
        )
    return pd.Index(links), ((w, t, np.append(values, np.nan)[at]) for w, t, values in samples)


def _track(alerts: Alerts, samples: _Samples, state: Path | None) -> None:
    resumed, first, n_skipped = alerts.last_time, alerts.n_samples, 0
    saved = began = monotonic()
    report_after = _REPORT_SECONDS
    with _Signals() as signals:
        try:
            n_alerts = _deliver(alerts, signals)
            for at, time, values in samples:
                if time is None and first and alerts.n_samples == first:
                    _inputs.tell([f"Without times, each sample is taken as new to {state}."])
                if time is not None and resumed is not None and time <= resumed:
                    if not n_skipped:
                        _inputs.tell([f"Skipping samples up to {resumed}, which {state} has seen."])
                    n_skipped += 1
                    continue
                try:
                    with signals.held():
                        alerts.feed(time, values)
                except ValueError as error:
                    raise ValueError(f"{at}: {error}") from None
                n_alerts += _deliver(alerts, signals)
                if state is not None and monotonic() - saved > _SAVE_SECONDS:
                    _save(alerts, state)
                    saved = monotonic()
                if (seconds := monotonic() - began) > report_after:
                    say(f"{counted(alerts.n_samples - first, 'sample')} so far.")
                    report_after = 2 * seconds  # ever more rarely: a stream may run for months
        except InputError as error:
            if state is not None and any(name in _REREADING for name, _ in error.options):
                if not first and alerts.n_samples <= _QUESTIONS_END:
                    state.unlink(missing_ok=True)  # this run made it, of samples that are in doubt
                    state = None
                else:
                    anew = "To read them another way, give --state a new file."
                    _inputs.tell([f"{state} holds the samples as they were read. {anew}"])
            raise
        finally:
            if state is not None:
                with signals.held():
                    _save(alerts, state)
    words = f"{counted(alerts.n_samples - first, 'sample')}, {counted(n_alerts, 'alert')}."
    if n_skipped:
        words += f" Skipped {n_skipped:,}."
    if alerts.n_samples <= alerts.settings["warm_up"]:
        words += f" Alerts start after {alerts.settings['warm_up']:,} samples; see --warm-up."
    say(words)


def _save(alerts: Alerts, state: Path) -> None:
    if alerts.n_samples:  # an empty state would only stand in the way of corrected input
        state.parent.mkdir(parents=True, exist_ok=True)
        alerts.save(state)


def _deliver(alerts: Alerts, signals: "_Signals") -> int:
    """Print what is pending. An alert is either printed or stays in the state, never both."""
    n_alerts = len(alerts.pending)
    while alerts.pending:
        with suppress(OSError, ValueError):  # wait for a slow reader where a signal can end it
            select.select([], [sys.stdout], [])
        with signals.held():
            print(alerts.pending[0], flush=True)
            del alerts.pending[0]
    return n_alerts


class _Signals(ExitStack):
    """Turns signals into an exit, but never in the middle of a change to the state."""

    _holding, _number = False, 0

    def __enter__(self) -> "_Signals":
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            number = getattr(signal, name, None)
            if number is not None and signal.getsignal(number) != signal.SIG_IGN:  # as by nohup
                with suppress(ValueError):  # only the main thread has signals
                    self.callback(signal.signal, number, signal.signal(number, self._receive))
        return self

    @contextmanager
    def held(self) -> Iterator[None]:
        self._holding = True
        yield
        self._holding = False
        if self._number:
            self._receive(self._number)

    def _receive(self, number: int, _: Any = None) -> None:
        self._number = number
        if not self._holding:
            self._holding = True  # a second signal must not stop the save
            raise SystemExit(128 + number)
