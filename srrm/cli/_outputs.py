"""Result files: checked before the work, written whole, and safe to open in a spreadsheet."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from srrm._userdata import _files
from srrm.cli._terminal import printable, say
from srrm.io import _arrow

if TYPE_CHECKING:
    import pandas as pd

# `detect` may share a folder with `tomography`, and has the right to the first name.
TOMOGRAPHY_REPORTS = ("report.html", "tomography.report.html")


class Outputs:
    """Files of one folder. Making this checks that they may be written, and touches nothing.

    ``companions`` come after ``names``. A script that clears only the main results away may
    leave them behind, so one that has the header of the new result needs no ``force``.

    ``reports`` are the names that a report may take. Scripts need not know of it, so it never
    stops a run, and it replaces only the same command's report, even with ``force``.
    """

    def __init__(
        self,
        folder: Path,
        names: list[str],
        force: bool,
        inputs: Iterable[Path | None] = (),
        companions: Iterable[str] = (),
        reports: Iterable[str] = (),
    ) -> None:
        self.paths, self._force = [folder / name for name in (*names, *companions)], force
        self._n_main, self._reports = len(names), [folder / name for name in reports]
        self._reported: Path | None = None
        sources = [path for path in inputs if path is not None and path.exists()]
        for path in self.paths:
            check_writable(path)
            if is_parquet(path):
                _arrow.require(f"Writing {path}")
            if path.exists() and any(path.samefile(source) for source in sources):
                raise ValueError(f"{path} is also an input. Write the result elsewhere.")
        self._check_free(self.paths[: self._n_main])

    def write(self, *results: str | bytes, report: str | None = None) -> None:
        """Write a result to each file. None is replaced until all are on the disk."""
        contents = [
            result if isinstance(result, bytes) else result.encode(errors="backslashreplace")
            for result in results
        ]
        files = dict(zip(self.paths, contents, strict=True))
        foreign = [p for p in self.paths[self._n_main :] if not _has_header(p, files[p])]
        self._check_free(self.paths[: self._n_main] + foreign)  # another run may have finished
        files |= {spare: path.read_bytes() for path, spare in self._displaced().items()}
        if report is not None:
            files |= self._place(report.encode(errors="backslashreplace"))
        for path in files:
            path.resolve().parent.mkdir(parents=True, exist_ok=True)
        _files.replace(files)

    def announce_report(self) -> None:
        if self._reported is not None:
            print(printable(f"The report is in {self._reported}"))

    def _place(self, page: bytes) -> dict[Path, bytes]:
        for path in self._reports:
            if _is_open(path, page):
                self._reported = path
                return {path: page}
            say(f"note: {path} was left as it is, for it is no earlier report of this command.")
        say("note: No report was written. Move that file away, or write elsewhere.")
        return {}

    def _displaced(self) -> dict[Path, Path]:
        """Return where a report of ``tomography`` goes, if it is in the way of a result."""
        header, (first, second) = report_header("tomography").encode(), TOMOGRAPHY_REPORTS
        moves = {path: path.with_name(second) for path in self.paths if path.name == first}
        return {a: b for a, b in moves.items() if _has_header(a, header) and _is_open(b, header)}

    def _check_free(self, paths: list[Path]) -> None:
        for path in paths:
            if not self._force and os.path.lexists(path) and path not in self._displaced():
                raise ValueError(f"{path} exists. Write elsewhere, or pass --force to replace it.")


def report_header(command: str) -> str:
    """Return a report's first line, by which a later run knows it."""
    return f"<!DOCTYPE html><!-- A report of srrm {command} -->\n"


def _is_open(path: Path, content: bytes) -> bool:
    """Whether nothing has this name, or only an earlier result with the header of ``content``."""
    try:
        path.lstat()
    except OSError as error:  # such as a name that is too long
        return isinstance(error, FileNotFoundError)
    return _has_header(path, content)


def _has_header(path: Path, content: bytes) -> bool:
    header = content[: content.find(b"\n") + 1]
    if not path.is_file() or not os.access(path, os.R_OK):
        return False
    if is_parquet(path):
        return _arrow.same_columns(path, content)
    with path.open("rb") as file:
        return file.read(len(header)) == header


def check_writable(path: Path) -> None:
    """Refuse now a file that could not be written after the work."""
    if path.exists() and not path.is_file():
        kind = "a folder" if path.is_dir() else "not a regular file"
        raise ValueError(f"{path} is {kind}. Give the name of a file to write.")
    folder = next(parent for parent in path.resolve().parents if parent.exists())
    if not folder.is_dir():
        raise ValueError(f"{folder} is a file, not a folder. Write elsewhere.")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise ValueError(f"The folder {folder} is not writable. Write elsewhere.")


def is_parquet(path: Path) -> bool:
    """Whether a result's name asks for Parquet."""
    return path.suffix.lower() == ".parquet"


def encoded(table: "pd.DataFrame", path: Path, *, index: str | None = "time") -> str | bytes:
    """Return a table as Parquet or CSV, by the suffix of ``path``. ``index`` is as in `as_csv`."""
    return _arrow.as_parquet(table, index) if is_parquet(path) else as_csv(table, index=index)


def as_csv(table: "pd.DataFrame", *, index: str | None = "time") -> str:
    """Return CSV. ``index`` names the first column, unless the table does; None leaves it out."""
    from pandas.api.types import is_string_dtype

    plain = table.index.dtype.kind in "iMm" and (table.dtypes == "float64").all()
    if index and table.size and plain:
        # The same text as below, in under half of the time.
        labels = as_csv(table.iloc[:, :0].rename_axis(None)).splitlines()[1:]
        rows = (",".join(map(repr, row)).replace("nan", "") for row in table.to_numpy().tolist())
        lines = (f"{label},{row}\r\n" for label, row in zip(labels, rows, strict=True))
        return as_csv(table.iloc[:0], index=index) + "".join(lines)
    table = table.rename(columns=_files.as_text)
    for place, kind in enumerate(table.dtypes):
        if is_string_dtype(kind):
            table.isetitem(place, table.iloc[:, place].map(_files.as_text))
    if is_string_dtype(table.index.dtype):
        table = table.rename(index=_files.as_text)
    label = _files.as_text(table.index.name or index)
    # With this line ending, a name that holds either character is quoted.
    return table.to_csv(index=index is not None, index_label=label, lineterminator="\r\n")
