"""The output of ``rrdtool fetch``: a line of names, and then rows such as ``1709251200: 1e+06``."""

import itertools
import re
from array import array
from collections.abc import Iterator

import numpy as np
import pandas as pd

from srrm._numerics._types import Array
from srrm.io import _limits
from srrm.io._binning._samples import Samples
from srrm.io._errors import InputError, quote
from srrm.io._exports import _rrd
from srrm.io._files import _bytes
from srrm.io._options import Options

_ROW = re.compile(
    rf"\s*\d{{9,11}}:\s+(?:{_rrd.UNKNOWN}|{_rrd.NUMBER})(?:\s|$)", re.ASCII | re.IGNORECASE
)
_REMARK = re.compile(r"\s*(#|```|OK u:\d)")  # `rrdtool -` ends each answer with "OK u:0.00 ..."
_EXPONENT = re.compile(r"e[+-]\d\d+$", re.IGNORECASE)
_LEAD = 5  # lines that may stand before the first row
_INDENT, _NAME_WIDTHS = 11, (20, 14)  # old versions give a name 14 characters
_BINARY = re.compile(r"RRD\x00000\d\x00")


def recognises(head: str) -> bool:
    """Whether a row comes first, or after the names. A database is claimed, to be refused."""
    return bool(_BINARY.match(head)) or any(map(_ROW.match, _rrd.first_lines(head, _LEAD + 1)))


def not_exported(what: str, first: str = "") -> InputError:
    """Say how to get a table out of a database."""
    command = "rrdtool fetch FILE.rrd AVERAGE --start end-1d --end $(rrdtool last FILE.rrd)"
    return InputError(f"it is {what}; export it with `{first}{command} > FILE.txt`")


def read(data: bytes, options: Options) -> Samples:
    """Read a whole file. Its last row is mostly unknown, and stays as a missing bin."""
    if _BINARY.match(data[:9].decode("latin-1")):
        raise not_exported("a binary RRD database")
    text = _bytes.decode(data, options)
    columns, rows = live(_rrd.numbered(text), options)
    _limits.check(text.count(":") * len(columns), _limits.CELLS, "cells")
    lines, ticks, values = array("q"), array("q"), array("d")
    for line, tick, row in rows:
        lines.append(line)
        ticks.append(tick)
        values.frombytes(row.tobytes())
    if not text[-1].isspace() and _is_cut(text[-200:].split()):
        raise InputError(f"line {lines[-1]} is cut short within a number; remove the line")
    table = np.array(values).reshape(len(lines), -1)
    samples = Samples(np.array(ticks), table, columns, lambda row: f"line {lines[row]}")
    if options.duplicates is None:
        _refuse_several_databases(samples)
    return samples


def _refuse_several_databases(samples: Samples) -> None:
    """Fetches of one database agree where they overlap. Merging others would mix links."""
    rows = pd.DataFrame(samples.values).assign(time=samples.ticks).dropna()
    again = rows["time"].duplicated()
    if (differs := again & ~rows.duplicated()).sum() > max(2, again.sum() / 2):
        raise InputError(
            f"{samples.where(int(differs.idxmax()))} repeats a time with other values, as if from "
            "another database; give each a file of its own in a folder"
        )


def _is_cut(cells: list[str]) -> bool:
    """Whether the last number has lost the exponent that the others have."""
    last = cells.pop()
    numeric = re.fullmatch(r"-?[\d.,]*", last) or re.search(r"\de[+-]\d$", last)
    return bool(numeric) and any(map(_EXPONENT.search, cells))


def live(
    lines: Iterator[tuple[int, str]], options: Options
) -> tuple[pd.Index, Iterator[tuple[int, int, Array]]]:
    """Read numbered lines up to the first row, and the others as they are asked for.

    Return the columns that are not ignored, and each row's line, time in microseconds and values.
    """
    lines = (pair for pair in lines if not _REMARK.match(pair[1]))
    above: list[tuple[int, str]] = []
    for first in itertools.islice(lines, _LEAD + 1):
        if _ROW.match(first[1]):
            break
        above.append(first)
    else:
        raise InputError("it has no rows as `rrdtool fetch` writes them")
    width = len(first[1].split()) - 1
    _limits.check(width, _limits.COLUMNS, "columns")
    header = above.pop()[1] if above else ""
    names = _names(header, width, first[0]) if header else None
    for number, line in above:
        options.note(f"Line {number} is not data, and was skipped: {quote(line.strip())}.")
    columns, kept = _rrd.chosen(names, width, options)

    def rows() -> Iterator[tuple[int, int, Array]]:
        for number, line in itertools.chain([first], lines):
            place = f"line {number}"
            time, colon, rest = line.partition(":")
            if not colon and line.split() == header.split():
                options.note("The header is repeated further down; the repeats were skipped.")
                continue
            if not colon:
                raise InputError(
                    f"{place}: {quote(line.strip())} is not a row of `rrdtool fetch`; remove it, "
                    "or give each database a file of its own in a folder"
                )
            tick, cells = _rrd.tick(time.strip(), place), rest.split()
            if len(cells) != width:
                raise InputError(
                    f"{place} has {len(cells)} values, but line {first[0]} has {width}; "
                    "correct or remove it"
                )
            yield number, tick, np.array([_rrd.value(cells[j], place) for j in kept])

    return columns, rows()


def _names(header: str, width: int, line: int) -> list[str]:
    """Split the header. A name that fills its field touches the one before it."""
    names, header = header.split(), header.rstrip()
    if len(names) == width:
        return names
    if len(names) == width + 1 and names[0].lower().rstrip(":") in ("time", "timestamp"):
        return names[1:]
    for size in _NAME_WIDTHS:
        if len(header) == _INDENT + size * width and not header[:_INDENT].strip():
            cut = [header[at : at + size].lstrip() for at in range(_INDENT, len(header), size)]
            if all(name and " " not in name for name in cut):
                return cut
    raise InputError(
        f"the header of `rrdtool fetch` has {len(names)} names, but line {line} has {width} "
        "values; write a name for each, with spaces between them"
    )
