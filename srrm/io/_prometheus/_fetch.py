"""Fetch a query's values in parts, onto one grid of time."""

import re
from dataclasses import dataclass

import numpy as np

from srrm._numerics._types import Array
from srrm.io import _limits
from srrm.io._errors import InputError
from srrm.io._exports import _json
from srrm.io._exports._prometheus_answer import Series, series_of
from srrm.io._options import Options
from srrm.io._prometheus._http import Server

FIRST_POINTS = 1000  # of the first part, which shows how many series there are
_POINTS = 10_000  # Prometheus refuses more than 11,000
_SAMPLES = 2_000_000  # of a part: some 60 MB, and far below the server's usual limit
_STRING = r"""(?:"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`[^`]*`)"""
_SELECTOR = re.compile(rf"""(?:[a-zA-Z_:][\w:]*)?\s*(?:\{{(?:{_STRING}|[^{{}}"'`])*\}})?""")

Key = frozenset[tuple[str, str]]  # a series' labels


@dataclass
class Fetched:
    """Each series' values at ``ticks``, and the times of their scrapes where these are known."""

    ticks: np.ndarray
    values: dict[Key, Array]
    scraped: dict[Key, Array]

    def table(self, keys: list[Key | None], *, scraped: bool = False) -> Array:
        """Return time × series, with NaN for a series that is absent."""
        columns = self.scraped if scraped else self.values
        table = np.full((len(self.ticks), len(keys)), np.nan)
        for j, key in enumerate(keys):
            if key in columns:
                table[:, j] = columns[key]
        return table


class Query:
    """A query to one server. Its text is only ever sent as a parameter."""

    def __init__(self, server: Server, text: str, step: int, options: Options) -> None:
        if not isinstance(text, str) or not text.strip():
            raise InputError("The query is empty", ("query", ...))
        self._server, self._text, self._step, self._options = server, text, step, options
        # Only for a bare selector does timestamp() give the times of the scrapes.
        self.knows_scrapes = bool(options.counters and _SELECTOR.fullmatch(text.strip()))

    def fetch(self, first: int, last: int) -> Fetched:
        """Fetch the times from ``first`` to ``last``, which are on one grid."""
        ticks = np.arange(first, last + 1, self._step)
        values, scraped = self._parts(self._text, ticks), {}
        if self.knows_scrapes and values:
            try:
                found = self._parts(f"timestamp({self._text})", ticks)
            except InputError:  # as for two metrics with the same labels
                self.knows_scrapes = False
            else:
                nameless = {_nameless(key): times for key, times in found.items()}
                scraped = {key: nameless[k] for key in values if (k := _nameless(key)) in nameless}
                self.knows_scrapes = all(_are_times(t, ticks) for t in scraped.values())
        return Fetched(ticks, values, scraped if self.knows_scrapes else {})

    def _parts(self, text: str, ticks: np.ndarray) -> dict[Key, Array]:
        columns: dict[Key, Array] = {}
        done, size = 0, FIRST_POINTS
        while done < len(ticks):
            part = ticks[done : done + size]
            found = self._ask(text, int(part[0]), int(part[-1]))
            keys = [frozenset(one.labels.items()) for one in found]
            _limits.check_shape(len(ticks), len(columns.keys() | keys))
            for key, one in zip(keys, found, strict=True):
                if key not in columns:
                    columns[key] = np.full(len(ticks), np.nan)
                self._place(one, part, columns[key][done : done + size])
            done += size
            size = min(_POINTS, _SAMPLES // max(len(columns), 1))
        return {key: column for key, column in columns.items() if not np.isnan(column).all()}

    def _ask(self, text: str, first: int, last: int) -> list[Series]:
        times = {"start": first, "end": last, "step": self._step}
        spelled = {name: f"{tick / 1e6:.3f}".removesuffix(".000") for name, tick in times.items()}
        body = self._server.ask({"query": text} | spelled)
        if not body.lstrip().startswith(b"{"):
            raise InputError(
                "the answer is not Prometheus's JSON, but perhaps a page to log in; "
                "check the address, its path prefix and the token"
            )
        heard, hide = Options(), self._server.address.hide
        try:
            found = series_of(_json.load(body, heard), heard)
        except InputError as error:
            raise InputError(hide(error.cause)) from None
        for note in heard.notes:
            self._options.note(hide(note))
        return found

    def _place(self, one: Series, ticks: np.ndarray, column: Array) -> None:
        # A cache in front of the server may move a range back onto round times.
        rows, early = np.divmod(one.ticks - ticks[0] + self._step - 1, self._step)
        inside = (rows >= 0) & (rows < len(ticks))
        rows = rows[inside]
        if len(np.unique(rows)) < len(rows) or not np.isnan(column[rows]).all():
            raise InputError("the server gave a series several values for one step")
        if (early[inside] != self._step - 1).any():
            self._options.note("The server answered for times up to a step before those asked.")
        column[rows] = one.values[inside]


def _nameless(key: Key) -> Key:
    return frozenset(pair for pair in key if pair[0] != "__name__")


def _are_times(seconds: Array, ticks: np.ndarray) -> bool:
    """Whether these can be the times of scrapes: up to a day before their steps."""
    ages = ticks / 1e6 - seconds
    return not ((ages < -1) | (ages > 86_400)).any()
