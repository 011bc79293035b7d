"""Pass on the rows of a wide table one by one, with their times on a grid."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from srrm.io._binning import _spacing
from srrm.io._counters.live import LiveCounters
from srrm.io._options import Options
from srrm.io._spelling._dates import SECOND
from srrm.io._stream._confirm import Row
from srrm.io._stream._times import not_later

_RECENT = 25  # times, from which the step is learned


def samples(
    rows: Iterable[Row],
    counters: LiveCounters,
    options: Options,
    after: int | None,
    ahead: Sequence[int] = (),
) -> Iterator[Row]:
    """Yield each row at once. ``ahead`` are the first times, if they are known already."""
    grid, held = _Grid(options, after, ahead), None
    for line, tick, values in rows:
        if tick is None:
            yield line, None, counters.feed(None, values)
            continue
        grid.learn(line, tick)
        if held is not None:
            yield held[0], grid.place(held[1]), held[2]
            held = None
        values = counters.feed(tick, values)
        if grid.step or not tick % (60 * SECOND):
            yield line, grid.place(tick), values
        else:  # only the second time shows whether the first was late
            held = line, tick, values
    if held is not None:
        yield held
    counters.finish()


class _Grid:
    """The round times that a poller aims at."""

    def __init__(self, options: Options, after: int | None, ahead: Sequence[int]) -> None:
        self._options, self._after, self._ahead = options, after, list(ahead)
        self._ticks: deque[int] = deque(maxlen=_RECENT)
        self._placed: int | None = None
        self.step = self._phase = 0
        self._fit(self._ahead)

    def learn(self, line: int, tick: int) -> None:
        """Take the next time, which has to be later than the last."""
        if self._ticks and tick <= self._ticks[-1]:
            raise not_later(line, tick, self._ticks[-1], self.step or 1800 * SECOND, self._options)
        exact = self._ticks and tick - self._ticks[-1] == self.step and not self._offset(tick)
        self._ticks.append(tick)
        if not exact and not (self._ahead and tick <= self._ahead[-1]):
            self._fit(self._ticks)

    def place(self, tick: int) -> int:
        """Return the time of a poll's bin; or its own, if an earlier poll has taken the bin."""
        placed = tick - self._offset(tick) if self.step else tick
        if self._after is not None and 0 < placed - self._after <= self.step // 4:
            placed = self._after  # the earlier run has moved this very line onto its last time
        if self._placed is not None and placed <= self._placed:
            placed = max(tick, self._placed + 1)
        if placed != tick:
            self._options.note("Times that are off the grid of the others are moved onto it.")
        self._placed = placed
        return placed

    def _offset(self, tick: int) -> int:
        """Return how late a poll is. Polls are late more often than early."""
        early = self.step // 3
        return (tick - self._phase + early) % self.step - early

    def _fit(self, recent: Sequence[int]) -> None:
        if len(recent) < 2:
            return
        ticks = np.array(recent)
        step = _spacing.find_step(ticks, None, 0.25)
        if (
            len(ticks) == 2
            and abs((near := _spacing.round_step(np.diff(ticks))) - step) < step / 50
        ):
            step = near  # one interval is always even, however late its poll
        half = step // 2
        if step == self.step and np.median((ticks - self._phase + half) % step - half):
            return  # a grid that moved with each poll would be none
        self.step, late = step, (ticks + half) % step - half
        if (late != late[0]).any() and np.median(abs(late)) <= step / 4:
            self._phase = 0
        else:
            self._phase = int(ticks[0] + np.median((ticks - ticks[0] + half) % step) - half)
