"""MRTG's log: a line of counters, and then rows of time, two averages and two maxima.

Rows go back in time, in ever wider bins. Each row covers the time since the row below it.
"""

import re
from array import array

import numpy as np

from srrm._numerics._types import Array
from srrm.io import _limits
from srrm.io._binning import _spacing
from srrm.io._binning._samples import Samples
from srrm.io._errors import InputError
from srrm.io._exports import _rrd
from srrm.io._files import _bytes
from srrm.io._options import Options

_START = re.compile(r"\d{9,10}([ \t]+[\w.+-]+){2}\n\d{9,10}([ \t]+-?[\d.]+){4}", re.ASCII)
_POLLS = 2  # the newest rows, which have the times of polls and not of bins


def recognises(head: str) -> bool:
    """Whether a time and two counters are followed by a time and four numbers."""
    return bool(_START.fullmatch("\n".join(_rrd.first_lines(head, 2))))


def read(data: bytes, options: Options) -> Samples:
    """Read the averages of the finest part."""
    lines, ticks, values = _rows(_bytes.decode(data, options))
    columns, kept = _rrd.chosen(["in", "out"], 2, options)
    if (back := np.flatnonzero(np.diff(ticks) > 0)).size:
        cause = f"line {lines[back[0] + 1]} is newer than the one above it, unlike in an MRTG log"
        raise InputError(f"{cause}; correct or remove it")
    first, stop, step = _finest(ticks)
    options.note(
        f"Of the MRTG log, the averages in bins of {_spacing.spell(step)} were read. "
        "They are in bytes a second, unless MRTG was told otherwise."
    )
    if first:
        options.note("The newest rows are not whole bins, and were left out.")
    if stop < len(ticks):
        options.note("The older rows are in wider bins, and were left out.")
    if (padding := _padding(values)) < stop:
        options.note("The zeros from before the log began were left out, with any bin they share.")
        stop = max(padding, first + 1)
        values[padding:] = np.nan
    rows = np.arange(first, stop)[::-1]
    return Samples(
        ticks[rows],
        values[rows][:, kept],
        columns,
        lambda row: f"line {lines[rows[row]]}",
        step=step,
        cumulative=False,
    )


def _rows(text: str) -> tuple[np.ndarray, np.ndarray, Array]:
    """Return the line, time and four values of each row below the counters."""
    lines, ticks, values = array("q"), array("q"), array("d")
    source = (pair for pair in _rrd.numbered(text) if not pair[1].lstrip().startswith("#"))
    next(source, None)
    for number, line in source:
        place, cells = f"line {number}", line.split()
        if len(cells) != 5:
            cause = f"{place} has {len(cells)} numbers, but a row of an MRTG log has 5"
            raise InputError(f"{cause}; correct or remove it")
        lines.append(number)
        ticks.append(_rrd.tick(cells[0], place))
        values.extend(_rrd.value(cell, place) for cell in cells[1:])
        _limits.check(len(values), _limits.CELLS, "cells")
    return np.array(lines), np.array(ticks), np.array(values).reshape(-1, 4)


def _finest(ticks: np.ndarray) -> tuple[int, int, int]:
    """Return the first row of the finest part, the row after it, and the width of its bins."""
    widths = -np.diff(ticks)
    settled = widths[_POLLS : _POLLS + 4] if len(widths) > _POLLS else widths[-1:]
    if not settled.any():
        raise InputError("the MRTG log has too few rows to show the width of a bin")
    step = int(settled[settled > 0].min())
    last = int(np.flatnonzero(widths == step)[-1])
    whole = (widths == step) & ((ticks[:-1] - ticks[last]) % step == 0)
    first = int(np.flatnonzero(~whole[: min(_POLLS, last)]).max(initial=-1)) + 1
    return first, last + 1 + (last + 1 == len(widths)), step


def _padding(values: Array) -> int:
    """Return the row from which a young log holds the zeros with which MRTG created it."""
    used = np.flatnonzero(values.any(axis=1))
    if not used.size or used[-1] == len(values) - 1:  # an idle link's zeros are its traffic
        return len(values)
    # The first bin with traffic is averaged with those zeros, and would look like a dip.
    oldest = values[used[-1]]
    return int(used[-1]) + int((oldest[:2] >= oldest[2:]).all())
