"""The daily and weekly rhythm of each series.

Arrays have time in rows, and NaN where a value is missing.
"""

from collections.abc import Iterator

import numpy as np

from srrm._numerics._types import Array, Indices
from srrm.traffic._robust import interpolate, median, spread
from srrm.traffic._timeline import Timeline

# The bins in a day at the usual polling intervals, from an hour to ten seconds.
_USUAL_DAYS = (24, 48, 96, 144, 288, 720, 1440, 2880, 8640)
_FEWEST_DAYS = 2.5
_LEAST_ECHO = 0.1


def day_length(values: Array, timeline: Timeline) -> int | None:
    """Return the bins in a day, or None if the trace is too short or shows no rhythm.

    Without times, this is the usual length of a day at which the series best repeat themselves.
    """
    if timeline.day is not None:
        day = round(timeline.day)
        return day if day >= 2 and len(values) >= _FEWEST_DAYS * day else None
    centred = np.nan_to_num(interpolate(values[:, :: -(-values.shape[1] // 200)]))
    centred -= np.median(centred, axis=0)
    scale = spread(centred)
    if not scale.any():
        return None
    cells = np.clip(centred[:, scale > 0] / scale[scale > 0], -3, 3)
    cells -= cells.mean(axis=0)
    power = np.abs(np.fft.rfft(cells, 2 * len(cells), axis=0)) ** 2
    echo = np.fft.irfft(power.sum(axis=1))[: len(cells)]
    if not echo[0] > 0:
        return None
    echo /= echo[0] * np.linspace(1, 0, len(echo), endpoint=False)
    # A day echoes more than the half days on either side of it, which a trend does not.
    peaks = {
        day: echo[day] - max(echo[day // 2], echo[3 * day // 2])
        for day in _USUAL_DAYS
        if len(values) >= _FEWEST_DAYS * day
    }
    # Five days echo as well as one.
    least = max(0.7 * max(peaks.values(), default=0), _LEAST_ECHO)
    return min((day for day, peak in peaks.items() if peak > least), default=None)


def on_other_days(values: Array, ticks: Indices, period: int, count: int = 8) -> Array:
    """Return each bin's median over the same time of the ``count`` nearest other periods.

    A bin has no part in its own result, which is NaN if no other period has a value then.
    """
    result = np.full(values.shape, np.nan)
    for bins, others in _same_times(values, ticks, period, count):
        result[bins] = median(others)
    return result


def recurring(deviations: Array, ticks: Indices, period: int, count: int = 8) -> Array:
    """Return what most periods show at each bin's time: its own and the ``count`` nearest.

    This is their median, but of two middle values the one nearer to zero, so that what one
    period shows alone is never taken for a habit.
    """
    result = np.zeros(deviations.shape)
    for bins, others in _same_times(deviations, ticks, period, count):
        stack = np.sort(np.concatenate([others, deviations[None, bins]]), axis=0)
        known = np.isfinite(stack).sum(axis=0, keepdims=True)
        low, high = (np.take_along_axis(stack, i, 0)[0] for i in ((known - 1) // 2, known // 2))
        result[bins] = np.where(known[0] > 1, np.clip(0, low, high), 0)
    return result


def _same_times(
    values: Array, ticks: Indices, period: int, count: int
) -> Iterator[tuple[Indices, Array]]:
    """Yield each period's bins, and the nearest other periods × those bins × series."""
    order = np.argsort(ticks, kind="stable")
    cycle, slot = np.divmod(ticks - ticks.min(), period)
    cycles = np.unique(cycle)
    starts = np.searchsorted(cycle[order], [*cycles, cycles[-1] + 1])
    for i, own in enumerate(cycles):
        near = np.arange(max(i - count, 0), min(i + count + 1, len(cycles)))
        near = near[np.argsort(np.abs(cycles[near] - own), kind="stable")[1 : count + 1]]
        bins = order[starts[i] : starts[i + 1]]
        wanted = ticks.min() + period * cycles[near, None] + slot[bins]
        found = order[np.minimum(np.searchsorted(ticks, wanted, sorter=order), len(order) - 1)]
        yield bins, np.where((ticks[found] == wanted)[..., None], values[found], np.nan)
