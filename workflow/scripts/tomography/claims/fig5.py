"""What flow samples add to link loads."""

from collections.abc import Iterator

import numpy as np

from workflow.frame.claim import Claim
from workflow.frame.job import Job

_SHARE = 0.1
_PUBLISHED = {"e_x": ("nominal", 0.45), "e_a": ("anomalous", 0.18)}
_ENOUGH = 0.75  # of the published gain
_FLAT = 0.25  # of the first slope


def check(job: Job) -> Iterator[Claim]:
    errors, grid = job.table("netflow", "errors"), job.table("netflow", "grid")
    means = errors.groupby("share").mean()
    before, after = means.loc[0], means.loc[_SHARE]
    gain = 1 - after / before
    for column, (part, published) in _PUBLISHED.items():
        yield Claim(
            f"Sampling {_SHARE:.0%} of the flows' cells lowers the {part} error",
            published=f"by {published:.0%}",
            measured=f"by {gain[column]:.0%}, from {before[column]:.2f} to {after[column]:.2f}",
            holds=gain[column] >= _ENOUGH * published,
            note=f"Holds at {_ENOUGH:.0%} of the published gain or more. The truth is "
            f"model-labelled. Each share takes the best of {len(grid) // len(means)} pairs of "
            f"weights by e_x + e_a, and each fit is within a gap of {errors['gap'].max():.0e}.",
        )
    yield Claim(
        "Samples help the nominal traffic more than the anomalies",
        published="more",
        measured=f"{gain['e_x']:.0%} against {gain['e_a']:.0%}",
        holds=gain["e_x"] > gain["e_a"],
        note=f"Holds if the relative gain at {_SHARE:.0%} is larger.",
    )

    rival = (
        f", and that of tomogravity, which the paper does not try, from "
        f"{before['tomogravity']:.2f} to {after['tomogravity']:.2f}"
    ) * bool(means["tomogravity"].notna().any())
    slopes = -np.diff(means["e_sum"]) / np.diff(means.index)
    yield Claim(
        "The error falls as the share of samples grows",
        published="falls",
        measured="e_x + e_a = " + ", ".join(f"{error:.2f}" for error in means["e_sum"]),
        holds=(slopes > 0).all(),
        note=f"Holds if it falls at every step of {', '.join(f'{s:.0%}' for s in means.index)}. "
        f"On whole flows, the error of (P1) goes from {before['whole']:.2f} to "
        f"{after['whole']:.2f} at {_SHARE:.0%}{rival}.",
    )
    first = (before["e_sum"] - after["e_sum"]) / _SHARE
    yield Claim(
        "Beyond some share, more samples add little",
        published="no extra appeal",
        measured=f"the last step's slope is {slopes[-1] / first:.0%} of the first",
        holds=slopes[-1] <= _FLAT * first,
        note=f"Holds at {_FLAT:.0%} or less. The first slope of e_x + e_a is from 0 to "
        f"{_SHARE:.0%}, and the last ends at {means.index[-1]:.0%}.",
    )
