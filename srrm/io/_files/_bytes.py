"""Get a file's bytes, tell its format from them, and decode text."""

import codecs
import gzip
import io
import os
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np

from srrm.io import _limits
from srrm.io._errors import InputError
from srrm.io._options import Options

Path = str | os.PathLike[str]

HEAD_BYTES = 65_536
# UTF-32's little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_UNREAD = {
    rb"\xd0\xcf\x11\xe0": "an .xls or encrypted workbook; save it as plain .xlsx or CSV",
    rb"MATLAB 7\.3": "a MATLAB 7.3 file; save it again with -v7",
    rb"\x89HDF": "HDF5; save the table as CSV or .npy",
    rb"PARE(?s:.{0,64})[\x00-\x08]": "encrypted Parquet; save it without encryption",
    rb"ARROW1\0|FEA1\0|ORC[\x00-\x08\x11]": "Arrow, Feather or ORC; save it as Parquet or CSV",
    rb"\x80[\x02-\x05]": "a pickle, which could run code; save the table as CSV or .npy",
    rb"%PDF": "a PDF; save the table as CSV",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|\x1f\x8b|(?s:.{257})ustar[\0 ]": "an archive; unpack it",
}
_JSON = re.compile(r'\[\s*[\[{]|\{\s*"|(\[\s*\]|\{\s*\})\s*$|\{\s*about:')
_XML = re.compile(r"<([?!]|(\w+:)?(graphml|network|html|xport|rrd)\b)")


@contextmanager
def parsing(what: str) -> Iterator[None]:
    """Report a damaged file: its parser may fail with any exception."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        detail = str(error)[:100].rstrip(".") or type(error).__name__
        raise InputError(f"it is damaged, or is not {what} ({detail})") from None


def load(path: Path) -> bytes:
    """Read a file, and unpack it if it is gzip."""
    try:
        with open(os.path.expanduser(path), "rb") as file:
            _limits.check(os.fstat(file.fileno()).st_size, _limits.BYTES, "bytes")
            data = b"".join(_chunks(file))
    except OSError as error:
        raise type(error)(f"{os.fspath(path)}: {error.strerror or error}.") from None
    if data.startswith(b"\x1f\x8b"):
        with parsing("gzip"):
            data = b"".join(_watched(_chunks(gzip.GzipFile(fileobj=io.BytesIO(data)))))
    if not data:
        raise InputError("it is empty")
    return data


def _chunks(file: IO[bytes] | Any) -> Iterator[bytes]:
    size = 0
    while chunk := file.read(1 << 20):
        size += len(chunk)
        _limits.check(size, _limits.BYTES, "bytes")
        yield chunk


def _watched(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Apply the limits of text while it is unpacked, and so stop a bomb early."""
    is_text = is_markup = None
    n_lines = n_cells = unbroken = size = 0
    for chunk in chunks:
        if is_text is None:
            # These may be one long line, and have a limit of their own.
            is_markup = _JSON.match(_start(chunk)) or _XML.match(_start(chunk))
            is_text = not (is_markup or chunk.startswith(b"PK")) and format_of(chunk) == "text"
        if is_markup:
            size += len(chunk)
            _limits.check(size, _limits.XML_BYTES, "bytes of JSON or XML")
        if is_text:
            codes = np.frombuffer(chunk, np.uint8)
            ends = max(np.count_nonzero(codes == ord(end)) for end in "\r\n")
            unbroken = 0 if ends else unbroken + len(chunk)
            n_lines += int(ends)
            spaces = np.count_nonzero((codes[1:] == ord(" ")) & (codes[:-1] != ord(" ")))
            n_cells += int(max(spaces, *(np.count_nonzero(codes == ord(c)) for c in ",;|\t")))
            _limits.check(unbroken, _limits.LINE_BYTES, "characters in a line")
            _limits.check(n_lines, _limits.LINES, "lines")
            _limits.check(n_cells, _limits.CELLS, "cells")
        yield chunk


def format_of(data: bytes) -> str:
    """Return xlsx, npz, npy, mat, parquet, xml or text. A file's name has no say."""
    head = data[:512]
    for pattern, what in _UNREAD.items():
        if re.match(pattern, head):
            raise InputError(f"it is {what}")
    if head.startswith(b"PK\x03\x04"):
        with parsing("a zip file"):
            members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        # zipfile never inflates a member beyond its declared size.
        size, names = sum(m.file_size for m in members), [m.filename for m in members]
        if "xl/workbook.xml" in names:
            _limits.check(size, _limits.XML_BYTES, "bytes of workbook")
            return "xlsx"
        if all(name.endswith(".npy") for name in names):
            _limits.check(size, _limits.BYTES, "bytes")
            return "npz"
        raise InputError("it is a zip file, but not .xlsx or .npz; unpack it, or save it as CSV")
    if head.startswith(b"\x93NUMPY"):
        return "npy"
    if head[124:128] in (b"\x00\x01IM", b"\x01\x00MI"):
        return "mat"
    if head.startswith(b"PAR1\x15"):
        return "parquet"
    if _JSON.match(_start(head)):
        raise InputError(
            "it is JSON, of which only samples from Prometheus, Zabbix and rrdtool xport are "
            "read; save the table as CSV"
        )
    return "xml" if _XML.match(_start(head)) else "text"


def head_of(data: bytes) -> str:
    """Return the start of a file as text, by which to tell its format. It may be cut anywhere."""
    head = data[:HEAD_BYTES].decode(marked_encoding(data[:4]) or "utf-8", "ignore")
    return head.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")


def _start(data: bytes) -> str:
    head = data[:512]
    return head.decode(marked_encoding(head) or "latin-1", "ignore").lstrip("\ufeff \t\r\n")


def marked_encoding(head: bytes) -> str | None:
    """Return the encoding that a byte-order mark shows, or the zeros of unmarked UTF-16."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if re.match(rb"([^\0]\0){2}", head):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(\0[^\0]){2}", head) else None


def decode(data: bytes, options: Options, first_line: int = 1) -> str:
    """Decode text, and end its lines with a line feed."""
    marked = marked_encoding(data[:4])
    encoding = marked or options.encoding
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = first_line + data.count(b"\n", 0, error.start)
        if marked:  # which no option overrides
            cause = f"line {line} is not {marked.upper()} text, as the file's start is"
            raise InputError(f"{cause} (byte {data[error.start]:#x}); save it again") from None
        if not encoding and not data.decode("utf-8", "ignore").isascii():
            cause = f"line {line} is not UTF-8 (byte {data[error.start]:#x}), but other text is"
            raise InputError(cause, ("encoding", ...)) from None
        # Western names have an accent here and there; runs of high bytes are another script.
        if encoding or re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d\0]", data):
            cause = f"line {line} is not {encoding or 'UTF-8'} text (byte {data[error.start]:#x})"
            raise InputError(cause, ("encoding", ...)) from None
        text = data.decode("cp1252")
        options.note(f"Line {line} is not UTF-8, so the text was read as Windows-1252.")
    if "\0" in text:
        line = first_line + text.count("\n", 0, text.index("\0"))
        raise InputError(f"line {line} has a zero byte: the file is damaged, or is not text")
    if marked not in (None, "utf-8"):
        options.note(f"The text was read as {str(marked).upper()}.")
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
