"""Generate or load the flows on Internet2 that ``--config traffic=`` names."""

from typing import Any

from srrm import datasets
from workflow.frame.job import Job


def run(job: Job) -> dict[str, Any]:
    """Store flows (flows × time), routing, loads, labels and, if known, the anomalies."""
    generated = job.params["source"] == "internet2_like"
    if generated:
        traffic = datasets.internet2_like(job.params["n_bins"], seed=job.rng())
    else:
        traffic = getattr(datasets, job.params["source"])()
    job.name_data(traffic.name, stand_in=generated)
    return {
        "flows": traffic.flows,
        "loads": traffic.loads,
        "routing": traffic.network.routing.toarray(),
        "link_ends": traffic.network.links,
        "flow_ends": traffic.network.flows,
        "bin_seconds": traffic.bin_seconds,
        **({} if traffic.anomalies is None else {"anomalies": traffic.anomalies}),
    }
