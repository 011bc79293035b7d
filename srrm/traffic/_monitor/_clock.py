"""Tell from the samples' times how many bins were skipped, and the time of day."""

from datetime import timedelta
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from srrm.traffic._monitor._state import Stateful, push

_DAY = 86_400.0  # seconds
_UNTIMED_DAY = 288  # samples: whole days at 5, 10, 15, 30 and 60 minutes
_INTERVALS = 9  # the last ones, whose median is a bin


class Clock(Stateful):
    def __init__(self) -> None:
        self.last = np.full((), np.nan)  # seconds
        self.intervals = np.full(_INTERVALS, np.nan)

    def read(self, time: Any) -> tuple[float, float] | None:
        """Check a time, and return it in seconds: as they pass, and on the wall clock."""
        if time is None:
            return None
        try:
            passed, wall = _seconds(time)
        except (TypeError, ValueError):
            passed = wall = np.nan
        if not np.isfinite(passed):
            raise ValueError(
                f"time must be a date and time, a duration or a number of seconds, not {time!r}."
            )
        if passed <= self.last:
            raise ValueError(
                f"The time {time} is not after the last sample's. Pass each sample once, in order; "
                "if the clocks were put back, give the times a time zone."
            )
        return passed, wall

    def advance(self, seconds: tuple[float, float] | None, sample: int) -> tuple[int, float]:
        """Take what ``read`` gave. Return the bins skipped before it, and its time in days."""
        if seconds is None:
            self.last[...] = np.nan
            return 0, sample / _UNTIMED_DAY
        interval, self.last[...] = float(seconds[0] - self.last), seconds[0]
        skipped = 0
        if interval > 0:
            push(self.intervals, interval)
            known = np.sort(self.intervals[self.intervals > 0])
            skipped = max(round(interval / known[(len(known) - 1) // 2]) - 1, 0)
        return skipped, seconds[1] / _DAY


def _seconds(time: Any) -> tuple[float, float]:
    if isinstance(time, timedelta | np.timedelta64):
        time = pd.Timedelta(time).total_seconds()
    if isinstance(time, Real):
        return float(time), float(time)
    stamp = time.to_timestamp() if isinstance(time, pd.Period) else pd.Timestamp(time)
    passed, offset = stamp.timestamp(), stamp.utcoffset()
    return passed, passed + (offset.total_seconds() if offset else 0)
