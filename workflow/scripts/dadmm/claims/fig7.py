"""The support vector machine: who wins, and how it compares with the other problems."""

import math
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from workflow.frame.claim import Claim, spread
from workflow.frame.job import Job
from workflow.scripts.dadmm.verdicts import Steps, beats_zhu

_OTHERS = {"methods": "averaging", "bpdn": "BPDN", "lasso": "the LASSO"}
_WHERE = "Section V, Fig. 7"


def check(job: Job) -> Iterator[Claim]:
    yield replace(beats_zhu(Steps.read(job, "svm"), "the SVM", _WHERE), inputs=["svm"])

    svm = _runs(job, "svm").groupby("draw")["steps"].median()
    ratios = pd.DataFrame(
        {name: svm / _runs(job, key)["steps"].median() for key, name in _OTHERS.items()}
    )
    yield Claim(
        "The SVM takes an order of magnitude more steps than the other problems",
        published="about 10 times",
        measured=", ".join(f"{spread(ratios[name], '.0f')} times {name}" for name in ratios),
        holds=ratios.min(axis=1) >= math.sqrt(10),
        where=_WHERE,
        note="Medians over both methods and all networks, with a stopped run at the limit. "
        "Holds if every ratio is at least √10, which rounds to an order of magnitude.",
        cause="The paper does not say how it scaled the flowers or shared them out.",
        guess=True,
    )


def _runs(job: Job, experiment: str) -> pd.DataFrame:
    runs = job.table(experiment, "runs")
    return runs[runs["method"].isin(["dadmm", "zhu"])]
