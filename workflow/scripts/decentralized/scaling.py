"""The one robust PCA problem that every solver of Fig. 6 is given."""

from typing import Any

import numpy as np

from srrm.datasets import Sample, decentralized_model
from workflow.frame.job import Job

ARRIVED = 1.1  # times the optimum's error in A


def problem(job: Job, seed: int) -> tuple[Sample, dict[str, Any]]:
    """Return the draw of Section V-D and its weights.

    lam_rank is the noise's spectral norm, and lam_sparse / lam_rank is Candès, Li, Ma and
    Wright's 1 / √size.
    """
    size, model = job.params["size"], {k: job.params[k] for k in ("rank", "density", "noise")}
    sample = decentralized_model(size, size, **model, seed=seed)
    lam_sparse = 2 * model["noise"]
    return sample, {"lam_rank": lam_sparse * np.sqrt(size), "lam_sparse": lam_sparse}
