"""Replace files so that a failure or a kill loses nothing."""

import os
import uuid
from collections.abc import Mapping
from pathlib import Path


def replace(contents: Mapping[Path, bytes]) -> None:
    """Give each path its content. None is replaced until all are on the disk.

    Links are followed and permissions kept. An OSError names the path, not its draft.
    """
    drafts = {path: path.resolve().with_name(f".{uuid.uuid4().hex}.partial") for path in contents}
    try:
        for path, draft in drafts.items():
            with open(draft, "xb") as file:
                file.write(contents[path])
                file.flush()
                os.fsync(file.fileno())
            if path.is_file():
                draft.chmod(path.stat().st_mode)
        for path, draft in drafts.items():
            os.replace(draft, path.resolve())
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        for draft in drafts.values():
            if draft.exists():
                draft.unlink()
