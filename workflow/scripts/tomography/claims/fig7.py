"""What the paper says of the learned correlations."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import eigvalsh, toeplitz

from workflow.frame.claim import Claim
from workflow.frame.job import Job
from workflow.scripts.tomography import periods


def check(job: Job) -> Iterator[Claim]:
    history = job.load("history")
    values = eigvalsh(toeplitz(history["lags"]))
    yield Claim(
        "For the bursty model, (20) gives a positive definite R_B",
        published="positive definite",
        measured=f"eigenvalues from {values[0]:.2g} to {values[-1]:.2g}",
        holds=values[0] > 0,
        where="Section VI-A",
        kind="set-up",
        note="From the model's autocorrelation, with no repair.",
        any_data=True,
    )
    level = np.sqrt(history["temporal"].diagonal())
    span, _, _ = periods.axis(history)
    hour = max(round(len(level) / 24), 1)  # or that share of a period that is no day
    means = np.convolve(level, np.ones(hour) / hour, "valid")
    rises = means[hour:] / means[:-hour] - 1
    when = (rises.argmax() + hour) * span / len(level)
    unit = "h" if history["bin_seconds"] else "bins"
    yield Claim(
        "R_Q shows a sudden rise in traffic at 3:45 p.m.",
        published="15.75 h",
        measured=f"the sharpest rise is {rises.max():.0%}, at {when:.2f} {unit}",
        holds=None,
        where="Section IX-C, Fig. 7(b)",
        note="It describes December 8–15, 2003, a week that we lack. We measure the rise of the "
        "root of R_Q's diagonal from one hour to the next, with time counted from the start of "
        "the trace.",
    )
