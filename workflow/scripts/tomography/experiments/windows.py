"""Cut the traffic into the intervals of Section IX-B, and label each."""

from typing import Any

import numpy as np

from workflow.frame.job import Job
from workflow.shared.labels import pursuit_labels
from workflow.shared.traces import picked


def run(job: Job) -> dict[str, Any]:
    """Store ``flows`` and their labels, windows × flows × time, in units of a window's mean."""
    traffic, params = job.load("traffic"), dict(job.params)
    n_bins = params["n_bins"] = min(params["n_bins"], traffic["flows"].shape[1])
    count = min(params.pop("n_windows"), traffic["flows"].shape[1] // n_bins)
    windows = np.split(traffic["flows"][:, : count * n_bins], count, axis=1)
    labels = [pursuit_labels({**traffic, "flows": flows}, **params) for flows in windows]
    return {
        "flows": np.array([flows / flows.mean() for flows in windows]),
        **{k: np.array([part[k] for part in labels]) for k in ("low_rank", "sparse", "anomalies")},
        **picked(traffic, "routing", "flow_ends", "flow_names", "bin_seconds"),
    }
