"""Score each column by itself, against its own past. No column's scale matters."""

import numpy as np

from srrm._numerics._types import Array
from srrm.traffic._monitor._state import LEAST, SETTLING, STALE, WINDOW, Deviations, Stateful, push
from srrm.traffic._robust import median

_BRIEF_WINDOW, _LONG_WINDOW = 5, 96  # samples
_DAYS, _FEWEST_DAYS = 5, 3  # of which the usual day is the median
_SLOTS = 288  # times of day
_BRIEF, _LEVEL, _DAILY = range(3)  # the forecasts
_RATE, _CLIP, _UNCLIPPED = 0.001, 30.0, 10  # of a forecast's mean absolute error
_LARGEST = 10.0  # deviations; a larger one adds no more to the memory of a lasting anomaly
_SMOOTHING = 0.3
_SUDDEN = 0.15  # the weight of the brief forecast's error in a score
_RHYTHMIC = 1.5  # the usual day excuses a deviation if it errs by at most this many times the level


class Columns(Stateful):
    """The model without a routing.

    A column has three forecasts: the median of a brief window; its level, the median of a longer
    one; and the usual day, plus the median distance from it of late.
    """

    def __init__(self, n_columns: int) -> None:
        self.recent = np.full((WINDOW, n_columns), np.nan)
        self.off_day = np.full((_LONG_WINDOW, n_columns), np.nan)
        self.days = np.full((_SLOTS, _DAYS + 1, n_columns), np.nan)  # today's is the last
        self.dates = np.full(_SLOTS, np.nan)  # of each slot's last value
        self.level = np.full(n_columns, np.nan)
        self.n_first = np.zeros(n_columns)  # values since the level was last stale
        self.unseen = np.zeros(n_columns)  # bins since the column had a value
        self.means, self.counts = np.zeros((2, 3, n_columns))
        self.lasting = np.zeros(n_columns)

    def parts(self) -> list[Stateful]:
        return [self]

    def step(self, values: Array, skipped: int, day: float) -> Deviations:
        """Take a sample that comes after ``skipped`` bins without one, at a time in days."""
        seen = ~np.isnan(values)
        stale = self.unseen + skipped > STALE
        if stale.any():
            self.recent[:, stale] = self.off_day[:, stale] = np.nan
            self.n_first[stale] = self.lasting[stale] = 0
        self.unseen = np.where(seen, 0, self.unseen + skipped + 1)

        off_day = values - self._usual_day(values, day)
        brief = median(self.recent[-_BRIEF_WINDOW:])
        errors = np.array([values - brief, values - self.level, off_day - median(self.off_day)])
        errors[:, self.n_first < SETTLING] = np.nan
        self.n_first += seen
        push(self.recent, values)
        push(self.off_day, off_day)
        level = median(self.recent)
        moves, self.level = np.nan_to_num(level - self.level), level

        rounding = LEAST * np.fmax(np.abs(values), np.abs(values - errors[_LEVEL]))
        daily = ~np.isnan(errors[_DAILY]) & (self.counts[_DAILY] > WINDOW)
        rhythmic = daily & (self.means[_DAILY] < _RHYTHMIC * self.means[_LEVEL])
        ratios = self._standardize(errors, rounding)
        slow = np.where(daily, ratios[_DAILY], ratios[_LEVEL])
        self.lasting += seen * _SMOOTHING * (np.minimum(slow, _LARGEST) - self.lasting)

        # What happens at this time every day is no anomaly.
        habitual = rhythmic & (np.abs(errors[_DAILY]) < np.abs(errors[_LEVEL]))
        sizes = np.where(habitual, errors[_DAILY], errors[_LEVEL])
        sudden = np.where(habitual, np.minimum(ratios[_BRIEF], slow), ratios[_BRIEF])
        scores = _SUDDEN * sudden + (1 - _SUDDEN) * seen * self.lasting
        return Deviations(scores, sizes, rounding, moves)

    def _usual_day(self, values: Array, day: float) -> Array:
        """Return the median of earlier days at this time, or NaN, and note today's values."""
        date, slot = divmod(round(day * _SLOTS), _SLOTS)
        days = self.days[slot]
        if self.dates[slot] != date:
            self.dates[slot] = date
            push(days, np.nan)
        days[-1] = np.where(np.isnan(values), days[-1], values)
        enough = (~np.isnan(days[:-1])).sum(axis=0) >= _FEWEST_DAYS
        return np.where(enough, median(days[:-1]), np.nan)

    def _standardize(self, errors: Array, rounding: Array) -> Array:
        """Return the errors' sizes over their means so far, and update those."""
        known = ~np.isnan(errors)
        sizes = np.where(known, np.abs(errors), 0)
        usual = np.fmax(self.means, rounding)
        ratios = np.divide(sizes, usual, out=np.zeros(sizes.shape), where=usual > 0)
        ratios[self.counts < SETTLING] = 0
        # Clipped, so that one anomaly does not hide the next.
        settled = (self.counts > _UNCLIPPED) & (self.means > 0)
        # The recent steps lift the limit when a column that was idle comes to life.
        limit = _CLIP * np.fmax(usual, median(np.abs(np.diff(self.recent, axis=0))))
        sizes = np.where(settled, np.minimum(sizes, limit), sizes)
        self.counts += known
        rate = known * np.maximum(1 / np.maximum(self.counts, 1), _RATE)
        self.means += rate * (sizes - self.means)
        return ratios
