"""Tell cumulative counters from rates, by their readings in order of time."""

import re
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from srrm._numerics._types import Array
from srrm.io._counters.steps import TINY, WRAP, is_void
from srrm.io._errors import InputError, either, some
from srrm.io._options import Options

_SURE, _LIKELY = 2, 1
_SNMP = re.compile(r"(?<!\()if(HC)?(In|Out)\w*(Octets|Pkts)")  # but not rate(ifInOctets)


def _answers(counts: Array) -> Array:
    """Leave out what is missing, and what a device gives when it has no count."""
    return counts[~np.isnan(counts) & (counts != 0) & ~is_void(counts)]


def _rises(counts: Array, least: int) -> bool:
    """Whether readings rise throughout, but for a few falls, nearly all deep."""
    if counts.size <= least or counts.min() < 0:
        return False
    steps = np.diff(counts)
    falls, n_rises = steps < 0, (steps > 0).sum()
    if n_rises < max(least, 0.25 * steps.size) or falls.sum() > n_rises / 3:
        return False
    if 0.9 * WRAP < counts.max() < WRAP and steps.size >= 30 and (steps[falls] < -WRAP / 4).all():
        return True
    deep = (counts[1:] < counts[:-1] / 2) | (steps < -10 * np.median(steps[steps > 0]))
    return bool(falls.sum() <= n_rises / 10 and (falls & ~deep).sum() <= n_rises / 40)


def _creeps(counts: Array) -> bool:
    """Whether even a few readings all rise, each by a tiny part of its size."""
    steps = np.diff(counts)
    return steps.size > 1 and bool(((steps > 0) & (100 * steps < counts[1:] - TINY)).all())


def _shortest(turns: Array) -> Array:
    """Return moves on a circle of length 1, each by the shorter way round."""
    return turns - np.rint(turns)


def _distinct(counts: Array) -> bool:
    return np.unique(counts).size > 0.9 * counts.size


class _Dial:
    """Readings as places on the dial of a 32-bit counter, which has no top or bottom.

    A busy counter visits all of the dial alike, and passes zero as often as any other place.
    Rates keep to a part of it, and do not go from the top to the bottom by the short way.
    """

    def __init__(self, counts: Array) -> None:
        self._places = np.where(counts < 0, counts + WRAP, counts) / WRAP
        self._moves = np.diff(self._places)
        self.size = counts.size
        self.passes = int((abs(self._moves) >= 0.5).sum())  # of zero, by the short way
        self.travel = abs(_shortest(self._moves)).sum()  # in turns

    @cached_property
    def uneven(self) -> float:
        """The Kolmogorov-Smirnov distance of the places from an even spread."""
        return float(abs(np.sort(self._places) - (np.arange(self.size) + 0.5) / self.size).max())

    @property
    def shuns_zero(self) -> bool:
        """Whether the empty arc around zero is wider than chance leaves, once in 100,000 times."""
        arc = 1 - np.ptp(self._places)
        return bool(arc * min(self.size, 4 * self.travel) > 14)

    @cached_property
    def _mean_move(self) -> complex:
        return complex(np.exp(2j * np.pi * self._moves).mean())

    @property
    def pace(self) -> float:
        """The usual move, in turns from -0.5 to 0.5."""
        return float(np.angle(self._mean_move) / (2 * np.pi))

    @property
    def steady(self) -> bool:
        """Whether most moves are nearly the same."""
        scatter = np.quantile(abs(_shortest(self._moves - self.pace)), 0.75)
        return bool(abs(self.pace) > 0.01 and scatter < min(abs(self.pace) / 2, 0.125))

    @property
    def turning(self) -> bool:
        """Whether many moves favour one way round, or each is much like the one before."""
        change, move = (np.median(abs(_shortest(x))) for x in (np.diff(self._moves), self._moves))
        one_way = abs(self._mean_move.imag) > max(0.25, 3 / self.size**0.5)
        return self.size >= 40 and bool(one_way or change < move / 2)

    @staticmethod
    def fits(counts: Array) -> bool:
        """Whether the readings are of a size that 32 bits, signed or not, would have."""
        low, high = counts.min(), counts.max()
        return bool(high - low > WRAP / 16 and low >= -WRAP / 2 and high < WRAP / (1 + (low < 0)))


def _goes_round(counts: Array) -> int:
    """Return how sure it is that readings are of a 32-bit counter that often wraps."""
    if counts.size < 8 or not _Dial.fits(counts):
        return 0
    dial = _Dial(counts)
    if dial.passes < max(2, 0.6 * dial.travel) or dial.travel < 1.5:
        return 0
    chance = 1 / dial.size**0.5  # the unevenness of places drawn at random is about this
    if dial.steady and dial.uneven < 0.3 + abs(dial.pace) / 2 and _distinct(counts):
        return _SURE if dial.size >= 24 else _LIKELY
    if dial.size < 20 or dial.uneven > max(0.1, 1.4 * chance):
        return 0
    if dial.turning:
        return _SURE
    if (counts % 1).any() or dial.passes < 0.7 * dial.travel or dial.shuns_zero:
        return 0
    return _SURE if dial.size >= 90 and dial.uneven < max(0.05, 1.4 * chance) else _LIKELY


def refuse(columns: Iterable[Array], names: Any) -> None:
    """Raise an InputError if one of the ``columns`` looks cumulative."""
    sure, likely, n_columns = [], [], 0
    for j, column in enumerate(columns):
        n_columns += 1
        counts, answers = column[~np.isnan(column)], _answers(column)
        either_way = (counts, answers) if answers.size < counts.size else (counts,)
        wraps = _goes_round(answers)
        named = _SNMP.search(str(names[j])) and _creeps(answers)
        if named or wraps == _SURE or any(_rises(readings, 24) for readings in either_way):
            sure.append(j)
        elif wraps or (answers.size < 48 and any(_rises(readings, 7) for readings in either_way)):
            likely.append(j)
    # Weak signs in one of many columns are chance, but not in most of them.
    if found := sorted(sure + likely) if 2 * len(sure + likely) > n_columns else sure:
        raise InputError(
            "columns that keep rising, but for wraps and resets, look like cumulative counters: "
            + some(names[j] for j in found),
            *either("counters", True, False),
        )


def is_gauge(column: Array) -> bool:
    """Whether a column among counters falls too often to be one, and not by wrapping."""
    counts = _answers(column)
    steps = np.diff(counts)
    n_falls, n_moves = (steps < 0).sum(), (steps != 0).sum()
    if not n_moves:  # on and off, unless it is too large a number for a state
        steps = np.diff(column[~np.isnan(column)])
        return bool((steps < 0).sum() > max(2, 0.4 * steps.size) and counts.max(initial=0) < WRAP)
    if n_falls <= max(2, 0.4 * n_moves, 0.1 * steps.size):
        return False
    if not _Dial.fits(counts):
        return True
    dial = _Dial(counts)
    regular = dial.steady or (dial.passes > 2 and dial.uneven < 0.2 and dial.turning)
    if regular and (dial.passes >= 0.6 * dial.travel - 1 or dial.uneven < 0.2):
        return False
    even = dial.uneven < max(0.1, 1.9 / dial.size**0.5, 0.55 / max(dial.travel, 2) ** 0.5)
    return not (even and dial.passes >= max(1, 0.65 * dial.travel - dial.travel**0.5 / 2))


def note_gauges(gauges: dict[Any, Array], options: Options) -> None:
    """Say which columns were not differenced, given the readings of each."""
    if kept := some(gauges):
        options.note(f"Columns that fall too often to be counters were left as they are: {kept}.")
    # One that gains whole turns comes back to about the same place, as a rate does.
    if doubtful := some(name for name, column in gauges.items() if could_wrap(column)):
        options.note(
            "If these are 32-bit counters after all, they wrap about once or more between "
            f"readings, so wraps were missed and their values are no loads: {doubtful}."
        )


def could_wrap(column: Array) -> bool:
    """Whether readings are whole numbers of the size that a busy 32-bit counter gives."""
    counts = _answers(column)
    return WRAP / 8 < counts.max(initial=0) < WRAP and not (counts % 1).any()
