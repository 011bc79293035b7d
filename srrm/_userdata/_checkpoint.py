"""A tracker's or monitor's file: a line that names the format, one with a SHA-256, one of JSON.

JSON keeps every bit of a float, and reading it runs no code.
"""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from srrm._userdata import _files

# The newest format of each kind. A file is written in the oldest that can hold it.
_NEWEST = {"tracker": 2, "monitor": 1, "tomography tracker": 1, "network tracker": 1}
_MAGIC = b"srrm %s checkpoint, format "


def write(
    path: str | os.PathLike[str], content: dict[str, Any], kind: str = "tracker", version: int = 1
) -> None:
    """Replace ``path`` with ``content``, or leave it as it was."""
    body = json.dumps(content, allow_nan=False, separators=(",", ":")).encode()
    magic = _MAGIC % kind.encode()
    _files.replace({Path(path): b"%s%d\n%s\n%s\n" % (magic, version, _digest(body), body)})


def is_of(path: str | os.PathLike[str], kind: str) -> bool:
    """Say whether the file starts as a checkpoint of this kind, whole or not."""
    with open(path, "rb") as file:
        return _first_line(file).startswith(b"srrm " + kind.encode())


def read(path: str | os.PathLike[str], kind: str = "tracker") -> Any:
    """Return what ``write`` stored, or raise a ValueError that says why not."""
    magic = _MAGIC % kind.encode()
    with open(path, "rb") as file:
        first = _first_line(file)
        if magic.startswith(first):
            raise _damaged(path, kind)
        version = first.removeprefix(magic)
        if not first.startswith(magic) or not version.isdigit():
            owner = kind.split()[-1].title()
            raise ValueError(
                f"{path} is not a {kind} checkpoint. Pass a file as {owner}.save wrote it."
            )
        if int(version) > _NEWEST[kind]:
            raise ValueError(
                f"{path} has checkpoint format {int(version)}, but this srrm reads up to "
                f"{_NEWEST[kind]}. Upgrade srrm."
            )
        digest, body = file.readline().strip(), file.read().strip()
    if int(version) < 1 or digest != _digest(body):
        raise _damaged(path, kind)
    return json.loads(body)


@contextmanager
def restoring(path: str | os.PathLike[str], kind: str = "tracker") -> Iterator[None]:
    """Report content that lacks a key, or has a wrong type or size, as damage."""
    try:
        yield
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise _damaged(path, kind) from error


def _damaged(path: str | os.PathLike[str], kind: str = "tracker") -> ValueError:
    return ValueError(
        f"The checkpoint {path} is truncated or damaged. Restore a copy, or start a new {kind}."
    )


def _first_line(file: BinaryIO) -> bytes:
    # Git and editors on Windows add a byte-order mark and carriage returns.
    return file.readline(100).removeprefix(b"\xef\xbb\xbf").strip()


def _digest(body: bytes) -> bytes:
    return hashlib.sha256(body).hexdigest().encode()
