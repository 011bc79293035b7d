"""Tell a dead run's lock from a live one's.

Snakemake's locks are files, which outlive a kill. So each run also holds a lock of the operating
system, which ends with its process.
"""

import os
import shutil
import socket
from contextlib import suppress
from pathlib import Path


def hold(folder: Path, *, recover: bool) -> int | None:
    """Mark this process as alive in ``folder``; return the descriptor that does so, if any.

    With ``recover``, first remove Snakemake's locks if the runs that took them are surely dead.
    """
    with suppress(ImportError, OSError):  # Windows, and file systems without such locks
        import fcntl

        locks, host = folder / "locks", socket.gethostname()
        folder.mkdir(exist_ok=True)
        alive = os.open(hosts := folder / "hosts", os.O_RDWR | os.O_CREAT | os.O_APPEND, 0o666)
        with suppress(BlockingIOError):  # another run is alive
            fcntl.flock(alive, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # A shared file system may not show this host the locks of another.
            if recover and {*hosts.read_text().split()} == {host}:
                shutil.rmtree(locks, ignore_errors=True)
                locks.mkdir(exist_ok=True)
            if not any(locks.glob("*")):
                os.ftruncate(alive, 0)
            elif not hosts.read_text():
                os.write(alive, b"unknown-host\n")
        fcntl.flock(alive, fcntl.LOCK_SH)
        os.write(alive, f"{host}\n".encode())
        return alive
    return None
