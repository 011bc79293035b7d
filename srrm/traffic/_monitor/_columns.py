"""Score each column by itself, against its own past. No column's scale matters."""

import numpy as np

from srrm._types import Array
from srrm.traffic._monitor._state import LEAST, SETTLING, STALE, WINDOW, Deviations, Stateful, push
from srrm.traffic._robust import median

_LONG_WINDOW = 96  # samples
_DAYS, _FEWEST_DAYS = 5, 3  # of which the usual day is the median
_SLOTS = 288  # times of day
_SHORT, _LONG, _DAILY = range(3)  # the forecasts
_RATE, _CLIP, _UNCLIPPED = 0.001, 6.0, 10  # of a forecast's mean squared error
_LARGEST = 10.0  # deviations; a larger one adds no more to the memory of a lasting anomaly
_SMOOTHING = 0.3
_BRIEF = 0.25  # the weight of the short forecast's error in a score


class Columns(Stateful):
    """The model without a routing.

    A column has three forecasts: the medians of a short and of a long window, and the usual day
    plus the long window's median distance from it.
    """

    def __init__(self, n_columns: int) -> None:
        self.recent = np.full((_LONG_WINDOW, n_columns), np.nan)
        self.off_day = np.full((_LONG_WINDOW, n_columns), np.nan)
        self.days = np.full((_SLOTS, _DAYS + 1, n_columns), np.nan)  # today's is the last
        self.dates = np.full(_SLOTS, np.nan)  # of each slot's last value
        self.level = np.full(n_columns, np.nan)
        self.n_first = np.zeros(n_columns)  # values since the level was last stale
        self.unseen = np.zeros(n_columns)  # bins since the column had a value
        self.squares, self.counts = np.zeros((2, 3, n_columns))
        self.lasting = np.zeros(n_columns)

    def parts(self) -> list[Stateful]:
        return [self]

    def step(self, values: Array, skipped: int, day: float | None) -> Deviations:
        """Take a sample that comes after ``skipped`` bins without one, at a time in days."""
        seen = ~np.isnan(values)
        stale = self.unseen + skipped > STALE
        self.recent[:, stale] = self.off_day[:, stale] = np.nan
        self.n_first[stale] = self.lasting[stale] = 0
        self.unseen = np.where(seen, 0, self.unseen + skipped + 1)

        off_day = values - self._usual_day(values, day)
        errors = np.array(
            [values - self.level, values - median(self.recent), off_day - median(self.off_day)]
        )
        errors[:, self.n_first < SETTLING] = np.nan
        self.n_first += seen
        push(self.recent, values)
        push(self.off_day, off_day)
        level = median(self.recent[-WINDOW:])
        moves, self.level = np.nan_to_num(level - self.level), level

        rounding = LEAST * np.fmax(np.abs(values), np.abs(values - errors[_SHORT]))
        daily = ~np.isnan(errors[_DAILY]) & (self.counts[_DAILY] > WINDOW)
        daily &= self.squares[_DAILY] < self.squares[_LONG]
        ratios = self._standardize(errors, rounding)
        slow = np.where(daily, ratios[_DAILY], ratios[_LONG])
        self.lasting += seen * _SMOOTHING * (np.minimum(slow, _LARGEST) - self.lasting)
        scores = np.log1p((_BRIEF * ratios[_SHORT] + (1 - _BRIEF) * seen * self.lasting) ** 2)

        # What happens at this time every day is no anomaly.
        habitual = daily & (np.abs(errors[_DAILY]) < np.abs(errors[_SHORT]))
        sizes = np.where(habitual, errors[_DAILY], errors[_SHORT])
        return Deviations(scores, sizes, rounding, moves)

    def _usual_day(self, values: Array, day: float | None) -> Array:
        """Return the median of earlier days at this time, or NaN, and note today's values."""
        if day is None:
            return np.full(len(values), np.nan)
        date, slot = divmod(round(day * _SLOTS), _SLOTS)
        days = self.days[slot]
        if self.dates[slot] != date:
            self.dates[slot] = date
            push(days, np.nan)
        days[-1] = np.where(np.isnan(values), days[-1], values)
        enough = (~np.isnan(days[:-1])).sum(axis=0) >= _FEWEST_DAYS
        return np.where(enough, median(days[:-1]), np.nan)

    def _standardize(self, errors: Array, rounding: Array) -> Array:
        """Return the errors' sizes over their root mean squares so far, and update those."""
        known = ~np.isnan(errors)
        sizes = np.where(known, np.abs(errors), 0)
        usual = np.fmax(np.sqrt(self.squares), rounding)
        ratios = np.divide(sizes, usual, out=np.zeros(sizes.shape), where=usual > 0)
        ratios[self.counts < SETTLING] = 0
        # Clipped, so that one anomaly does not hide the next.
        settled = (self.counts > _UNCLIPPED) & (self.squares > 0)
        sizes = np.where(settled, np.minimum(sizes, _CLIP * usual), sizes)
        self.counts += known
        rate = known * np.maximum(1 / np.maximum(self.counts, 1), _RATE)
        self.squares += rate * (sizes**2 - self.squares)
        return ratios
