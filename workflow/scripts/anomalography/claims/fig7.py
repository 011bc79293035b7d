"""Detection on Internet2."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from workflow.frame.claim import Claim, Control
from workflow.frame.job import Job
from workflow.scripts.anomalography.published import INTERNET2_DETECTION
from workflow.shared.claims import three_singular_values
from workflow.shared.curves import best_rank, detection_at
from workflow.shared.labelling import OURS, labelling_cause

_TOLERANCE = 0.05
_NEAR = 0.05  # of a limit, for a verdict to be marginal
_BASELINES = {"pca": "Lakhina's PCA detector", "anomography": "Zhang's anomography"}


def check(job: Job) -> Iterator[Claim]:
    data, fit = job.load("labels"), job.load("estimator")
    false_alarm, shuffled = fit["false_alarm"], fit["shuffled_detection"]
    detection, needed = detection_at(fit["roc"], false_alarm), INTERNET2_DETECTION - _TOLERANCE

    def against(limit: float) -> dict[str, Any]:
        return {
            "holds": detection >= limit,
            "marginal": abs(detection / limit - 1) <= _NEAR,
            "control": Control("Shuffled scores", f"P_D = {shuffled:.2f}", shuffled >= limit),
        }

    yield three_singular_values(data["low_rank"], "Section VI-B")
    yield Claim(
        f"Detection rate on Internet2 at P_FA = {false_alarm}",
        published=INTERNET2_DETECTION,
        measured=f"{detection:.2f}",
        where="Fig. 7(b)",
        note=f"Holds if at most {_TOLERANCE} lower. The largest "
        f"{np.mean(data['anomalies'] != 0):.1%} of robust PCA's sparse part is model-labelled as "
        f"anomalous, in {data['loads'].shape[1]} bins where the paper has 6048. The rate is "
        f"{fit['rebuilt_detection']:.2f} on loads rebuilt from the labels and their nominal "
        f"traffic, and {fit['oracle_detection']:.2f} if that traffic is given.",
        **against(needed),
        **labelling_cause(fit["labelling"], "batch", needed),
    )
    yield from _by_labelling(fit["labelling"])

    for method, curves in job.table("baselines", "roc").groupby("method"):
        theirs, rank = detection_at(curves, false_alarm), best_rank(curves, false_alarm)
        others = np.nan_to_num(detection_at(curves[curves["rank"] != rank], false_alarm))
        yield Claim(
            f"The batch estimator markedly outperforms {_BASELINES[method]}",
            published="outperforms",
            measured=f"P_D = {detection:.2f} against {theirs:.2f}",
            where="Fig. 7(a)",
            note=f"Holds if at least {_TOLERANCE} higher at P_FA = {false_alarm}. Both are tuned "
            f"on the labels, over {len(fit['grid'])} pairs of weights and "
            f"{curves['rank'].nunique()} ranks."
            + (_leads(fit["labelling"]) if method == "anomography" else ""),
            cause="The baseline depends on its rank, and the paper's text does not list its ranks. "
            f"It reaches {theirs:.2f} with {rank} components beyond each link's mean removed, and "
            f"at most {others:.2f} with any other number.",
            guess=bool(detection < others + _TOLERANCE),
            **against(theirs + _TOLERANCE),
        )


def _by_labelling(table: pd.DataFrame) -> Iterator[Claim]:
    rows = table[table["method"] == "batch"]
    views = {
        "by the share of cells labelled": rows[(rows["way"] == OURS) & ~rows["printed"]],
        "at the printed threshold, by the way of labelling": rows[rows["printed"]],
    }
    for name, view in views.items():
        words = [
            f"{row.detection:.2f} at {row.share:.2%}" + f" ({row.way})" * row.printed
            for row in view.itertuples()
        ]
        if words:
            yield Claim(
                f"The detection rate {name}",
                published=INTERNET2_DETECTION,
                measured="; ".join(words),
                holds=None,
                where="Fig. 7(b)",
                kind="extra",
                note="A measurement, drawn in panel (d). Each rate is that of the best weights "
                "for those labels, and is given with the share of cells that they mark.",
            )


def _leads(table: pd.DataFrame) -> str:
    batch, theirs = (
        table.loc[table["method"] == name, "detection"].to_numpy()
        for name in ("batch", "anomography")
    )
    ahead = np.sum(batch >= theirs + _TOLERANCE)
    return f" It is that far ahead under {ahead} of {len(batch)} labellings."
