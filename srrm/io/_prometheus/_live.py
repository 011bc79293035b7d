"""A server's bins as a stream, which can resume and can wait for more."""

from collections.abc import Callable, Iterator, Sequence
from itertools import permutations
from time import sleep
from typing import cast

import numpy as np
import pandas as pd

from srrm._numerics._types import Array
from srrm._userdata._labels import link_key
from srrm.io import _limits
from srrm.io._counters.live import LiveCounters
from srrm.io._errors import InputError, naming, quote, some
from srrm.io._exports import _labels, prometheus
from srrm.io._options import Options
from srrm.io._prometheus import _read, _scrapes
from srrm.io._prometheus._fetch import Fetched, Key, Query
from srrm.io._prometheus._http import Server
from srrm.io._prometheus._span import Span
from srrm.io._spelling._dates import SECOND
from srrm.io._stream._confirm import Row, confirmed

_CONTEXT = 25  # bins before a resumed one, from which a counter's usual increase is known
_POLL_SECONDS = 15.0


class Feed:
    """The bins of ``span``, for the ``links`` that an earlier run had, if any.

    ``tell`` gets each note as it arises.
    """

    def __init__(
        self,
        server: Server,
        query: str,
        span: Span,
        options: Options,
        tell: Callable[[str], None],
        links: Sequence[str] = (),
    ) -> None:
        self._query, self._shown = Query(server, query, span.step, options), server.address.shown
        self._options, self._tell, self._n_told = options, tell, 0
        self._span = span
        context = _CONTEXT if span.resumed and options.counters else 0
        self._next = max(span.first - context * span.step, span.first % span.step)
        with naming(self._shown):
            self._fetched = self._fetch()
            self._keys: dict[str, Key | None] = dict.fromkeys(links)
            if not links:
                self._keys.update(_read.named(self._fetched, options))
            self._met = set() if links else set(self._fetched.values)
            self._adopt(self._fetched)
            present = {name: key for name, key in self._keys.items() if key is not None}
            if present and options.counters is None:  # ask now, before a tracker learns from them
                _read.table_of(self._fetched, present, self._query, span.step, Options())
        self.columns = pd.Index(list(self._keys))
        self._counters = LiveCounters(self.columns, options)
        self._scrapes = _scrapes.Scrapes(len(self.columns))

    def bins(self, follow: bool) -> Iterator[tuple[int, Array]]:
        """Yield each bin's time and traffic. To ``follow`` is to wait for the span's end."""
        parts = [([*range(len(self.columns))], self._counters)]
        for _, tick, traffic in confirmed(self._arriving(follow), parts):
            yield cast(int, tick), traffic

    def _arriving(self, follow: bool) -> Iterator[Row]:
        with naming(self._shown):
            yield from self._rows(self._fetched)
            asked, failing, span = self._asked, False, self._span
            while follow and (span.end is None or asked + span.step <= span.end):
                sleep(min(span.step / SECOND / 4, _POLL_SECONDS))
                if span.last() <= asked:
                    continue
                try:
                    fetched = self._fetch()
                except ConnectionError as error:
                    if not failing:
                        self._tell(f"{error} Asking again until it answers.")
                    failing = True
                    continue
                asked, failing = self._asked, False
                self._adopt(fetched)
                yield from self._rows(fetched)

    def _fetch(self) -> Fetched:
        self._asked = last = self._span.last()
        _limits.check((last - self._next) // self._span.step, _limits.LINES, "bins")
        return self._query.fetch(self._next, last if last >= self._span.first else -1)

    def _rows(self, fetched: Fetched) -> Iterator[Row]:
        keys, ticks = list(self._keys.values()), fetched.ticks
        readings = fetched.table(keys)
        # Empty bins at the end are asked for again: a server may get its samples late.
        used = np.flatnonzero(~np.isnan(readings).all(axis=1))
        n_rows = used[-1] + 1 if used.size else 0
        factors = np.full(readings.shape, np.nan)
        if self._options.counters:
            scraped = fetched.table(keys, scraped=True)
            factors = self._scrapes.correct(ticks, readings, scraped)
            self._options.note(_scrapes.NOTE if self._query.knows_scrapes else prometheus.USE_RATE)
            for column in () if self._query.knows_scrapes else readings.T:
                prometheus.drop_stale(column, self._options)
        if ticks.size and not n_rows:
            self._options.note("The server has no values for the latest bins.")
        for row in range(used[0] if used.size else 0, n_rows):
            tick = int(ticks[row])
            traffic = self._counters.feed(tick, readings[row].copy())
            self._next = tick + self._span.step
            self._pass_notes()
            if tick >= self._span.first:
                yield 0, tick, _scrapes.scaled(traffic, readings[row], factors[row])
        self._pass_notes()

    def _pass_notes(self) -> None:
        for note in self._options.notes[self._n_told :]:
            self._tell(note)
        self._n_told = len(self._options.notes)

    def _adopt(self, fetched: Fetched) -> None:
        """Give new series to the links that lack one. Names change as series come and go."""
        new = [key for key in fetched.values if key not in self._met]
        if not new:
            return
        self._met.update(new)
        every = list(self._met)
        names = dict(zip(every, _labels.names([dict(key) for key in every]), strict=True))
        others = {names[key]: key for key in new}
        for link in [link for link, key in self._keys.items() if key is None]:
            self._keys[link] = others.pop(link, None)
        free = {link_key(link): link for link, key in self._keys.items() if key is None}
        for name, key in list(others.items()) if free else ():
            if len(matches := free.keys() & _spellings(key)) == 1:
                link = free[matches.pop()]
                if self._keys[link] is not None:
                    raise InputError(f"several series may be {quote(link)}; narrow the query")
                self._keys[link] = others.pop(name)
        if all(key is None for key in self._keys.values()):
            raise InputError(
                f"its series ({some(others)}) are not the state's links ({some(self._keys)}); "
                "use the same query as before, or a new state"
            )
        if left := [name for name in others if name not in self._options.ignore]:
            self._options.note(f"Series that are not tracked were left out: {some(left)}.")


def _spellings(key: Key) -> set[str]:
    """Return the names that up to three of a series' labels could have given it."""
    values = [value for _, value in sorted(key)[:20]]
    return {link_key(pick) for n in (1, 2, 3) for pick in permutations(values, n)}
