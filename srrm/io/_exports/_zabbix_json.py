"""Turn the answers of Zabbix's API, and its real-time export, into rows."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from srrm.io import _limits
from srrm.io._errors import InputError, quote
from srrm.io._exports import _json
from srrm.io._exports._results import Header
from srrm.io._files import _bytes
from srrm.io._options import Options
from srrm.io._tables._grid import Grid

HEADER = Header(("itemid", "clock", "value", "ns", "host", "name"))
_PAIRS = (("itemid", "clock"), ("jsonrpc", "result"), ("jsonrpc", "error"))
_VALUES = ("value", "value_avg", "avg")
_TEXT_TYPES = ("1", "2", "4", "5")  # character, log, text and binary


def recognises(head: str) -> bool:
    """Whether a text is JSON with Zabbix's keys."""
    keys = (
        set(re.findall(r'"(jsonrpc|result|error|itemid|clock)"\s*:', head)) if starts(head) else ()
    )
    return any(a in keys and b in keys for a, b in _PAIRS)


def starts(text: str) -> bool:
    """Whether a text starts as a JSON object, or a list of them."""
    return bool(re.match(r'\s*(\[\s*)*\{\s*"', text))


def grid_of(data: bytes, options: Options) -> Grid | None:
    """Read one document, or one on each line. Return None if there are no values."""
    _limits.check(len(data), _limits.XML_BYTES, "bytes of JSON")
    text = _bytes.decode(data, options).strip(" \t")
    if re.match(r"\s*[\[{][^\n]*[\]}][ \t]*\n\s*[\[{]", text):
        _limits.check(text.count("\n"), _limits.LINES, "lines")
        _limits.check(text.count("[") + text.count("{"), _limits.LINES, "lists and objects")
        rows, unit = list(rows_of(enumerate(text.split("\n"), 1), options)), "line"
    else:
        records = enumerate(_records(_json.load(data, options)), 1)
        read = ((n, _cells(record, f"record {n}", options)) for n, record in records)
        rows, unit = [(n, cells) for n, cells in read if cells], "record"
    if not rows:
        return None
    columns = list(np.array([cells for _, cells in rows], object).T)
    return Grid(list(HEADER.names), columns, np.array([n for n, _ in rows]), unit=unit)


def rows_of(lines: Iterable[tuple[int, str]], options: Options) -> Iterator[tuple[int, list[str]]]:
    """Yield the cells of each value, from lines that each hold a document."""
    for number, line in lines:
        if not line.strip():
            continue
        _limits.check(len(line), _limits.LINE_BYTES, "characters in a line")
        try:
            document = json.loads(line)
        except (ValueError, RecursionError):
            cause = f"line {number} is not a whole JSON object: {quote(line)}; correct or remove it"
            raise InputError(cause) from None
        for record in _records(document):
            if cells := _cells(record, f"line {number}", options):
                yield number, cells


def _records(document: Any) -> Iterator[Any]:
    """Unwrap an answer, a batch of answers, or their bare results."""
    for answer in document if isinstance(document, list) else [document]:
        if isinstance(answer, dict) and isinstance(error := answer.get("error"), dict):
            said = " ".join(filter(None, (_text(error.get(key)) for key in ("message", "data"))))
            raise InputError(f"it is an error of Zabbix's API, {said[:200]!r}; ask again")
        result = answer.get("result", answer) if isinstance(answer, dict) else answer
        yield from result if isinstance(result, list) else [result]


def _cells(record: Any, place: str, options: Options) -> list[str] | None:
    fields = record if isinstance(record, dict) else {}
    key = next((key for key in _VALUES if key in fields), None)
    item, clock = _text(fields.get("itemid")), _text(fields.get("clock"))
    if not (key and item and clock):
        raise InputError(
            f"{place} lacks an itemid, a clock or a value; save the answer of history.get or "
            'trend.get with "output": "extend"'
        )
    if key != "value":
        options.note("Trends were read by their averages.")
    if _text(fields.get("type")) in _TEXT_TYPES or "logeventid" in fields:
        options.note("Items of text were left out.")
        return None
    value, host = fields[key], fields.get("host")
    if isinstance(value, list | dict | bool):
        raise InputError(f"{place}: its value is not a number; correct or remove it")
    host = host.get("host") if isinstance(host, dict) else host
    return [item, clock, _text(value), "", _text(host), _text(fields.get("name"))]


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.encode(errors="replace").decode()  # JSON can spell half a character
    return str(value) if isinstance(value, int | float) else ""
