"""Get the environment and the stamps ready before Snakemake plans a run."""

import os
import sys
from collections.abc import Callable
from pathlib import Path

from workflow.frame import ROOT, depfile, lock
from workflow.frame.step import Step


def prepare(steps: list[Step], started_in: str, *, update_stamps: bool, upgrades: bool) -> None:
    """Point jobs at this interpreter and checkout, and mark those that are out of date."""
    # In the environment, not the command, so that moving the checkout reruns nothing.
    os.environ["SRRM_PYTHON"] = sys.executable
    given = filter(None, os.getenv("PYTHONPATH", "").split(os.pathsep))
    paths = [str(ROOT), *(str(Path(started_in, path)) for path in given)]  # for --directory
    # Each path once: on a cluster, a job reads the Snakefile twice more.
    os.environ["PYTHONPATH"] = os.pathsep.join(dict.fromkeys(paths))
    if folder := os.getenv("SRRM_DATA"):  # --directory would move a relative path
        os.environ["SRRM_DATA"] = str(Path(started_in, Path(folder).expanduser()))
    if update_stamps:
        lock.hold(Path(".snakemake"), recover=bool(os.getenv("SRRM_RECOVER")))
        for step in steps:
            depfile.update_stamp(Path(step.stamp), Path(step.depfile), step.spec, upgrades=upgrades)


def command(step: Step) -> Callable[[object], str]:
    """Return the runner's argument as a function: in text, Snakemake would expand the braces."""
    return lambda wildcards: step.spec
