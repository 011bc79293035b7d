"""A tracker's file: a line that names the format, a line with a SHA-256, and one of JSON.

JSON keeps every bit of a float, and reading it runs no code.
"""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

from srrm import _files

FORMAT = 1
_MAGIC = b"srrm tracker checkpoint, format "


def write(path: str | os.PathLike[str], content: dict[str, Any]) -> None:
    """Replace ``path`` with ``content``, or leave it as it was."""
    body = json.dumps(content, allow_nan=False, separators=(",", ":")).encode()
    _files.replace({Path(path): b"%s%d\n%s\n%s\n" % (_MAGIC, FORMAT, _digest(body), body)})


def read(path: str | os.PathLike[str]) -> Any:
    """Return what ``write`` stored, or raise a ValueError that says why not."""
    with open(path, "rb") as file:
        # Git and editors on Windows add a byte-order mark and carriage returns.
        first = file.readline(100).removeprefix(b"\xef\xbb\xbf").strip()
        if _MAGIC.startswith(first):
            raise damaged(path)
        version = first.removeprefix(_MAGIC)
        if not first.startswith(_MAGIC) or not version.isdigit():
            raise ValueError(
                f"{path} is not a tracker checkpoint. Pass a file as Tracker.save wrote it."
            )
        if int(version) > FORMAT:
            raise ValueError(
                f"{path} has checkpoint format {int(version)}, but this srrm reads up to "
                f"{FORMAT}. Upgrade srrm."
            )
        digest, body = file.readline().strip(), file.read().strip()
    if int(version) < 1 or digest != _digest(body):
        raise damaged(path)
    return json.loads(body)


def damaged(path: str | os.PathLike[str]) -> ValueError:
    return ValueError(
        f"The checkpoint {path} is truncated or damaged. Restore a copy, or start a new tracker."
    )


def _digest(body: bytes) -> bytes:
    return hashlib.sha256(body).hexdigest().encode()
