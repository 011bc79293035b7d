"""Find the grid of time that samples follow, and each one's bin."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from srrm.io._errors import InputError, either, quote
from srrm.io._options import Options
from srrm.io._spelling._dates import DAY, SECOND, stamp

_USUAL_SECONDS = (1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 300, 600, 900, 1200, 1800, 3600, 7200)
_USUAL = np.array([*_USUAL_SECONDS, 10_800, 21_600, 43_200, 86_400, 604_800]) * SECOND
_JITTER = 0.25  # of a bin


def spell(step: int) -> str:
    """Write microseconds as the ``step`` option takes them."""
    units = {"D": DAY, "h": 3600 * SECOND, "min": 60 * SECOND, "s": SECOND, "ms": 1000, "us": 1}
    return next(f"{step // size}{unit}" for unit, size in units.items() if step % size == 0)


def given_step(step: str | float) -> int:
    try:
        try:
            ticks = round(float(step) * SECOND)
        except (ValueError, TypeError):
            ticks = pd.Timedelta(step) // pd.Timedelta(1, "us")
        if 0 < ticks < 10_000 * DAY:
            return int(ticks)
    except (ValueError, OverflowError, TypeError):
        pass
    raise InputError(f"{quote(step)} is not the width of a bin", *either("step", "5min", "30s"))


def find_step(ticks: np.ndarray, series: np.ndarray | None, rare: float = 0.1) -> int:
    """Estimate the bin width from the intervals within each series, but the ``rare`` shortest."""
    if series is None:
        gaps = np.diff(np.sort(ticks))
    else:
        order = np.lexsort((ticks, series))
        gaps = np.diff(ticks[order])[np.diff(series[order]) == 0]
        if not gaps.any():
            return find_step(ticks, None, rare)
    if not (gaps := gaps[gaps > 0]).size:
        return SECOND
    short, middle = np.quantile(gaps, [rare, 0.5], method="lower")
    for step in (short, middle):
        if not (gaps % step).any() and step >= middle / 20:
            return int(step)
    return round_step(gaps)


def round_step(gaps: np.ndarray) -> int:
    """Return the usual one of uneven intervals, as a round width if one is near."""
    middle = np.quantile(gaps, 0.5, method="lower")
    typical = gaps[abs(gaps - middle) <= middle / 2].mean()
    # Among few intervals, one late poll moves the mean far, but hardly the median.
    for estimate, slack in ((typical, 0.1), (middle, 0.05)):
        usual = _USUAL[abs(_USUAL - estimate).argmin()]
        if abs(usual - estimate) <= slack * usual:
            return int(usual)
    return int(middle)


class Spacing(NamedTuple):
    """Each sample's bin, the time of bin 0, and the width of a bin."""

    bins: np.ndarray
    origin: int
    step: int
    drifts: bool = False  # whether polls come once a bin, but may stray into their neighbour's


def _off(ticks: np.ndarray, phase: int | np.ndarray, step: int) -> np.ndarray:
    """Return how late each time is for the nearest point of a grid."""
    return (ticks - phase + step // 2) % step - step // 2


def _nearest(ticks: np.ndarray, phase: int, step: int, drifts: bool = False) -> Spacing:
    bins = (ticks - phase + step // 2) // step
    return Spacing(bins - bins.min(), int(bins.min()) * step + phase, step, drifts)


def _in_rounds(ticks: np.ndarray, series: np.ndarray, step: int) -> np.ndarray | None:
    """Move each series by its own phase onto round times, if each keeps to one."""
    firsts = pd.Series(ticks).groupby(series).transform("min").to_numpy()
    late = pd.Series(_off(ticks, firsts, step)).groupby(series).transform("median")
    phases = firsts + late.to_numpy().astype(np.int64)
    if abs(_off(ticks, phases, step)).max() > _JITTER * step:
        return None
    # The polls of one round, counted from the earliest, share a bin.
    start = int(phases.min())
    lags = (phases - start) % step
    within = (start + step // 50) % step + lags.max() < step + step // 50
    label = (start + (step // 50 if within else (int(lags.max()) + step) // 2)) // step * step
    return ticks - lags - (start - label)


def assign(
    ticks: np.ndarray,
    series: np.ndarray | None,
    where: Callable[[int], str],
    options: Options,
    stated: int | None = None,
    counters: bool = False,
) -> Spacing:
    """Find the grid. A format may have ``stated`` its step; ``counters`` need not keep to it."""
    polled = stated or find_step(ticks, series, 0.25 if counters else 0.1)
    step = polled if options.step is None else given_step(options.step)
    phase = int(ticks[0] % step)
    if not ((ticks - phase) % step).any():
        return _nearest(ticks, phase, step)

    # Pollers run a little late. Prefer bins that start on the round time.
    phases = (0, int(ticks[0] + np.median(_off(ticks, phase, step))) % step)
    offs = [abs(_off(ticks, phase, step)) for phase in phases]
    fits = [phase for phase, off in zip(phases, offs, strict=True) if off.max() <= _JITTER * step]
    drifts = step <= 1.1 * polled
    moved = None if fits or series is None or not drifts else _in_rounds(ticks, series, step)
    if counters:
        options.note(
            f"Increases were spread over the time between readings, in bins of {spell(step)}."
        )
    if fits:
        if not counters:
            most = f"{offs[phases.index(fits[0])].max() / SECOND:g} s"
            options.note(f"Times were moved by up to {most}, onto bins of {spell(step)}.")
        return _nearest(ticks, fits[0], step, drifts and counters)
    if moved is not None:
        options.note(f"The series are polled at different moments of each bin of {spell(step)}.")
        return _nearest(moved, 0, step, counters)

    kept = [(off <= _JITTER * step).mean() for off in offs]
    phase = phases[1] if drifts and kept[1] > max(0.75, kept[0] + 0.25) else 0
    if counters:  # a reading belongs to the bin that ends with it, or next after it
        return _nearest(ticks + max(step - polled, 0) // 2, phase, step, drifts)
    if options.step is None and stated is None:
        row = int((offs[1] > _JITTER * step).argmax())
        cause = f"{where(row)}: {stamp(ticks[row])} is off the grid of the other times"
        raise InputError(cause, ("step", spell(step)))
    holding, nearest = (
        _nearest(ticks - step // 2, 0, step, drifts),
        _nearest(ticks, phase, step, True),
    )
    if drifts and _n_cells(nearest.bins, series) > _n_cells(holding.bins, series):
        options.note(f"Each sample went to the nearest bin of {spell(step)}.")
        return nearest
    options.note(f"Each sample went to the bin of {spell(step)} that holds its time.")
    return holding


def _n_cells(bins: np.ndarray, series: np.ndarray | None) -> int:
    return pd.unique(bins if series is None else bins * (int(series.max()) + 1) + series).size
