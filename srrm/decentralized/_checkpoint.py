"""A folder with a file for each agent, from which a run goes on where it was."""

import hashlib
import logging
import os
import re
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from srrm._transport import Transport
from srrm._userdata import _files

FORMAT = 1
_LOG = logging.getLogger("srrm")


def fingerprint(*parts: Any) -> str:
    """Return a digest of arrays and of plain values."""
    digest = hashlib.sha256()
    for part in parts:
        values = np.asarray(np.nan if part is None else part)
        if values.dtype.kind == "U":
            digest.update(str(part).encode())
        else:
            values = np.where(np.isnan(values.astype(np.float64)), np.inf, values + 0.0)
            digest.update(b"%a" % (values.shape,) + values.astype("<f8").tobytes())
    return digest.hexdigest()


class Checkpoints:
    """Each rank reads and writes only its own agents' files, so hosts need no common disk.

    ``prints`` has a `fingerprint` of each local agent's problem. The last two checkpoints are
    kept, so that a job that is killed while it writes one can resume from the other.
    """

    def __init__(self, folder: Any, transport: Transport, prints: Mapping[int, str]) -> None:
        if not isinstance(folder, str | os.PathLike):
            raise ValueError(f"checkpoint must be the path of a folder, not {folder!r}.")
        self._folder, self._transport, self._prints = Path(folder), transport, prints
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise ValueError(
                f"checkpoint must be a folder that can be written to, but {folder} cannot be "
                f"made: {error.strerror}."
            ) from None

    def load(self) -> tuple[int, dict[int, dict[str, Any]]]:
        """Return the last iteration that all agents saved, or 0, and the local agents' states."""
        held = self._held()
        lists = self._transport.gather({n: (np.array(own, np.int64),) for n, own in held.items()})
        saved = [set(iterations.tolist()) for (iterations,) in lists]
        if common := set.intersection(*saved):
            last = max(common)
            _LOG.info("resuming from iteration %d", last)
            return last, {n: self._read(n, last) for n in held}
        for n, iterations in held.items():  # never write over another run's
            for iteration in iterations:
                self._read(n, iteration)
        if len(set.union(*saved)) > 1:  # more than a first checkpoint that was cut short
            node = self._transport.nodes[min(range(len(saved)), key=lambda n: len(saved[n]))]
            raise ValueError(
                f"No checkpoint in {self._folder} is complete: node {node!r} lacks its file. "
                "Give each rank its agents' files, or name an empty folder to start again."
            )
        return 0, {}

    def save(self, iteration: int, states: Mapping[int, Mapping[str, Any]]) -> None:
        """Write the local agents' states, and drop old ones once every rank has written."""
        paths = [self._path(n, iteration) for n in states]
        for path in paths:
            _files.remove_drafts(path)
        with _files.drafting(*paths) as drafts:
            for draft, (n, state) in zip(drafts, states.items(), strict=True):
                with open(draft, "xb") as file:
                    np.savez(file, format=FORMAT, fingerprint=self._prints[n], **state)
        self._transport.on_any_rank(False)
        for n, held in self._held().items():
            for old in [earlier for earlier in held if earlier < iteration][:-1]:
                self._path(n, old).unlink()

    def _path(self, agent: int, iteration: int) -> Path:
        return self._folder / f"agent{agent}-iteration{iteration}.npz"

    def _held(self) -> dict[int, list[int]]:
        held: dict[int, list[int]] = {n: [] for n in self._transport.local}
        for name in os.listdir(self._folder):
            if found := re.fullmatch(r"agent(0|[1-9][0-9]*)-iteration([1-9][0-9]*)\.npz", name):
                held.get(int(found[1]), []).append(int(found[2]))
        return {n: sorted(iterations) for n, iterations in held.items()}

    def _read(self, agent: int, iteration: int) -> dict[str, Any]:
        path = self._path(agent, iteration)
        try:
            with open(path, "rb") as file, np.load(file, allow_pickle=False) as stored:
                state = dict(stored)
            version, mark = int(state["format"]), str(state["fingerprint"])
        except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
            raise ValueError(
                f"The checkpoint {path} is truncated or damaged. Delete it, and the run goes on "
                "from the one before."
            ) from None
        if version > FORMAT:
            raise ValueError(
                f"{path} has checkpoint format {version}, but this srrm reads up to {FORMAT}. "
                "Upgrade srrm."
            )
        if mark != self._prints[agent]:
            raise ValueError(
                f"{path} is from a run with other data, another graph or other settings. "
                "Repeat that call, or name an empty folder as checkpoint."
            )
        return state
