"""What Section VI-A says of Fig. 6."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from workflow.frame.claim import Claim, Control, spread
from workflow.frame.job import Job

_FALLS = (
    ("Raising the noise from 1e-5 to 1e-2 lowers P_D", "base", "noisy", 10),
    ("Dropping 20% of the loads lowers P_D", "full", "base", 11),
    ("Routing that changes ten times as often lowers P_D", "base", "fast", 6),
)
_STEADY = _TRACKED = 0.25
_ERRORS = ["traffic_error", "anomaly_error"]


def check(job: Job) -> Iterator[Claim]:
    result = job.load("rerouting")
    finals = result["finals"].groupby(["case", "draw"]).mean()
    yield from _falls(100 * finals["detection"], result["probes"])
    yield _settling(result["scores"], finals)

    base = finals.loc["base"]
    yield Claim(
        "Link traffic is tracked through routing changes",
        published="tracked, except at the changes",
        measured=f"relative error {spread(base['late_error'], '.2f')}",
        holds=base["late_error"] <= _TRACKED,
        where="Fig. 6(c)",
        control=Control(
            "Each link's past mean",
            spread(base["mean_error"], ".2f"),
            base["mean_error"] <= _TRACKED,
        ),
        note=f"All links, in the second half of the run. Holds at {_TRACKED} or less.",
    )


def _falls(detection: pd.Series, probes: pd.DataFrame) -> Iterator[Claim]:
    probed = 100 * probes.set_index(["probe", "case", "draw"])["detection"].sort_index()
    whole = probed["whole"]
    for text, before, after, published in _FALLS:
        fall, unsplit = detection[before] - detection[after], whole[before] - whole[after]
        why: dict[str, Any] = {
            "cause": "The size of the fall depends on the network, the weights and the handling "
            "of ties, none of which the paper gives.",
            "guess": True,
        }
        if after == "noisy":
            why = _too_quiet(probed["louder"], published)
        yield Claim(
            text,
            published=f"by {published}%",
            measured=f"by {spread(fall, '.1f')} points",
            holds=fall.between(published / 2, 2 * published),
            where="Fig. 6(b)",
            control=Control(
                "All zeros", "by 0 points", (0 * fall).between(published / 2, 2 * published)
            ),
            note=f"Holds within a factor of 2. P_D goes from {detection[before].mean():.0f}% to "
            f"{detection[after].mean():.0f}%. The lasso's ties are split evenly, which the paper "
            f"leaves open; left to one flow, the fall is {spread(unsplit, '.1f')} points.",
            **why,
        )


def _too_quiet(louder: pd.Series, published: float) -> dict[str, Any]:
    rates = louder.groupby("case").mean().rename(float).sort_index()
    falls = rates.iloc[0] - rates.iloc[1:]
    words = " and ".join(f"{fall:.1f} points at σ = {noise:g}" for noise, fall in falls.items())
    return {
        "cause": "Anomalies have size 1, and at tuned weights such noise is too small to hide "
        f"them. More noise lowers P_D by {words}; the first reads the printed 1e-2 as a variance. "
        "The paper does not print its weights.",
        "guess": bool(falls.max() < published / 2),
    }


def _settling(scores: pd.DataFrame, finals: pd.DataFrame) -> Claim:
    end = scores["time"].max()

    def moved(*keys: str) -> pd.Series:
        middle, last = (
            scores[scores["time"] == t].groupby([*keys])[_ERRORS].mean() for t in (end // 2, end)
        )
        return (last / middle - 1).abs().max(axis=1)

    drift, pooled = moved("case", "draw").groupby("draw").max(), moved("case").max()
    energies = finals[["traffic_energy", "anomaly_energy"]].set_axis(_ERRORS, axis=1)

    def judged(errors: pd.DataFrame) -> pd.Series:
        return (errors / energies).max(axis=1).groupby("draw").max()

    left, zeros = judged(finals[_ERRORS]), judged(energies)
    return Claim(
        "The errors fall, and settle once the subspace is learnt",
        published="almost invariant",
        measured=f"they move by {spread(drift, '.0%')}, and end at {spread(left, '.0%')} of the "
        "energy",
        holds=(drift <= _STEADY) & (left <= 1 - _STEADY),
        where="Fig. 6(a)",
        control=Control("All zeros", f"ends at {spread(zeros, '.0%')}", zeros <= 1 - _STEADY),
        note=f"The worst of all curves. Holds if each moves by at most "
        f"{_STEADY:.0%} over the second half, and ends at least that far below the energy of "
        "what it estimates.",
        cause="The start and each change of routing add a burst of error, and a run has few such "
        f"bursts. Averaged over all the trials, the curves move by at most {pooled:.0%}.",
        guess=bool(pooled > _STEADY),
    )
