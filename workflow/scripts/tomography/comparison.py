"""What the claims of Figs. 8 and 9 share: (P5) against (P1), over the trials."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from workflow.frame.claim import Claim, Control, spread
from workflow.frame.job import Job
from workflow.scripts.tomography.published import ERRORS

PAST_MEAN = "The past days' mean, with no anomalies"
_SHARE_OF_GAIN = 0.8


def results(job: Job) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return what (P1) and (P5) stored. Their tables have a row for each trial."""
    parts = {part["method"]: part for part in job.parts("bursts")}
    return parts["p1"], parts["p5"]


def gain_claims(job: Job, error: str, where: str) -> Iterator[Claim]:
    """Judge the published gain of (P5) on (P1) in ``error``, and the same with a pooled R_a."""
    p1, p5 = results(job)
    of_p1, of_p5 = ERRORS[error].values()
    published, base, trivial = 1 - of_p5 / of_p1, p1["trials"][error], p5["past_mean"][error]
    limit = _SHARE_OF_GAIN * published

    def gains(after: pd.Series, before: pd.Series = base) -> pd.Series:
        n = len(after)
        return (1 - after / before[:n] >= limit) & (after < trivial[:n])

    def worded(after: pd.Series, before: pd.Series = base) -> str:
        before = before[: len(after)]
        gain = spread(1 - after / before, ".0%")
        return f"by {gain}; median {before.median():.2f} to {after.median():.2f}"

    ours, larger = p5["trials"][error], (p5["larger"][error], p1["larger"][error])
    short = sum((~part["trials"]["converged"].astype(bool)).sum() for part in (p1, p5))
    yield Claim(
        f"(P5) lowers the {error} of (P1) by {published:.0%}",
        published=f"{of_p1} to {of_p5}",
        measured=worded(ours),
        holds=gains(ours),
        where=where,
        control=Control(PAST_MEAN, worded(trivial), gains(trivial)),
        note=f"Holds at a gain of {limit:.0%} or more, with an error below the control's. Each "
        "flow has its own R_a, as in the paper, which tells (P5) which flows can have bursts."
        + f" {short} of {2 * len(ours)} fits stopped at their limit of iterations."
        * bool(short),
        cause="The gain depends on the bursts, of which the paper shows one draw, in no stated "
        f"unit. Over our draws (P1) has {error} = {spread(base, '.2f')}. With bursts "
        f"{job.params['larger']:g} times as large, (P5) lowers it {worded(*larger)}.",
        guess=bool(gains(*larger).mean() <= 0.5),
    )
    pooled = p5["pooled"][error]
    yield Claim(
        f"(P5) lowers {error} as much if not told which flows can have bursts",
        published="not tried",
        measured=worded(pooled),
        holds=gains(pooled),
        where=where,
        kind="extra",
        note="All flows share their mean R_a. The test and the weights are those of the row above.",
        cause=f"On the same trials, with each flow's own R_a, it is {worded(ours[: len(pooled)])}.",
        guess=bool(gains(ours[: len(pooled)]).mean() <= 0.5),
    )
