"""The output of ``rrdtool xport``, in XML or JSON, as versions from 1.2 on write it."""

import json
import re
from collections import Counter
from html import escape, unescape
from typing import Any, NamedTuple

import numpy as np

from srrm.io import _limits
from srrm.io._binning._samples import Samples
from srrm.io._errors import InputError, quote
from srrm.io._exports import _json, _rrd, rrd_fetch
from srrm.io._files import _bytes, _xml
from srrm.io._options import Options

_ROOT = re.compile(r"\s*+(?:<[?!][^>]*+>\s*+)*+<(xport|rrd)>")
_ABOUT = re.compile(r"""["']?about["']?\s*:\s*["']RRDtool (graph|xport) JSON""")
_META = re.compile(r'"meta"\s*:\s*\{(?=[^{}]*"legend")(?=[^{}]*"step")(?=[^{}]*"start")')
_BARE_KEY = re.compile(r"^(\{? *)(about|meta|start|step|end|legend|data):", re.MULTILINE)
_LONE_TEXT = re.compile(r"""^( {6}|\{ "about": )(["'])(.*)\2(,?)$""", re.MULTILINE)
_ENTRY = re.compile(r"^ *<entry>((?:(?!</entry>).)*+)</entry>$", re.MULTILINE)


class _Export(NamedTuple):
    meta: dict[str, str]
    legend: list[str]
    rows: list[list[str]]  # each with its time first, if times are shown


def recognises(head: str) -> bool:
    """Whether the text starts as an export does. A dump is claimed, to be refused."""
    if head.lstrip().startswith("{"):
        return bool(_ABOUT.search(head[:200]) or _META.search(head))
    return bool(_ROOT.match(head))


def read(data: bytes, options: Options) -> Samples:
    """Read an export, with or without the rows' times."""
    # The XML claims to be Latin-1, but legends keep the bytes that the shell gave them.
    text = _bytes.decode(data, options).lstrip()
    if (root := _ROOT.match(text)) and root[1] == "rrd":
        first = "rrdtool restore FILE.xml FILE.rrd && "
        raise rrd_fetch.not_exported("an `rrdtool dump`, with several archives", first)
    _limits.check(len(data), _limits.XML_BYTES, "bytes of XML or JSON")
    text = re.sub(r"\nOK u:.*", "", text)  # as `rrdtool -` ends an answer
    meta, legend, rows = _from_xml(text) if root else _from_json(text)
    if not rows or not legend:
        raise InputError("the `rrdtool xport` has no rows or no legend; export it again")
    _limits.check_shape(len(rows), len(legend))
    shown = len(rows[0]) == len(legend) + 1
    for i, row in enumerate(rows):
        if len(row) != len(legend) + shown:
            cause = f"{_where(i)} has {len(row) - shown} values, but the legend has {len(legend)}"
            raise InputError(f"{cause}; export it again")
    columns, kept = _rrd.chosen(_names(legend, options), len(legend), options)
    values = np.empty((len(rows), len(kept)))
    for i, row in enumerate(rows):
        values[i] = [_rrd.value(row[j + shown], _where(i)) for j in kept]
    start, end, step = (_rrd.tick(meta.get(k, ""), f"its {k}") for k in ("start", "end", "step"))
    if not step or max(end, start + len(rows) * step) > 1e17:
        raise InputError(f"its step, {quote(meta['step'])}, is not that of its rows; correct it")
    if shown:
        ticks = np.array([_rrd.tick(row[0], _where(i)) for i, row in enumerate(rows)])
        if ticks[0] == start and ticks[-1] + step == end:
            options.note("The times look like those of rrdtool 1.6 or 1.7.0: one bin too early.")
    else:
        ticks = _first_time(start, end, step, len(rows), meta) + step * np.arange(len(rows))
    return Samples(ticks, values, columns, _where, step=step)


def _where(row: int) -> str:
    return f"row {row + 1}"


def _first_time(start: int, end: int, step: int, n_rows: int, meta: dict[str, str]) -> int:
    """Return the end of the first row's bin. Versions differ, and ``end`` tells them apart."""
    if meta.get("rows", str(n_rows)) == str(n_rows):
        # Up to 1.4.8, the end repeats the start.
        if end in (start, start + (n_rows - 1) * step):
            return start
        if end == start + n_rows * step:  # from 1.5 to 1.7.0, the start of the first bin
            return start + step
    raise InputError(
        f"its {n_rows} rows do not fit the start, end and count that it states, so their times "
        "are unknown; export it again with `rrdtool xport --showtime`"
    )


def _names(legend: list[str], options: Options) -> list[str] | None:
    """Name the series. A legend is free text, which may be empty or repeat."""
    names = [" ".join(entry.split()) for entry in legend]
    if not any(names):
        return None
    counts = Counter(names)
    if "" in counts or len(counts) < len(names):
        options.note("Legends that are empty or repeat were given their number, from 1.")
    return [
        name if name and counts[name] == 1 else f"{name} {j}".lstrip()
        for j, name in enumerate(names, start=1)
    ]


def _from_xml(text: str) -> _Export:
    # rrdtool does not escape the & and < of a legend.
    head, tag, body = text.partition("<data>")
    head = _ENTRY.sub(lambda m: f"<entry>{escape(unescape(m[1]))}</entry>", head)
    if head.startswith("<?xml"):
        head = head.partition("?>")[2]
    root = _xml.parse((head + tag + body).encode(errors="replace"), "xport", Options())
    return _Export(
        {field.tag: (field.text or "").strip() for field in root.iterfind("meta/*")},
        [entry.text or "" for entry in root.iterfind("meta/legend/entry")],
        [[(cell.text or "").strip() for cell in row] for row in root.iterfind("data/row")],
    )


def _from_json(text: str) -> _Export:
    try:
        document = _json.load(text.encode(errors="replace"), Options())
    except InputError:
        # Version 1.4 writes JavaScript, and few versions escape the quotes in a legend.
        text = _BARE_KEY.sub(r'\1"\2":', text)
        text = _LONE_TEXT.sub(lambda m: m[1] + json.dumps(m[3]) + m[4], text)
        document = _json.load(text.encode(errors="replace"), Options())
    match document:
        case {"meta": {"legend": list(legend)} as meta, "data": list(rows)} if all(
            isinstance(row, list) for row in rows
        ):
            return _Export(
                {key: _cell(field) for key, field in meta.items()},
                [_cell(entry) for entry in legend],
                [[_cell(cell) for cell in row] for row in rows],
            )
    raise InputError("its JSON lacks the legend or the rows of `rrdtool xport`; export it again")


def _cell(cell: Any) -> str:
    return "NaN" if cell is None else "[…]" if isinstance(cell, list | dict) else str(cell)
