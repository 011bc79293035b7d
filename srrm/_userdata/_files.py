"""Write files safely: a failure or a kill loses nothing, and a spreadsheet runs no text."""

import glob
import os
import re
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_MARK, _KEPT = 16, 50  # a draft's name is this many random digits, and this much of its file's


@contextmanager
def drafting(*paths: Path) -> Iterator[list[Path]]:
    """Yield a draft for each path. None replaces its file until all are on the disk.

    Links are followed and permissions kept. An OSError names the path, not its draft.
    """
    targets = [path.resolve() if path.is_symlink() else path for path in paths]
    drafts = [t.with_name(f".{uuid.uuid4().hex[:_MARK]}.{t.name[-_KEPT:]}") for t in targets]
    try:
        yield drafts
        for target, draft in zip(targets, drafts, strict=True):
            with open(draft, "rb+") as file:
                os.fsync(file.fileno())
            if target.is_file():
                draft.chmod(target.stat().st_mode)
        for target, draft in zip(targets, drafts, strict=True):
            os.replace(draft, target)
    except OSError as error:
        named = dict(zip(map(os.fspath, drafts), paths, strict=True))
        if error.errno is None or (error.filename and os.fspath(error.filename) not in named):
            raise
        begun = [path for path, draft in zip(paths, drafts, strict=True) if draft.exists()]
        path = named[os.fspath(error.filename)] if error.filename else (begun or paths)[-1]
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        for draft in drafts:
            if draft.exists():
                draft.unlink()


def replace(contents: Mapping[Path, bytes]) -> None:
    """Give each path its content, as `drafting` does."""
    with drafting(*contents) as drafts:
        for draft, content in zip(drafts, contents.values(), strict=True):
            with open(draft, "xb") as file:
                file.write(content)


def remove_drafts(path: Path) -> None:
    """Delete the drafts of ``path`` that killed processes left behind."""
    for draft in path.parent.glob(f".{'[0-9a-f]' * _MARK}.{glob.escape(path.name[-_KEPT:])}"):
        draft.unlink(missing_ok=True)


def as_text(value: Any, *, numbers: bool = False) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula.

    With ``numbers``, text that is only a signed number is left to be read as one.
    """
    if not isinstance(value, str) or (numbers and _NUMBER.fullmatch(value)):
        return value
    return f"'{value}" if _FORMULA.match(value) else value
