"""Read a folder with a file for each link as one table."""

import os
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import pandas as pd

from srrm.io import _exports, _limits
from srrm.io._binning import _samples
from srrm.io._binning._samples import Samples
from srrm.io._errors import InputError, ignoring, naming, quote, some
from srrm.io._files import _bytes
from srrm.io._folders import _join
from srrm.io._options import Options
from srrm.io._spelling import _cells
from srrm.io._tables._grid import unique_index

Reader = Callable[[bytes, Options], Samples]

# Only known endings are cut, since links are called 10.0.0.1_2 and Gi0_1.100.
_ENDING = re.compile(
    r"(?<=.)(\.(csv|tsv|txt|text|dat|log|xml|json|rrd|fetch|xport|xlsx|parquet|npz|mat|gz))+$",
    re.IGNORECASE,
)
_NEIGHBOUR = re.compile(
    r"[.~].*|.*~|(readme|licen[sc]e)(\.\w+)?|thumbs\.db|desktop\.ini|.*\.(old|bak|tmp(_\d+)?|html?"
    r"|png|gif|jpe?g|svg|ico|css|js|meta|cfg(_l(_\d+)?)?|conf|ok|pid|md|pdf|sh|py)",
    re.IGNORECASE,
)
_NO_TABLE = re.compile(r"it is empty|it has no (times|rows of numbers)|line \d+ has no plain")
_OF_ONE_FILE = ("Cells that are missing", "Columns without any value", "Negative values")


def listed(folder: Path) -> tuple[list[str], list[str]]:
    """Return the names of the files that may hold traffic, and of everything else."""
    files: list[str] = []
    others: list[str] = []
    with os.scandir(folder) as entries:
        for entry in entries:
            useful = entry.is_file() and not _NEIGHBOUR.fullmatch(entry.name)
            (files if useful else others).append(entry.name)
            _limits.check(len(files), _limits.FILES, "files")
    # A database may lie beside its export.
    exported = {_stem(name) for name in files if not name.endswith(".rrd")}
    others += [name for name in files if name.endswith(".rrd") and _stem(name) in exported]
    return sorted(set(files) - set(others), key=_cells.natural), sorted(others)


def _stem(name: str) -> str:
    return _cells.label(_ENDING.sub("", name))


def read(folder: Path, options: Options, reader: Reader) -> pd.DataFrame:
    """Return time × series, named by their files. ``reader`` gives the samples of one file."""
    files, others = listed(folder)
    keys = [str(key) for key in options.ignore]
    stems = {name: _stem(name) for name in files}
    known = {*files, *others, *stems.values()}
    others += [name for name in files if name in keys or stems[name] in keys]
    stems = {name: stem for name, stem in stems.items() if name not in keys and stem not in keys}
    if not stems:
        raise InputError("the folder holds no traffic matrices or tables")
    for ending, names in _grouped(others, lambda name: Path(name).suffix).items():
        options.note(f"Other {ending + ' ' if ending else ''}files were skipped: {some(names)}.")
    size = sum((folder / name).stat().st_size for name in stems)
    _limits.check(size, _limits.BYTES, "bytes")

    # What is left of `ignore` names a series of the result, or else a column of the files.
    starts = tuple(f"{stem} " for stem in stems.values())
    columns = [key for key in keys if key not in known and not key.startswith(starts)]
    parts, used, n_bytes, n_cells, n_series = [], set(), 0, 0, 0
    for name, stem in stems.items():
        with naming(name):
            try:
                data = _bytes.load(folder / name)
                part = _part(name, data, replace(options, ignore=columns), reader)
            except InputError as error:
                raise _advised(error, name, options) from None
        used.update(part.options.ignore)
        heads = part.frame.columns
        part.frame.columns = pd.Index([stem] if len(heads) == 1 else [f"{stem} {h}" for h in heads])
        parts.append(part)
        n_bytes, n_cells = n_bytes + len(data), n_cells + part.frame.size
        _limits.check(n_bytes, _limits.BYTES, "bytes")
        _limits.check(n_cells, _limits.CELLS, "cells")
        _limits.check(n_series := n_series + len(heads), _limits.COLUMNS, "columns")

    series = unique_index((head for part in parts for head in part.frame), "series of its files")
    if unknown := [key for key in keys if key not in (*known, *used) and key not in series]:
        cause = f"it has no file, column or series {quote(unknown[0])}, only {some(series)}"
        raise InputError(cause, ("ignore", ...))
    options.note(f"Each of {len(parts):,} files gave its name to its series.")
    _pass_on_notes(parts, options)
    frame = _join.joined(parts, options).drop(columns=keys, errors="ignore")
    settled = replace(options, counters=False)
    settled.notes = options.notes
    return _samples.checked(frame, settled)


def _part(name: str, data: bytes, options: Options, reader: Reader) -> _join.Part:
    """Read one file, without those of the columns to ignore that it has."""
    while True:
        try:
            samples = reader(data, options)
            break
        except InputError as error:
            kept = [
                key for key in options.ignore if quote(key) not in error.cause.split(", only")[0]
            ]
            if error.options != (("ignore", ...),) or len(kept) == len(options.ignore):
                raise
            options = replace(options, ignore=kept)
    if samples.ticks is None or not samples.dated:
        raise InputError("it has no times, and is not a square matrix of the traffic in one bin")
    return _join.part_of(name, samples, _exports.format_of(data), options)


def _advised(error: InputError, name: str, options: Options) -> InputError:
    """Offer to leave out a file that is no table, and keep all that is ignored already."""
    advice = []
    for option, value in error.options:
        if option == "ignore" and value is not ...:
            more = [value] if isinstance(value, str) else value
            advice.append(ignoring(options.ignore, *(k for k in more if k not in options.ignore)))
        else:
            advice.append((option, value))
    if _NO_TABLE.match(error.cause):
        advice.append(ignoring(options.ignore, name))
    return InputError(error.cause, *advice)


def _grouped(texts: list[str], key: Callable[[str], str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for text in texts:
        groups[key(text)].append(text)
    return groups


def _pass_on_notes(parts: list[_join.Part], options: Options) -> None:
    """Say each kind of note once, with the files that gave it."""
    kinds: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for part in parts:
        for note in part.options.notes:
            if not note.startswith(_OF_ONE_FILE):
                kinds[re.sub(r"'[^']*'|[\d.,]+", "", note)].append((part.name, note))
    for said in kinds.values():
        names, notes = (list(dict.fromkeys(column)) for column in zip(*said, strict=True))
        if len(notes) == 1:
            options.note(notes[0] if len(names) == len(parts) else f"{some(names)}: {notes[0]}")
        else:
            more = f" Likewise in {some(names[1:])}." if names[1:] else ""
            own = " ".join(note for name, note in said if name == names[0])
            options.note(f"{quote(names[0])}: {own}{more}")
