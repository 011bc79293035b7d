"""Get the lines of a pipe or a growing file, as they arrive."""

import codecs
import io
import os
import re
import select
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from typing import BinaryIO

from srrm.io import _limits
from srrm.io._errors import InputError
from srrm.io._files import _bytes, _text
from srrm.io._options import Options
from srrm.io._spelling._dates import SECOND

_POLL_SECONDS = 0.2
_PAUSE_SECONDS = (0.25, 5.0)  # a shorter wait never shows a live source, and a longer one does

Line = tuple[int, str]


class Source:
    """Iterate over the numbered lines that are not empty, each as soon as it ends.

    Until ``commit``, everything is kept, so that it can be read again in another way. ``idle`` is
    called before each wait.
    """

    def __init__(
        self, file: BinaryIO, follow: bool, options: Options, idle: Callable[[], None]
    ) -> None:
        self.follow, self._file, self._options, self._idle = follow, file, options, idle
        self._kept: bytearray | None = bytearray()
        self._given: list[Line] = []
        self._ready: deque[Line] = deque()
        self._pending, self._number, self._after_return = "", 0, False
        self._waited, self._ended = 0.0, False
        while len(head := self.head) < 4 and not re.fullmatch(rb"[ -~]+\n", head) and self._read():
            pass
        self._unsplit = head and bytes(self._kept)
        self._marked = _bytes.marked_encoding(head[:4]) or options.encoding
        # Latin-1 keeps the bytes, until a whole line shows their encoding.
        self._decoder = codecs.getincrementaldecoder(self._marked or "latin-1")()

    @property
    def head(self) -> bytes:
        """The start of what has arrived."""
        return bytes((self._kept or b"")[: _bytes.HEAD_BYTES])

    @property
    def committed(self) -> bool:
        """Whether it is too late to read the input in another way."""
        return self._kept is None

    def __iter__(self) -> "Source":
        return self

    def __next__(self) -> Line:
        self._waited = 0.0
        while True:
            while not self._ready:
                if self._ended:
                    raise StopIteration
                chunk, self._unsplit = self._unsplit or self._read(), b""
                self._split(chunk)
            number, row = raw = self._ready.popleft()
            if self._kept is not None:
                self._given.append(raw)
                _limits.check(number, _limits.LINES, "lines")
            if line := self._decoded(number, row):
                return number, line

    def arrived(self, most: int) -> Iterator[Line]:
        """Show the next lines, as far as they are here already."""
        lines = ((number, self._decoded(number, row)) for number, row in self._ready)
        return islice((pair for pair in lines if pair[1]), most)

    def is_live(self, gap: int) -> bool:
        """Whether the last line, ``gap`` microseconds after another, was new when it was read."""
        if self.follow and self._file.seekable():
            return not self._ready and self._size() <= self._file.tell()
        least, enough = _PAUSE_SECONDS
        return self._waited >= min(max(gap / SECOND / 2, least), enough)

    def rewind(self) -> None:
        """Go back to the first line."""
        self._ready.extendleft(reversed(self._given))
        self._given = []

    def commit(self) -> None:
        """Stop keeping what was read."""
        self._kept, self._given = None, []

    def everything(self) -> Iterator[bytes]:
        """Yield the bytes from the start to the end."""
        chunk, size = bytes(self._kept or b""), 0
        self.commit()
        while chunk:
            _limits.check(size := size + len(chunk), _limits.BYTES, "bytes")
            yield chunk
            chunk = b"" if self._ended else self._read()

    def _read(self) -> bytes:
        """Return whatever has arrived, without waiting for a buffer to fill."""
        self._idle()
        read, began = getattr(self._file, "read1", self._file.read), time.monotonic()
        # A signal that comes just before a read is handled only after it, so wait in short turns.
        with suppress(OSError, ValueError):  # not every file can be waited for
            while not select.select([self._file], [], [], _POLL_SECONDS)[0]:
                pass
        while not (chunk := read(1 << 16)) and self.follow and self._file.seekable():
            if self._size() < self._file.tell():
                raise InputError("it became shorter while it was followed")
            time.sleep(_POLL_SECONDS)
        self._waited += time.monotonic() - began
        if self._kept is not None:
            self._kept += chunk
            _limits.check(len(self._kept), _limits.BYTES, "bytes")
        return bytes(chunk)

    def _size(self) -> int:
        with suppress(io.UnsupportedOperation):
            return os.fstat(self._file.fileno()).st_size
        return self._file.tell()

    def _split(self, chunk: bytes) -> None:
        self._ended = not chunk
        try:
            text = self._decoder.decode(chunk, self._ended) + "\n" * self._ended
        except UnicodeError:
            cause = f"it is not {self._marked} text after line {self._number}"
            raise InputError(cause, ("encoding", ...)) from None
        if text:
            ends_in_return = text.endswith("\r")
            text, self._after_return = text.removeprefix("\n" * self._after_return), ends_in_return
        rows = re.split(r"\r\n?|\n", text)
        rows[0], self._pending = self._pending + rows[0], ""
        self._pending = rows.pop()
        _limits.check(len(self._pending), _limits.LINE_BYTES, "characters in a line")
        self._ready.extend(enumerate(rows, self._number + 1))
        self._number += len(rows)

    def _decoded(self, number: int, row: str) -> str:
        if not self._marked and not (row.isascii() and "\0" not in row and "\x1a" not in row):
            row = _bytes.decode(row.encode("latin-1"), self._options, number)
        row = row.replace("\ufeff", "")
        return "" if _text.EMPTY.fullmatch(row) else row
