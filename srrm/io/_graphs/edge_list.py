"""Read an edge list, in text, a workbook or Parquet."""

import re
from collections import Counter
from typing import Any

import numpy as np

from srrm.io import _limits
from srrm.io._errors import InputError, either, some
from srrm.io._files import _bytes, _parquet, _text, _workbook
from srrm.io._graphs import _columns
from srrm.io._graphs._edges import MOST_LINES, Edge, Graph, choose_weight
from srrm.io._options import Options
from srrm.io._spelling import _cells, _dates
from srrm.io._tables import _header
from srrm.io._tables._grid import Grid

_FORMATS = "a topology is an edge list, GML, GraphML or SNDlib"
_UNREAD = {
    "Graphviz's DOT": r"^[ \t]*(strict )?(di)?graph\b[^\n,;{]*\n?\{",
    "Pajek": r"(?i)^\*vertices\s+\d",
    "damaged GML": r"^[ \t]*(node|edge)[ \t]*\n?[ \t]*\[\s",
}


def read(data: bytes, weight: str | None, options: Options) -> Graph:
    """Read rows of two nodes and perhaps a weight."""
    form = _bytes.format_of(data)
    if form == "xlsx":
        rows, lines = _workbook.rows_of(data, options)
        return _graph(rows, lines, "", weight, options)
    if form == "parquet":
        return _graph(*_parquet.rows_of(data, options), "", weight, options)
    if form != "text":
        raise InputError(f"it is a .{form} file, but {_FORMATS}")
    content = _bytes.decode(data, options)
    _limits.check(content.count("\n"), MOST_LINES, "lines of edges")
    for name, pattern in _UNREAD.items():
        if re.search(pattern, content[:4096], re.MULTILINE):
            raise InputError(f"it is {name}, but {_FORMATS}")
    # networkx ends each line with a dictionary of attributes.
    content = re.sub(r" \{(?:'[^{}\n]*)?\}$", _weight_in_braces, content, flags=re.MULTILINE)
    text = _text.scan(content, options)
    text.separator = options.separator or _separator(text.rows, text.separator)
    return _graph(text.cells(slice(None)), text.lines, text.separator, weight, options)


def _separator(rows: list[str], sniffed: str) -> str:
    """Correct the separator that would suit a table of numbers, since these cells are names."""
    if sniffed == " " or all(" " in row and sniffed not in row for row in rows):
        return " "  # "1 B" is an edge, and not a byte
    # A mark in one node's name, as in "R&D;1", does not separate the other rows.
    everywhere = (mark for mark in (sniffed, *"\t,;|") if all(mark in row for row in rows))
    return next(everywhere, sniffed)


def _weight_in_braces(match: re.Match[str]) -> str:
    found = re.search(r"'weight': (?:np\.\w+\()?([^,})]+)", match[0])
    return f" {found[1]}" if found else ""


def _ends(row: _header.Row) -> list[int]:
    """Return the columns that a header names as source and target."""
    words = [_dates.words(_cells.label(cell)) for cell in row]
    found = [
        [j for j, w in enumerate(words) if end.fullmatch(w)]
        for end in (_header.SOURCE, _header.TARGET)
    ]
    return [found[0][0], found[1][0]] if all(found) else []


def _find_header(
    rows: list[Any], lines: list[int], options: Options
) -> tuple[list[str] | None, int]:
    """Return the header, if there is one, and the number of rows before the edges."""
    head = [_header.trimmed(row) for row in rows[: _header.HEAD]]
    # Routers may be called node1 and node2, but then they come up again.
    seen = Counter(c for row in rows for c in {cell.casefold() for cell in _header.trimmed(row)})
    at = next(
        (i for i, r in enumerate(head) if any(seen[r[j].casefold()] == 1 for j in _ends(r))), None
    )
    named = at is not None and options.header is not False
    if at is None or not named:
        at = next((i for i, row in enumerate(head) if sum(map(bool, row)) > 1), 0)
        # A first edge whose ends never come up again would be cut off from the rest.
        apart = len(rows) > at + 1 and all(seen[cell.casefold()] == 1 for cell in head[at][:2])
        worded = all(_cells.kind(cell) != "number" for cell in head[at])
        named = bool(options.header) or (options.header is None and apart and worded)
        if named and options.header is None:
            if len(head[at]) == 2 and {*map(len, head[at])} == {len(c) for c in head[-1]}:
                cause = f"line {lines[at]} is a header, or an edge apart from all others"
                raise InputError(cause, *either("header", True, False))
            options.note(f"Line {lines[at]} was read as the header: {some(head[at])}.")
    for i in range(at):
        _header.note_skipped(rows[i], lines[i], options)
    return (head[at], at + 1) if named else (None, at)


def _graph(
    rows: list[Any], lines: list[int], separator: str, weight: str | None, options: Options
) -> Graph:
    _limits.check(sum(map(len, rows)), 20 * MOST_LINES, "cells of edges")
    names, start = _find_header(rows, lines, options)
    rows, lines = rows[start:], lines[start:]
    if not rows:
        raise InputError("it has no edges")
    width = max(len(names or ()), *(len(_header.trimmed(row)) for row in rows))
    if width < 2:
        cause = "a column is missing, or the cells have an unusual separator"
        raise InputError(f"line {lines[0]} does not hold two nodes: {cause}", ("separator", ...))
    _limits.check(width * len(rows), 20 * MOST_LINES, "cells of edges")
    for row, line in zip(rows, lines, strict=True):
        if names and (count := len(_header.trimmed(row))) > len(names):
            raise _text.wrong_width(line, count, len(names))
    cells = np.array([[*row, *[""] * width][:width] for row in rows], object)
    grid = Grid(names, list(cells.T), np.array(lines))
    _columns.refuse_matrix(grid)
    first = 1 if names and not names[0] and width > 2 else 0
    ends = _ends(names or ()) or [first, first + 1]
    others = [j for j in range(first, width) if j not in ends]

    sources, targets = map(grid.labels, ends)
    kept = []
    for i, (u, v) in enumerate(zip(sources, targets, strict=True)):
        if u and v:
            kept.append(i)
        elif (i == len(rows) - 1 and _header.is_footer(rows[i])) or (
            i == 0 and names and not u + v
        ):
            _header.note_skipped(rows[i], lines[i], options)
        else:
            raise InputError(f"{grid.where(i)} does not hold two nodes: a cell is missing")
    doubt = _columns.check(grid, ends, kept, named=bool(_ends(names or ())))

    if names is None and weight is None and others:
        if len(others) > 1:
            cause = f"it has {width} columns but no header, such as source,target,weight"
            raise InputError(cause, *either("weight", *map(grid.key, others[:8]), "none"))
        weight = "3"
    key = choose_weight([grid.key(j) for j in others], weight, options)
    weights = np.ones(len(rows))
    if key is not None:
        j = grid.find(key, "weight")
        grid.decimal = _cells.settle_decimal([cells[:, j]], lines, separator, options) or "."
        try:
            weights = grid.numbers(j, ("weight", "none"))
        except InputError as error:
            if {sources[0], targets[0]}.isdisjoint([*sources[1:], *targets[1:]]):
                raise
            # The first row's nodes come up again: as a header, that edge would be lost.
            raise InputError(error.cause, *(o for o in error.options if o[0] != "header")) from None
        seen = Counter([*sources, *targets])
        for i in kept:
            # Counting hops would take a weight that slipped left for a node.
            if np.isnan(weights[i]) and _columns.is_number(targets[i]) and seen[targets[i]] == 1:
                cause = "is short of a column: a node or the weight is missing"
                raise InputError(f"{grid.where(i)} {cause}")
    edges = [Edge(sources[i], targets[i], weights[i], False, grid.where(i)) for i in kept]
    return Graph(edges, doubt=doubt)
