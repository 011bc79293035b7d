"""Tell a stream's format from its first lines, and read the exports that come line by line."""

import re
from collections.abc import Hashable, Iterator
from itertools import islice
from types import ModuleType

import numpy as np
import pandas as pd

from srrm.io import _exports
from srrm.io._errors import InputError
from srrm.io._exports import _labels, _plan, _zabbix_dump, mrtg, rrd_fetch
from srrm.io._files import _bytes, _text
from srrm.io._spelling import _cells
from srrm.io._stream import _tables
from srrm.io._stream._feed import Feed, Setting
from srrm.io._stream._rounds import Reading
from srrm.io._stream._times import Zones
from srrm.io._stream._whole import NotLiveError
from srrm.io._tables import _header

_OF_CONTAINERS = {"sheet": "a workbook", "variable": "a .mat or .npz file"}
# First lines that only the next one tells from data: MRTG's counters, and the indented names of
# `rrdtool fetch`, which may be numbers.
_OPENING = re.compile(r"\d{9,10}([ \t]+\S+){2}\s*| {11}[\w\s-]+")
_JSON = re.compile(r'\s*(\[\s*([\[{]|$)|\{\s*("|$))')


def read(setting: Setting) -> Feed:
    """Read up to where the columns are known, or raise a NotLiveError."""
    head = setting.source.head
    for name, what in _OF_CONTAINERS.items():
        if getattr(setting.options, name) and (_is_json(head) or _is_text(head)):
            raise InputError(f"it is text, but --{name} is for {what}; leave it out")
    if setting.options.transpose:
        raise NotLiveError("--transpose is about a whole file")
    if not _is_json(head) and not _is_text(head):
        raise NotLiveError("it is not lines of plain text")
    if _is_json(head) and (b'"jsonrpc"' in head[:512] or head.lstrip().startswith(b"[")):
        raise NotLiveError("it is JSON")
    try:
        module = _recognise(setting)
        if module is rrd_fetch:
            columns, rows = rrd_fetch.live(setting.source, setting.options)
            return setting.wide(rows, columns, cumulative=False)
        if module is not None and hasattr(module, "readings"):
            if not _plan.is_plain(setting.options):
                return _labelled(module, setting)
            module = None
    except InputError:
        if not _is_json(setting.source.head):  # which has a record in each line, or is one whole
            raise
    if _is_json(setting.source.head):
        raise NotLiveError("it is JSON")
    if module is mrtg:
        raise NotLiveError("it is an MRTG log, whose newest rows come first")
    if module is not None or not _is_text(setting.source.head):
        raise NotLiveError("it is not lines of plain text")
    return _tables.read(setting)


def _is_json(head: bytes) -> bool:
    text = head[:512].decode(_bytes.marked_encoding(head[:4]) or "latin-1", "ignore")
    return bool(_JSON.match(text.lstrip("\ufeff")))


def _is_text(head: bytes) -> bool:
    if head.startswith((b"PAR1", b"PK\3\4")) or (
        b"\0" in head[:512] and not _bytes.marked_encoding(head[:4])
    ):
        return False
    try:
        return _bytes.format_of(head) == "text"
    except InputError:  # the reader of files unpacks it, or says what it is
        return False


def _recognise(setting: Setting) -> ModuleType | None:
    """Read up to the first line of data, or on while lines look like Zabbix's, and go back."""
    source = setting.source
    if module := _exports.format_of(seen := source.head):
        return module
    dump: list[str] = []
    for i, (_, row) in enumerate(islice(source, _header.HEAD)):
        if seen != source.head and (module := _exports.format_of(seen := source.head)):
            break
        if _text.COMMENT.match(row) or (i == 0 and _OPENING.fullmatch(row)):
            continue
        if not _plan.is_plain(setting.options) and _zabbix_dump.goes_on(dump, row):
            dump.append(row)
            continue
        cells = _text.split(row[:2000], _text.sniff([row], setting.options))
        if not {"number", "time"}.isdisjoint(map(_cells.kind, cells)):
            break
    source.rewind()
    if module is None and _zabbix_dump.header_for("\n".join([*dump, ""])):
        raise NotLiveError("other lines stand above Zabbix's rows")
    return module


def _labelled(module: ModuleType, setting: Setting) -> Feed:
    zones = Zones(setting.options, setting.after)

    def read() -> Iterator[Reading]:
        for line, tick, labels, value in module.readings(setting.source, setting.options):
            key = tuple(sorted(labels.items()))
            yield Reading(line, zones.utc(tick, key, f"line {line}"), key, np.array([value]))

    readings = read()
    first = setting.first_rounds(readings)
    keys = list(dict.fromkeys(reading.series for reading in first))
    names = _labels.names([dict(key) for key in keys])  # type: ignore[call-overload]
    columns = pd.Index(sorted(set(names), key=_cells.natural))
    places: dict[Hashable, list[int]] = {
        key: [int(j)] for key, j in zip(keys, columns.get_indexer(pd.Index(names)), strict=True)
    }
    return setting.gathered(first, readings, columns, places)
