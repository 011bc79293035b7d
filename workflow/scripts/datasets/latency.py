"""Generate, load or read the round-trip times that ``--config latency=`` names."""

from typing import Any

import numpy as np

from srrm import datasets
from srrm.io import InputError
from workflow.frame.datasets import DATASETS
from workflow.frame.job import Job
from workflow.scripts.datasets.reading import user_files

NAMES = DATASETS["latency"]


def run(job: Job) -> dict[str, Any]:
    """Store delays (hosts × hosts, in ms, NaN if unmeasured) and, if known, the edges.

    A file's delays stay in its own unit, which is then stored as ``unit``.
    """
    params = job.params
    if params["source"] == "file":
        from workflow.scripts.datasets import own_latency  # its edits rerun no named data set

        path = user_files(job)["latency"]
        job.name_data(path.name, stand_in=True)
        return {"delays": own_latency.load(path, params), "unit": "the file's unit"}
    if params["source"] not in NAMES:
        raise InputError(
            f"No latency is named {params['source']!r}. Give a file, or one of {', '.join(NAMES)}"
        )
    generated = params["source"] == "generated"
    if generated:
        latency = datasets.generated_latency(params["n_nodes"], params["n_links"], seed=job.rng())
    else:
        latency = datasets.seattle(snapshot=params["snapshot"])
    job.name_data(latency.name, stand_in=generated)
    return {
        "delays": latency.delays,
        **({} if latency.graph is None else {"edges": np.array(latency.graph.edges)}),
    }
