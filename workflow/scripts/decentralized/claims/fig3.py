"""DUNA on Internet2's link loads."""

from collections.abc import Iterator

import numpy as np

from workflow.frame.claim import Claim, Control
from workflow.frame.job import Job
from workflow.shared.claims import three_singular_values
from workflow.shared.curves import best_rank, detection_at
from workflow.shared.labelling import labelling_cause

_PUBLISHED = 0.93
_TOLERANCE = 0.05
_RATES = (0.001, 0.003, 0.01, 0.04, 0.1)


def check(job: Job) -> Iterator[Claim]:
    data, fit = job.load("labels"), job.load("snmp")
    rate, truth, pca = fit["false_alarm"], data["anomalies"] != 0, fit["pca_roc"]
    yield three_singular_values(data["low_rank"], "Section V-A")

    detection, chance = (detection_at(fit[key], rate) for key in ("roc", "shuffled_roc"))
    needed = _PUBLISHED - _TOLERANCE
    penalty = " with an adaptive c, for the configured one failed" * bool(fit["adaptive"])
    yield Claim(
        f"DUNA's detection rate on Internet2 at P_FA = {rate}",
        published=_PUBLISHED,
        measured=detection,
        holds=detection >= needed,
        where="Section V-A, Fig. 3",
        control=Control("Shuffled scores", chance, chance >= needed),
        marginal=abs(detection / needed - 1) < 0.05,
        note=f"Holds if at most {_TOLERANCE} lower. The labels are model-labelled: the largest "
        f"{truth.mean():.1%} of robust PCA's sparse part, in {truth.shape[1]} bins where the paper "
        f"has 6048. The centralized estimator scores {detection_at(fit['central_roc'], rate):.2f}; "
        f"after {fit['iterations']} iterations from one start{penalty}, DUNA's cost is "
        f"{fit['objective'] / fit['central_objective'] - 1:+.1%} from its.",
        **labelling_cause(fit["labellings"], "duna", needed),
    )

    lead, chance_lead = (
        min(detection_at(fit[key], r) - detection_at(pca, r) for r in _RATES)
        for key in ("roc", "shuffled_roc")
    )
    ways = fit["labellings"].groupby("method")["detection"].agg(list)
    ahead = np.greater(ways.get("duna", []), ways.get("pca", []))
    by_labelling = f"At {rate}, DUNA is ahead under {ahead.sum()} of {ahead.size} labellings."
    yield Claim(
        "DUNA consistently outperforms Lakhina's PCA detector",
        published="outperforms",
        measured=f"P_D = {detection:.2f} against {detection_at(pca, rate):.2f} at P_FA = {rate}; "
        f"least lead {lead:.2f}",
        holds=lead >= _TOLERANCE,
        where="Section V-A, Fig. 3(a)",
        control=Control(
            "Shuffled scores", f"least lead {chance_lead:.2f}", chance_lead >= _TOLERANCE
        ),
        marginal=abs(lead / _TOLERANCE - 1) < 0.05,
        note=f"Holds if at least {_TOLERANCE} higher at each P_FA of {_RATES}. DUNA has the best "
        f"of {len(fit['grid'])} pairs of weights, and PCA the best of {pca['rank'].nunique()} "
        f"ranks at each rate (rank {best_rank(pca, rate)} at {rate}). {by_labelling}",
        cause=f"The lead depends on the labels. {by_labelling}",
        guess=True,
    )

    several = int(np.sum(truth.sum(axis=0) >= 2))
    hits, lucky = (
        int(np.sum((truth & flags).sum(axis=0) >= 2))
        for flags in (np.abs(fit["estimate"]) >= fit["threshold"], fit["shuffled_flags"])
    )
    yield Claim(
        "DUNA identifies several anomalous flows at once",
        published="can identify multiple flows",
        measured=f"two or more found in {hits} of {several} bins",
        holds=hits > several / 2,
        where="Section V-A, Fig. 3(b)",
        control=Control("Shuffled scores", f"in {lucky} bins", lucky > several / 2),
        marginal=abs(2 * hits - several) < 0.05 * several,
        note=f"Of the bins with two or more labelled flows, at P_FA = {rate}. Holds above half.",
        cause=f"Too few of the labels are found at all: P_D is {detection:.2f}.",
        guess=True,
    )
