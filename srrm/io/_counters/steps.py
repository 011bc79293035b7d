"""The steps between a counter's readings, and what is ordinary around each."""

from typing import NamedTuple

import numpy as np

from srrm._numerics._types import Array

WRAP = 2.0**32
NEIGHBOURS = 12
TINY = 65_536  # a busy counter is hardly ever read below this
# Every bit set, as signed and unsigned numbers show it. As floats, 2**64 - 1 is 2**64.
_ALL_ONES = (-1, 2.0**31 - 1, WRAP - 1, 2.0**63, 2.0**64)


def is_void(counts: Array) -> np.ndarray:
    """Mark the readings by which a device says that it has no count."""
    return np.isin(counts, _ALL_ONES)


def width_of(counts: Array) -> float:
    """Return the count at which a counter with these readings wraps."""
    return WRAP if counts.max(initial=0) < WRAP else 2.0**64


class Ordinary(NamedTuple):
    """Rates near some steps: the median, and the most that is no surprise. NaN if unknown."""

    middle: Array
    most: Array


class Steps:
    """The differences of readings in order of time, with each fall taken as a wrap."""

    def __init__(self, times: np.ndarray, counts: Array) -> None:
        self.counts, self.width = counts, width_of(counts)
        self.spans = np.diff(times)
        self.falls = counts[1:] < counts[:-1]
        self.sizes = self.between(slice(-1), slice(1, None))
        self.rates = self.sizes / self.spans
        known = (self.sizes > 0) & (counts[1:] != 0) & (counts[:-1] != 0)
        # Nearly a whole wrap is a small step back, unless the link is always that busy.
        huge = self.sizes > (0.9 * WRAP if self.width == WRAP else self.width / 2)
        busy = self.width == WRAP and np.median(abs(np.diff(counts))) > WRAP / 1000
        if not (busy and huge.sum() >= max(2, known.sum() / 4)):
            known &= ~huge
        self._known = np.flatnonzero(known)

    def between(self, first: np.ndarray | slice, last: np.ndarray | slice) -> Array:
        """Return the increase from some readings to others, with at most one wrap."""
        a, b = self.counts[first], self.counts[last]
        return np.where(b < a, b + (self.width - a), b - a)

    def scatter(self) -> float:
        """Return the standard deviation of the logarithm of the rate, unmoved by a few jumps."""
        changes = np.diff(np.log(self.rates[self._known]))
        return float(np.median(abs(changes))) / 0.954 if changes.size >= NEIGHBOURS else 0

    def around(self, at: np.ndarray) -> Ordinary:
        """Judge the steps ``at`` by their nearest neighbours that carry traffic."""
        middle, most = np.full((2, at.size), np.nan)
        if not (size := min(NEIGHBOURS + 1, self._known.size)):
            return Ordinary(middle, most)
        for start in range(0, at.size, 100_000):
            part = slice(start, start + 100_000)
            first = np.searchsorted(self._known, at[part]) - NEIGHBOURS // 2
            near = self._known[first.clip(0, self._known.size - size)[:, None] + np.arange(size)]
            others = near != at[part, None]
            rates = np.sort(np.where(others, self.rates[near], np.nan))
            last, rows = (others.sum(axis=1) - 1).clip(0), np.arange(len(near))
            # The very largest may itself be a glitch.
            middle[part], high = rates[rows, last // 2], rates[rows, (last - 1).clip(0)]
            slack = np.where(last < NEIGHBOURS // 2 - 1, 0.5, 0.15) * high
            most[part] = high + np.maximum(2 * (high - middle[part]), slack)
        return Ordinary(middle, most)


def runs(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return where each run of True starts, and the place after its end."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]
