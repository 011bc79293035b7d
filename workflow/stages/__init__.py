"""The programs that rules run: ``python -m workflow.stages.<stage>``.

Nothing here imports NumPy before `running` has set the limits on threads.
"""

import argparse
import gc
import importlib
import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from srrm._userdata._files import remove_drafts
from workflow.frame import depfile

if TYPE_CHECKING:
    from workflow.frame.job import Job

_THREAD_POOLS = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR")


@dataclass
class Call:
    """What a rule passed on: its script, its ``params.config`` and its files."""

    source: Path  # in workflow/scripts
    name: str
    threads: int
    config: dict[str, Any]
    inputs: dict[str, list[str]]
    outputs: list[Path]

    def script(self) -> ModuleType:
        parts = self.source.with_suffix("").parts
        module = importlib.import_module(".".join(("workflow", "scripts", *parts)))
        gc.freeze()
        gc.enable()
        return module

    def job(self) -> "Job":
        from workflow.frame.job import Job

        paper = self.source.parts[0] if self.source.parts else ""
        params, settings = self.config["params"], self.config["settings"]
        return Job(paper, self.name, params, settings, self.inputs, self.threads)


@contextmanager
def running() -> Iterator[Call]:
    """Yield the command line's call. If the block succeeds, record the code that it used."""
    # Imports make many objects and no garbage: the collector waits until the script is loaded.
    gc.disable()
    started, parser = time.time(), argparse.ArgumentParser()
    for option in ("script", "name", "threads", "config", "files"):
        parser.add_argument(f"--{option}", default="")
    args = parser.parse_args()
    os.environ.update({f"{pool}_NUM_THREADS": args.threads for pool in _THREAD_POOLS})
    os.environ.update(VECLIB_MAXIMUM_THREADS=args.threads, MPLBACKEND="agg")

    files, source = json.loads(args.files), Path(args.script)
    record = Path(files["inputs"].pop("code")[0]).with_name(depfile.RECORD)
    outputs = [*map(Path, files["outputs"])]
    for path in (*outputs, record):
        remove_drafts(path)
    name, config = args.name or source.stem, json.loads(args.config)
    inputs = config.get("named", files["inputs"])
    try:
        yield Call(source, name, int(args.threads), config, inputs, outputs)
    except ValueError as error:
        # By name, since importing it would tie every job to the readers.
        if type(error).__name__ == "InputError":
            raise SystemExit(f"Error: {error}") from None
        raise
    depfile.record(record, args.config, started)
    gc.freeze()  # or Python would search the libraries' objects several times on its way out
