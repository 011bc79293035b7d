"""Fig. 7(a): a user's solver on the link loads, at the weights tuned for the batch estimator."""

from typing import Any

from workflow.frame.job import Job
from workflow.shared.own import roc_on_labels


def run(job: Job) -> dict[str, Any]:
    return roc_on_labels(job, "estimator", job.params["max_iter"])
