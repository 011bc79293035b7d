"""The nominal traffic, with and without correlations."""

from collections.abc import Iterator

import numpy as np

from workflow.frame.claim import Claim
from workflow.frame.job import Job
from workflow.scripts.tomography.comparison import error_claims, trials

_TRACKS, _FOLLOWS = 0.25, 0.5


def check(job: Job) -> Iterator[Claim]:
    yield from error_claims(job, "e_x", 0.62, 0.19)
    p1, p5 = (table["e_flow"].mean() for table in trials(job))
    flow = job.parts("bursts")[0].get("flow_name") or "-".join(job.params["flow"])
    yield Claim(
        f"(P5) tracks the unsampled flow {flow}, and (P1) does not",
        published="only (P5) tracks it",
        measured=f"relative error: (P1) {p1:.2f}, (P5) {p5:.2f}",
        holds=p5 <= _TRACKS < p1,
        note=f"To track is to have a mean relative error of at most {_TRACKS}.",
    )
    shape = {
        part["method"]: np.corrcoef(_hourly(part["flow"]), _hourly(part["true_flow"]))[0, 1]
        for part in job.parts("bursts")
    }
    yield Claim(
        "(P1) misses even the large-scale variations of that flow",
        published="misses them",
        measured=f"correlation with the truth: (P1) {shape['p1']:.2f}, (P5) {shape['p5']:.2f}",
        holds=shape["p1"] < _FOLLOWS,
        note=f"Of hourly means in the first trial, whatever the level. Holds below {_FOLLOWS}.",
    )


def _hourly(day: np.ndarray) -> np.ndarray:
    """Average over each hour, or each 24th of a period that is no day."""
    return np.array([part.mean() for part in np.array_split(day, min(24, len(day)))])
