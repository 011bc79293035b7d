"""Read traffic that is stored as one matrix a file: SNDlib XML, or a square of numbers."""

import math
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from srrm._numerics._types import Array
from srrm.io import _exports, _graphs, _limits
from srrm.io._binning import _samples
from srrm.io._errors import InputError, naming, quote, some
from srrm.io._files import _bytes, _open
from srrm.io._graphs import sndlib
from srrm.io._options import Options
from srrm.io._spelling import _cells, _dates

_TIME_IN_NAME = re.compile(
    r"(?<!\d)(\d{4})-?(\d\d)-?(\d\d)[-._T ]?(\d\d)[-.:_]?(\d\d)(?:[-.:_]?(\d\d))?(?!\d)"
)
_MARKED = (r".*\.xml(\.gz)?", r"tm\..*")
_DOCUMENT = r"readme|licen[sc]e|thumbs\.db|desktop\.ini"
_FIELD = re.compile(r"^#\s*(date|time|units)\s*=[ \t]*(.*?)[\s,;]*$", re.MULTILINE)


class Snapshot(NamedTuple):
    """One bin: sources × targets. ``nodes`` is empty if the file does not name them."""

    matrix: Array
    nodes: tuple[str, ...]
    time: str
    unit: str


def is_snapshot(data: bytes) -> bool:
    """Whether a file says that it holds a single bin."""
    if _exports.format_of(data):
        return False
    form = _bytes.format_of(data)
    return _is_sndlib(data) or (form == "text" and {"date", "time"} <= _fields(data).keys())


def _is_sndlib(data: bytes) -> bool:
    return _bytes.format_of(data) == "xml" or _graphs.kind_of(data) == "SNDlib native"


def _fields(data: bytes) -> dict[str, str]:
    head = data[:8192].decode(_bytes.marked_encoding(data[:4]) or "latin-1", "ignore")
    return dict(_FIELD.findall(head.lstrip("\ufeff").replace("\r", "\n")))


def _square(data: bytes, options: Options) -> Snapshot:
    grid = _open.grid_of(data, options)
    nodes = tuple(grid.labels(0)) if grid.kind(0) == "text" else ()
    matrix = np.array([grid.numbers(j) for j in range(bool(nodes), len(grid.columns))]).T
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        shape = " × ".join(map(str, matrix.shape))
        raise InputError(f"it is {shape}, not a square matrix of the traffic in one bin")
    if nodes and grid.names and tuple(grid.names[1:]) != nodes:
        raise InputError("its rows and its columns do not name the same nodes in the same order")
    fields = _fields(data)
    time = f"{fields['date']} {fields['time']}" if {"date", "time"} <= fields.keys() else ""
    return Snapshot(matrix, nodes or tuple(grid.names or ()), time, fields.get("units", ""))


def _sndlib(data: bytes, options: Options) -> Snapshot:
    network = sndlib.parse(data, options)
    nodes = tuple(node[0] for node in network.nodes)
    place = {node: i for i, node in enumerate(nodes)}
    if len(place) < len(nodes) or "" in place:
        raise InputError("each of its nodes needs an id of its own")
    _limits.check(len(nodes) ** 2, _limits.COLUMNS, "flows")
    demands = network.demands
    matrix = np.full((len(nodes), len(nodes)), 0.0 if demands else np.nan)
    seen = set()
    for u, v, text in demands:
        value = _cells.number(text, options.decimal or ".")
        fault = None
        if u not in place or v not in place:
            fault = "has an end that is not a node"
        elif value is None or math.isinf(value):
            fault = f"has the value {quote(text)}, which is not a finite number"
        elif (u, v) in seen:
            fault = "is listed twice"
        if fault:
            raise InputError(f"the demand from {quote(u)} to {quote(v)} {fault}")
        seen.add((u, v))
        matrix[place[u], place[v]] = value
    options.note("Demands that a file leaves out are zero; a file without any is a missing bin.")
    time, unit = (network.meta.get(key, "") for key in ("time", "unit"))
    return Snapshot(matrix, nodes, time, unit)


def parse(data: bytes, name: str, options: Options) -> Snapshot:
    """Read one bin. If the file gives no time, its ``name`` may."""
    snapshot = (_sndlib if _is_sndlib(data) else _square)(data, options)
    if not snapshot.time and (match := _TIME_IN_NAME.search(name)):
        options.note("Times were read from the names of the files.")
        return snapshot._replace(time="{}-{}-{} {}:{}:{}".format(*match.groups("00")))
    return snapshot


def make_up(folder: Path, names: list[str], options: Options) -> bool:
    """Whether the files of a folder are bins, and not links. One of them stands for all."""
    names = [name for name in names if name not in options.ignore]
    marked = [name for p in _MARKED for name in names if re.fullmatch(p, name.lower())]
    plain = [name for name in names if not re.match(_DOCUMENT, name.lower())]
    for name in (marked or plain)[:1]:
        try:
            data = _bytes.load(folder / name)
            if _exports.format_of(data):
                return False
            if is_snapshot(data):
                return True
            matrix, nodes, *_ = _square(data, replace(options))
        except InputError:
            return bool(marked)
        # A table of times is square if it has as many rows as columns.
        return not (nodes and _dates.names_time(nodes[0]) and matrix[:, 0].min() > 1e8)
    return False


def in_folder(folder: Path, options: Options) -> dict[str, Snapshot]:
    """Read a folder's XML files, or else its tm.* files, or else all but its documents."""
    with os.scandir(folder) as entries:
        names = [e.name for e in entries if e.is_file() and not e.name.startswith((".", "~$"))]
    _limits.check(len(names), _limits.FILES, "files")
    for pattern in (*_MARKED, rf"(?!{_DOCUMENT}).*"):
        matching = (name for name in names if re.fullmatch(pattern, name.lower()))
        if chosen := [name for name in matching if name not in options.ignore]:
            break
    else:
        raise InputError("the folder holds no traffic matrices")
    if skipped := sorted(set(names) - set(chosen)):
        options.note(f"Other files were skipped: {some(skipped)}.")
    snapshots, n_cells = {}, 0
    for name in sorted(chosen, key=_cells.natural):
        with naming(name):
            snapshots[name] = parse(_bytes.load(folder / name), name, options)
        n_cells += snapshots[name].matrix.size
        _limits.check(n_cells, _limits.CELLS, "cells")
    return snapshots


def stack(snapshots: dict[str, Snapshot], options: Options) -> pd.DataFrame:
    """Join the bins, time × flows, source by source."""
    names, bins = list(snapshots), list(snapshots.values())
    model = max(range(len(bins)), key=lambda i: len(bins[i].matrix))
    nodes, n, unit = bins[model].nodes, len(bins[model].matrix), bins[model].unit
    if not n:
        raise InputError("it has no nodes")
    _limits.check_shape(len(bins), n * n)
    values = np.full((len(bins), n * n), np.nan)
    for i, (matrix, its_nodes, time, its_unit) in enumerate(bins):
        differs = f"{quote(names[i])} differs from {quote(names[model])}"
        if bool(time) != bool(bins[model].time):
            raise InputError(f"{differs}: only one has a time")
        if np.isnan(matrix).all():
            continue
        if len(matrix) != n or set(its_nodes) != set(nodes):
            raise InputError(f"{differs} in its nodes")
        if its_unit.casefold() != unit.casefold():
            raise InputError(f"{differs} in its unit: {quote(its_unit)}, not {quote(unit)}")
        if its_nodes != nodes:
            order = [its_nodes.index(node) for node in nodes]
            matrix = matrix[np.ix_(order, order)]
        values[i] = matrix.ravel()

    if unit:
        options.note(f"The unit is {quote(unit)}.")
    columns = (
        pd.Index([f"{u}-{v}" for u in nodes for v in nodes]) if nodes else pd.RangeIndex(n * n)
    )
    if not nodes:
        options.note(f"The {n} nodes have no names: flows are numbered source by source.")
    if not bins[model].time:
        options.note("There are no times: each file is one bin, in the order of their names.")
        return _samples.checked(pd.DataFrame(values, columns=columns), options)
    ticks = _dates.from_text([snapshot.time for snapshot in bins], names.__getitem__, options)
    return _samples.frame_of(_samples.Samples(ticks, values, columns, names.__getitem__), options)
