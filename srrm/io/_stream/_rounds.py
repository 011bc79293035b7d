"""Wait for the first rounds of polls, which show the series and the order of long data."""

from collections import Counter
from collections.abc import Hashable, Iterator
from typing import NamedTuple

from srrm._numerics._types import Array
from srrm.io._options import Options
from srrm.io._stream._source import Source
from srrm.io._stream._whole import NotLiveError

ROUNDS = 4  # of every series
_MOST_ROUNDS = 12  # of one series, after which the slower ones are not waited for
_ALONE = 5000  # readings of one series, after which the reader of files is faster


class Reading(NamedTuple):
    """The values of one series at one time."""

    line: int
    tick: int
    series: Hashable
    values: Array


def first_rounds(
    readings: Iterator[Reading], source: Source, options: Options, span: int
) -> list[Reading]:
    """Return readings over at least ``span`` microseconds, if they come in the order of time."""
    held: list[Reading] = []
    counts: Counter[Hashable] = Counter()
    last: dict[Hashable, int] = {}
    n_known = gap = newest = 0  # series that have had their rounds; the longest wait for a round
    returned = False  # whether a series has come again after another
    for reading in readings:
        _, tick, series, _ = reading
        newest = max(newest, tick) if held else tick
        since = tick - last.get(series, tick)
        gap = max(gap, since)
        if since < 0 or (gap and newest - tick > 1.5 * gap):
            raise NotLiveError("its rows are not in the order of time")
        returned |= series in last and series != held[-1].series
        held.append(reading)
        if since or series not in last:
            counts[series] += 1
            n_known += counts[series] == ROUNDS
        last[series] = tick
        if counts[series] < ROUNDS or tick - held[0].tick < span:
            continue
        if returned and (n_known == len(counts) or counts[series] >= _MOST_ROUNDS):
            return held
        if not returned:
            # The first series of data that is sorted by series looks like the only one.
            if source.is_live(since):
                return held
            if len(held) > _ALONE and not source.follow:
                raise NotLiveError("it may be sorted by series")
            options.note("There is one series so far. Waiting for another, or for a pause.")
    raise NotLiveError("it ended within its first rounds, or has one series")
