"""Draw the bursts of Section IX-C, for a trace of any size."""

from typing import Any

import numpy as np

from srrm.datasets import Bursts, bursty_anomalies
from srrm.io import InputError
from workflow.frame.job import Job


def some_bursts(job: Job, shape: tuple[int, ...], *names: Any, **model: float) -> Bursts:
    """Draw until there is a burst: a few short flows often get none, and leave nothing to find."""
    rng = job.rng(*names)
    for attempt in range(1000):
        bursts = bursty_anomalies(*shape, **job.params["model"] | model, seed=rng)
        if bursts.sparse.any():
            return bursts
        rng = job.rng(*names, "again", attempt)
    raise InputError(
        f"No burst falls in {shape[0]} flows × {shape[1]} bins. "
        "Raise tomography's priors.model.density or priors.model.affected"
    )


def bursts_on_some_flows(
    job: Job, shape: tuple[int, ...], trial: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return bursts, and which flows are subject to them. Most of those have none in a day."""
    count = max(round(job.params["model"]["affected"] * shape[0]), 1)
    affected = job.rng("affected", trial).permutation(shape[0]) < count
    sparse = np.zeros(shape)
    sparse[affected] = some_bursts(job, (count, shape[1]), trial, affected=1).sparse
    return sparse, affected
