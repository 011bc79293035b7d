"""Generate, load or read the flows that ``--config traffic=`` names."""

from typing import Any

from srrm import datasets
from srrm.io import InputError
from workflow.frame.datasets import DATASETS
from workflow.frame.job import Job
from workflow.scripts.datasets.reading import user_files

NAMES = DATASETS["traffic"]
_OTHERS = {"abilene2004": 0, "geant": 1800}  # not the papers' network; seconds from midnight


def run(job: Job) -> dict[str, Any]:
    """Store flows (flows × time), routing, loads, labels and, if known, the anomalies.

    A trace on another network than the papers' has the keys of `workflow.shared.traces` too.
    """
    source = job.params["source"]
    if source == "file":
        from workflow.scripts.datasets import own_traffic  # its edits rerun no named trace

        label, values = own_traffic.load(user_files(job), job.params)
        job.name_data(label, stand_in=True)
        return values
    if source not in NAMES:
        raise InputError(f"No trace is named {source!r}. Give a file, or one of {', '.join(NAMES)}")
    if source == "internet2_like":
        traffic = datasets.internet2_like(job.params["n_bins"], seed=job.rng())
    else:
        traffic = getattr(datasets, source)()
    job.name_data(traffic.name, stand_in=source != "abilene2003")
    network = traffic.network
    values = {
        "flows": traffic.flows,
        "loads": traffic.loads,
        "routing": network.routing.toarray(),
        "link_ends": network.links,
        "flow_ends": network.flows,
        "bin_seconds": traffic.bin_seconds,
        **({} if traffic.anomalies is None else {"anomalies": traffic.anomalies}),
    }
    if source in _OTHERS:
        values |= {
            # The "in" and "out" of the access links are no routers.
            "link_ends": [(str(u), str(v if v in network.graph else u)) for u, v in network.links],
            "flow_ends": [(str(u), str(v)) for u, v in network.flows],
            "flow_names": [f"{u}-{v}" for u, v in network.flows],
            "start_seconds": _OTHERS[source],
        }
    return values
