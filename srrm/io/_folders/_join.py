"""Put the tables of several files on one grid of time."""

import itertools
import re
from collections import Counter
from types import ModuleType
from typing import NamedTuple

import numpy as np
import pandas as pd

from srrm._numerics._types import Array
from srrm.io import _limits
from srrm.io._binning import _samples, _spacing
from srrm.io._binning._samples import Samples
from srrm.io._errors import InputError, quote, some
from srrm.io._exports import mrtg, prometheus, rrd_fetch, rrd_xport
from srrm.io._options import Options
from srrm.io._spelling import _dates

_PERIOD = re.compile(r"(?<![\d.])(19|20)\d\d[-_.]?[01]\d|(day|week|month|part)[-_ ]?\d", re.I)


class Part(NamedTuple):
    """One file in its own bins."""

    name: str
    frame: pd.DataFrame
    ticks: np.ndarray
    step: int  # 0 if the file does not show it
    counted: bool  # whether the values are increases of counters
    ending: bool  # whether a time is the end of its bin
    options: Options


def part_of(name: str, samples: Samples, form: ModuleType | None, options: Options) -> Part:
    """Put a file's samples in bins of its own width, or of ``step`` if it needs that."""
    assert samples.ticks is not None
    if samples.cumulative is False and options.counters:
        options.counters = False
        options.note("Its values are rates, and were not taken for counters.")
    ending = form in (mrtg, prometheus, rrd_fetch, rrd_xport)
    if np.isnan(samples.values).all():  # one dead link is no reason to refuse the others
        frame = pd.DataFrame(np.empty((0, len(samples.columns))), columns=samples.columns)
        return Part(name, frame, np.empty(0, np.int64), 0, False, ending, options)
    given, notes, options.step = options.step, list(options.notes), None
    try:
        frame = _samples.frame_of(samples, options)
        # Counters are differenced over the bins that are asked for.
        fits = given is None or (
            _step_of(frame, samples) <= _spacing.given_step(given) and not options.differenced
        )
    except InputError:
        if given is None:
            raise
        fits = False
    if not fits:
        options.step, options.notes = given, notes
        frame = _samples.frame_of(samples, options)
    step = _step_of(frame, samples)
    return Part(name, frame, _ticks(frame), step, options.differenced, ending, options)


def _ticks(frame: pd.DataFrame) -> np.ndarray:
    return frame.index.to_numpy("datetime64[us]").astype(np.int64)


def _step_of(frame: pd.DataFrame, samples: Samples) -> int:
    return int(np.diff(_ticks(frame)[:2])[0]) if len(frame) > 1 else samples.step or 0


def joined(parts: list[Part], options: Options) -> pd.DataFrame:
    """Return every series of every part, from the first time of any to the last."""
    filled = [part for part in parts if len(part.ticks)]
    if not filled:
        raise InputError("all of its values are missing")
    _check_overlap(filled, options)
    _check_units(filled)
    _note_mixtures(filled, options)
    step = _common_step(filled, options)
    phases = Counter(int(part.ticks[0] % step) for part in filled if part.step in (0, step))
    phase = 0 if not phases or 0 in phases else phases.most_common(1)[0][0]
    placed = {part.name: _placed(part, step, phase, options) for part in filled}
    moved = {p.name: (p.ticks[0] - phase) % step for p in filled if p.step in (0, step)}
    if moved := {name: min(by, step - by) for name, by in moved.items() if by}:
        most = f"{max(moved.values()) / _dates.SECOND:g} s"
        options.note(f"Times were moved by up to {most}, onto the others' bins: {some(moved)}.")

    first = min(placed, key=lambda name: placed[name][0][0])
    last = max(placed, key=lambda name: placed[name][0][-1])
    origin = int(placed[first][0][0])
    n_bins = int(placed[last][0][-1]) - origin + 1
    if n_bins > 20 * len(np.unique(np.concatenate([bins for bins, _ in placed.values()]))) + 2016:
        raise InputError(
            f"{quote(first)} and {quote(last)} are too far apart in time, with {n_bins:,} bins "
            "that are mostly empty; export the same period for each"
        )
    columns = pd.Index([head for part in parts for head in part.frame])
    _limits.check_shape(n_bins, len(columns))
    table, at = np.full((n_bins, len(columns)), np.nan), 0
    for part in parts:
        if part.name in placed:
            bins, values = placed[part.name]
            table[bins - origin, at : at + values.shape[1]] = values
        at += part.frame.shape[1]
    start, width = _dates.stamp(origin * step + phase), pd.Timedelta(step, "us")
    index = pd.date_range(start, periods=n_bins, freq=width, name="time", unit="us")
    return pd.DataFrame(table, index, columns)


def _common_step(parts: list[Part], options: Options) -> int:
    if options.step is not None:
        return _spacing.given_step(options.step)
    named = {part.step: part.name for part in reversed(parts) if part.step}
    if len(named) > 1:
        fine, wide = (f"{quote(named[s])} of {_spacing.spell(s)}" for s in (min(named), max(named)))
        cause = f"its files have bins of different widths: {fine}, and {wide}"
        raise InputError(cause, ("step", _spacing.spell(max(named))))
    if not named and len({int(part.ticks[0]) for part in parts}) > 1:
        raise InputError("each of its files has a single time; join them into one file")
    return max(named, default=_dates.SECOND)


def _placed(part: Part, step: int, phase: int, options: Options) -> tuple[np.ndarray, Array]:
    """Return the numbers of the common bins that a part reaches, and its values in them."""
    values = part.frame.to_numpy()
    if part.step in (0, step):
        return (part.ticks - phase + step // 2) // step, values
    # A narrow bin is shared between the two wide ones that it overlaps.
    starts = part.ticks - phase - (part.step - step if part.ending else 0)
    bins = starts // step
    share = np.minimum(((bins + 1) * step - starts) / part.step, 1)[:, None]
    known, rows = np.isfinite(values), bins - bins[0]
    sums, weights = np.zeros((2, rows[-1] + 2, values.shape[1]))
    for where, weight in ((rows, share * known), (rows + 1, (1 - share) * known)):
        np.add.at(sums, where, weight * np.nan_to_num(values))
        np.add.at(weights, where, weight)
    means = np.divide(sums, weights, out=np.full_like(sums, np.nan), where=weights > 0)
    means = means[: len(means) - int(share[-1, 0] == 1)]
    if options.duplicates == "sum":
        means *= step / part.step  # so that a bin with a gap is no dip
        options.note(f"Narrower bins were summed into bins of {_spacing.spell(step)}.")
    elif options.duplicates in (None, "mean"):
        options.note(f"Narrower bins were averaged into bins of {_spacing.spell(step)}.")
    else:
        picked = pd.DataFrame(values).groupby(bins).agg(options.duplicates)
        options.note(f"Of narrower bins, the {options.duplicates} in each wider one was kept.")
        return picked.index.to_numpy(), picked.to_numpy()
    return bins[0] + np.arange(len(means)), means


def _check_overlap(parts: list[Part], options: Options) -> None:
    """Refuse a file for each day, which would become a column for each day."""
    ordered = sorted(parts, key=lambda part: part.ticks[0])
    pairs = itertools.pairwise(ordered)
    if len(parts) < 2 or any(a.ticks[-1] > b.ticks[0] + a.step for a, b in pairs):
        return
    if all(len(part.ticks) < 3 for part in parts) and ordered[0].ticks[0] == ordered[-1].ticks[0]:
        return
    if all(_PERIOD.search(part.name) for part in parts):
        raise InputError(
            "its files follow one another in time, but a folder is read as a file for each link; "
            "join them into one file, in which the header may repeat"
        )
    options.note("The files follow one another in time, yet each was read as a link of its own.")


def _check_units(parts: list[Part]) -> None:
    named = {unit: part.name for part in parts for unit in part.options.units}
    if {"bits", "bytes"} <= named.keys() and named["bits"] != named["bytes"]:
        bits, octets = quote(named["bits"]), quote(named["bytes"])
        raise InputError(f"{bits} is in bits, but {octets} in bytes; export them in one unit")


def _note_mixtures(parts: list[Part], options: Options) -> None:
    local = [part.name for part in parts if part.options.wall_clock]
    if options.timezone is None and 0 < len(local) < len(parts):
        options.note(
            f"Times without a zone were joined to the others as UTC: {some(local)}. "
            "If they are local, give their timezone."
        )
    if 0 < len(counted := [part.name for part in parts if part.counted]) < len(parts):
        options.note(f"Only these files give an increase in each bin, not a rate: {some(counted)}.")
