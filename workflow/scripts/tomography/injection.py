"""Draw the bursts of Section IX-C, for a trace of any size."""

from typing import Any

from srrm.datasets import Bursts, bursty_anomalies
from srrm.io import InputError
from workflow.frame.job import Job


def some_bursts(job: Job, shape: tuple[int, ...], *names: Any) -> Bursts:
    """Draw until there is a burst: a few short flows often get none, and leave nothing to find."""
    rng = job.rng(*names)
    for attempt in range(1000):
        bursts = bursty_anomalies(*shape, **job.params["model"], seed=rng)
        if bursts.sparse.any():
            return bursts
        rng = job.rng(*names, "again", attempt)
    raise InputError(
        f"No burst falls in {shape[0]} flows × {shape[1]} bins. "
        "Raise tomography's priors.model.density or priors.model.affected"
    )
