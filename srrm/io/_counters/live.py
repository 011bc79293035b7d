"""Turn counters into traffic one line at a time, by the rules for files."""

import numpy as np
import pandas as pd

from srrm._numerics._types import Array
from srrm.io._binning import _spacing
from srrm.io._counters import recognise
from srrm.io._counters.glitches import REACH
from srrm.io._counters.increases import DIP, Increases, increases, note_missed_wraps
from srrm.io._counters.steps import NEIGHBOURS, TINY, WRAP, is_void
from srrm.io._errors import InputError
from srrm.io._options import Options
from srrm.io._spelling._dates import SECOND

_WINDOW = REACH + 16  # the lines that are remembered
_NAME_GAUGES_AT = 16  # lines; before that, a busy counter may pass for one
_SURE_AFTER = 8  # lines, for which a column that could be a busy counter has to look like a gauge
_FIRST_ZEROS = 5  # lines, for which a counter that has only been zero may not be answering yet
_ASK_AT = (25, 100)  # lines; a noisy counter that wraps at each poll takes longer to show


class LiveCounters:
    """The counters of a stream.

    ``cumulative`` is what its format states, if anything, and ``step`` the width of a bin, if that
    is known already. After each line, ``doubted`` marks those of its values that only the next
    line can confirm, and ``refuted`` those of the line before that it has shown to be false.
    """

    def __init__(
        self, columns: pd.Index, options: Options, cumulative: bool | None = None, step: int = 0
    ) -> None:
        self._columns, self._options, self._stated = columns, options, bool(cumulative)
        self._counters = cumulative if options.counters is None else options.counters
        self._seen, self._step, self._known_step = 0, 0, step
        self._ticks = np.empty(0, np.int64)
        self._counts = self._rates = np.empty((0, len(columns)))
        self._gauges = np.zeros(len(columns), bool)
        self._gauge_since = np.zeros(len(columns), int)
        self._warned = False
        self.doubted = self.refuted = np.zeros(len(columns), bool)

    def feed(self, tick: int | None, values: Array) -> Array:
        """Return the traffic of one line in the usual step, with NaN where it is unsure."""
        self._seen += 1
        doubted, self.doubted = self.doubted, np.zeros(len(values), bool)
        self.refuted = self.doubted.copy()
        if self._counters is None and self._seen <= _ASK_AT[-1]:
            self._counts = np.vstack([self._counts, values])
            if self._seen in _ASK_AT:
                recognise.refuse(self._counts.T, self._columns)
            if self._seen == _ASK_AT[-1]:
                self._counts = self._counts[:0]
        if not self._counters:
            return values
        self._options.note("Counters became their increase since the line before.")
        tick = self._seen * SECOND if tick is None else tick
        spans = np.diff(self._ticks, append=tick) if self._ticks.size else self._ticks
        if spans.size and spans[-1] <= max(np.median(spans) / 10, 0):
            # Too soon to give a rate. The next line covers this one's time.
            return self._as_gauges(values)
        self._ticks = np.append(self._ticks[1 - _WINDOW :], tick)
        self._counts = np.vstack([self._counts[1 - _WINDOW :], values])
        if not spans.size:
            return np.full(len(values), np.nan)
        if self._seen <= _WINDOW or not self._step:
            self._learn(spans)
        sizes, elapsed = self._last_increases(spans)
        self.doubted = self._doubts(sizes / elapsed) & ~self._gauges
        for j in np.flatnonzero(doubted):
            found = self._increases(int(j))
            self.refuted[j] = self._ticks[-2] not in found.times[1:][~np.isnan(found.sizes)]
        self._rates = np.vstack([self._rates[1 - _WINDOW :], sizes / elapsed])
        self._rates[-2:-1, self.refuted] = np.nan
        if self._seen <= _FIRST_ZEROS:
            sizes[~self._counts.any(axis=0)] = np.nan
        return np.where(self._gauges, self._as_gauges(values), sizes * (self._step / elapsed))

    def finish(self) -> None:
        """Ask about a stream that has ended before its turn. A morning's rise is only noted."""
        if self._counters is not None or not 1 < self._seen < _ASK_AT[-1]:
            return
        try:
            recognise.refuse(self._counts.T, self._columns)
        except InputError:
            moves = np.median(np.nan_to_num(abs(np.diff(self._counts, axis=0))), axis=0)
            if ((moves > 0) & (500 * moves + TINY < np.fmax.reduce(self._counts))).any():
                raise
            self._options.note("Some columns keep rising. If they are counters, pass --counters.")

    def _as_gauges(self, values: Array) -> Array:
        """Return the values of the columns that are surely no counters, and NaN for the others."""
        sure = self._gauges.copy()
        new = sure & (self._seen < (self._gauge_since + _SURE_AFTER).clip(_NAME_GAUGES_AT))
        sure[new] = [not recognise.could_wrap(column) for column in self._counts.T[new]]
        return np.where(sure, values, np.nan)

    def _doubts(self, rates: Array) -> np.ndarray:
        """Mark a sudden standstill, which may be a stale reading, and a leap beyond belief."""
        (before, now), recent = self._counts[-2:], self._rates[-NEIGHBOURS:]
        most = np.fmax.reduce(recent, axis=0, initial=0)
        steady = (most > 0) & ~(recent == 0).any(axis=0)
        leaps = np.where(most > 0, rates > 100 * most, (now > 2 * before) & (rates > 0))
        return (steady & (rates == 0)) | (leaps & (now - before > TINY))

    def _increases(self, j: int) -> Increases:
        known = ~np.isnan(self._counts[:, j])
        return increases(self._ticks[known], self._counts[known, j], self._step)

    def _learn(self, spans: np.ndarray) -> None:
        """Settle the step, and which columns are no counters, from the first lines."""
        if self._options.step is not None:
            self._step = _spacing.given_step(self._options.step)
        elif self._known_step:
            self._step = self._known_step
        else:
            even = spans.size >= 3 and (spans == spans[0]).all()
            self._step = int(spans[0]) if even else _spacing.round_step(spans)
        if not self._stated:
            for j in np.flatnonzero((np.diff(self._counts, axis=0) < 0).sum(axis=0) > 2):
                self._gauges[j] = recognise.is_gauge(self._counts[:, j])
            self._gauge_since[~self._gauges] = self._seen
            if self._seen in (_NAME_GAUGES_AT, _WINDOW):
                kept = zip(self._columns[self._gauges], self._counts.T[self._gauges], strict=True)
                recognise.note_gauges(dict(kept), self._options)

    def _last_increases(self, spans: np.ndarray) -> tuple[Array, Array]:
        """Return what each counter gained up to the last line, and in what time."""
        before, now = self._counts[-2:]
        narrow = np.fmax.reduce(self._counts, axis=0) < WRAP
        falls = now < before
        sizes = np.where(falls, now + (WRAP - before), now - before)
        elapsed = np.full(now.size, float(spans[-1]))
        plain = self._plain(sizes / elapsed, falls, narrow, spans[-1] / np.median(spans))
        for j in np.flatnonzero(~plain & ~self._gauges):
            found, sizes[j] = self._increases(int(j)), np.nan
            if found.sizes.size and found.times[-1] == self._ticks[-1]:
                sizes[j], elapsed[j] = found.sizes[-1], found.times[-1] - found.times[-2]
            if np.isnan(sizes[j]) and (found.glitches or found.resets):
                self._options.note("Where a counter was reset or misread, its value is missing.")
        if not self._warned and (falls & narrow & ~self._gauges & ~np.isnan(sizes)).any():
            self._warned = True
            note_missed_wraps([], self._options)
        return sizes, elapsed

    def _plain(
        self, rates: Array, falls: np.ndarray, narrow: np.ndarray, late: float
    ) -> np.ndarray:
        """Mark the steps to which no rule for glitches could apply, to spare their cost."""
        if len(self._rates) < 2 or late > 1.5:
            return np.zeros(rates.size, bool)
        now, last = self._counts[-1], self._rates[-1]
        high = np.sort(np.nan_to_num(self._rates[-NEIGHBOURS:]), axis=0)[-2]
        calm = ~falls & ~np.isnan(self._rates).any(axis=0)
        usual = (narrow | ~falls) & (rates <= 1.1 * high)
        dips = narrow & (rates < DIP * last) & (now < 4 * high * self._step)
        moves = (last > 0) & (now > TINY) & (calm | usual) & ~dips
        hidden = narrow & (late > 1.02) & (high * self._step * late > WRAP / 2)
        return (moves | (last == 0) & (rates == 0)) & ~hidden & ~is_void(now)
