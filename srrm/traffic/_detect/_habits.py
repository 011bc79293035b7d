"""What the traffic does every day or every week, and is therefore no anomaly.

Arrays have time in rows, and NaN where a value is missing.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from srrm._numerics._types import Array, Indices
from srrm.traffic._rhythm import day_length, on_other_days, recurring
from srrm.traffic._robust import median
from srrm.traffic._timeline import Timeline

_FEWEST_WEEKS = 1.9
_LEEWAY = 1.5  # a habit excuses this many times its usual size
_PARTS, _MOST_PARTS = 16, 0.7


@dataclass(frozen=True)
class Calendar:
    """Each bin's time, and the bins in a day and in a week if the trace is long enough for them."""

    ticks: Indices
    periods: tuple[int, ...]

    @classmethod
    def of(cls, values: Array, timeline: Timeline) -> "Calendar":
        day = day_length(values, timeline)
        if day is None:
            return cls(timeline.ticks, ())
        weekly = len(values) >= _FEWEST_WEEKS * 7 * day
        return cls(timeline.ticks, (day, 7 * day) if weekly else (day,))

    @property
    def note(self) -> str:
        if not self.periods:
            return "No daily rhythm was learned: that takes three days, and times or a clear cycle."
        what = "day and week" if self.periods[1:] else "day"
        return f"What recurs at a time of {what} is normal. A day has {self.periods[0]} bins."

    def rhythm(self, values: Array, leaves: float = 0.95) -> Array:
        """Return each column's usual deviation from its level, at each bin's time.

        It is 0 unless other days foretell the deviations, to within the share ``leaves``.
        """
        deviations, usual = values - median(values), np.zeros(values.shape)
        for period in self.periods:
            rest = deviations - usual
            errors = np.abs(rest - on_other_days(rest, self.ticks, period))
            gain = np.nansum(leaves * np.abs(rest) - errors, axis=0)
            usual[:, gain > 0] += recurring(rest[:, gain > 0], self.ticks, period)
        return usual

    def habitual(self, sizes: Array, bars: Array) -> Array:
        """Return the part of each deviation that its flow shows on most days, within a bin."""
        usual = np.zeros(sizes.shape)
        for period in self.periods:
            rest = sizes - usual
            shown = np.sign(rest) * (np.abs(rest) > bars / 2)
            # A flow that bursts at random repeats itself too, but other days do not foretell it.
            foretold = np.abs(others := on_other_days(shown, self.ticks, period)) == 1
            right = (foretold & (others == shown)).sum(axis=0) / np.maximum(foretold.sum(axis=0), 1)
            regular = right > (1 + np.abs(shown).mean(axis=0)) / 2
            habit = recurring(rest[:, regular], self.ticks, period)
            usual[:, regular] += np.where(np.abs(habit) > bars[regular] / 2, habit, 0)
        usual *= _LEEWAY
        low, high = minimum_filter1d(usual, 3, axis=0), maximum_filter1d(usual, 3, axis=0)
        return np.clip(sizes, np.minimum(low, 0), np.maximum(high, 0))

    def usual_peak(self, sizes: Array) -> Array:
        """Return the size that each column stays within on most days, or in most of the trace."""
        length = max(min((len(sizes) // _PARTS, *self.periods)), 1)
        peaks = np.fmax.reduceat(np.abs(sizes), np.arange(0, len(sizes), length))
        ranks = (_MOST_PARTS * np.isfinite(peaks).sum(axis=0)).astype(np.intp)
        return np.nan_to_num(np.sort(peaks, axis=0)[ranks, np.arange(peaks.shape[1])])
