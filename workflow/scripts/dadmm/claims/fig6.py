"""The LASSO: who wins, and what makes it hard."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from workflow.frame.claim import Claim, spread
from workflow.frame.job import Job
from workflow.scripts.dadmm import verdicts
from workflow.scripts.dadmm.graphs import LATTICE

_WHERE = "Section V, Fig. 6"


def check(job: Job) -> Iterator[Claim]:
    steps = verdicts.Steps.read(job, "lasso")
    yield verdicts.beats_zhu(steps, "the LASSO", _WHERE)
    text = "Despite δ, both methods always come within 0.1% of the LASSO"
    yield verdicts.stopped(steps, set(), text, "all runs converge", _WHERE)
    noise = _other_noise(job, steps)
    more = verdicts.moves_more(steps, "data", _WHERE)
    yield replace(more, cause=noise) if more.guess else more
    yield replace(_harder(steps), cause=noise, guess=True)


def _other_noise(job: Job, steps: verdicts.Steps) -> str:
    """Word the guess that the figure had other data, with the one trial of it."""
    cause = "The figure had other noise than the authors' stored 902, or than our Sparco 7."
    for part in job.parts("lasso"):
        if "on_bpdn_data" in part:
            run = part["on_bpdn_data"].iloc[0]
            usual = steps.only(f"problem == 902 and network == {LATTICE}").table["dadmm"]
            cause += (
                " On BPDN's data, which the paper says it used, D-ADMM takes "
                f"{'' if run['converged'] else 'over '}{run['steps']} steps for 902 on the "
                f"lattice, against {spread(usual.clip(upper=steps.most), '.0f')}."
            )
    return cause


def _harder(steps: verdicts.Steps) -> Claim:
    text = "Sparco 902 takes more steps than Sparco 7"
    if len(steps.table.index.unique("problem")) < 2:
        return verdicts.untested(text, "always", _WHERE)
    ratios = _ratios(steps.table.clip(upper=steps.most))
    return Claim(
        text,
        published="always",
        measured=f"in {(ratios > 1).sum()} of {len(ratios)} cases; "
        f"{spread(ratios, '.1f')} times the steps",
        holds=verdicts.each_draw(ratios > 1),
        where=_WHERE,
        note="A draw must show it for each method and network; a tie fails.",
    )


def _ratios(table: pd.DataFrame) -> pd.Series:
    return (table.xs(902, level="problem") / table.xs(7, level="problem")).stack()
