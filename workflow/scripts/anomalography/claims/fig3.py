"""The convergence of Algorithm 1, and its ROC curves."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from workflow.frame.claim import Claim, Control, spread
from workflow.frame.job import Job
from workflow.scripts.anomalography.batch import AS_GOOD
from workflow.shared.claims import listed

_SAME_COST, _SAME_LIMIT = 0.01, 1e-3
_FALSE_ALARM = 0.02
_RATE_TOLERANCE = 0.05
_IDLE = "A solver that stays at zero"


def check(job: Job) -> Iterator[Claim]:
    yield from _convergence(job)
    yield from _detection(job)


def _convergence(job: Job) -> Iterator[Claim]:
    result = job.load("convergence")
    runs = dict(list(result["draws"].groupby("weights")))
    tuned, least, printed = (runs[k].groupby("draw").max() for k in ("tuned", "least", "printed"))
    idle = runs["tuned"].groupby("draw")[["idle_apart", "idle_excess"]].max()

    def weights(name: str) -> str:
        return listed(runs[name].drop_duplicates("observed")["lam_rank"], ".2g")

    slow = (
        "The speed depends on weights that the paper does not print. The costs are "
        f"{spread(least['apart'], '.1%')} apart with lam_rank {weights('least')}, "
        f"{spread(tuned['apart'], '.1%')} with {weights('tuned')}, and "
        f"{spread(printed['apart'], '.1%')} with the weights of Fig. 5."
    )
    yield Claim(
        "(P1) and (P3) have the same cost after a few tens of iterations",
        published="identical",
        measured=f"{spread(tuned['apart'], '.1%')} apart",
        holds=tuned["apart"] <= _SAME_COST,
        where="Fig. 3(a)",
        control=Control(
            _IDLE, f"{spread(idle['idle_apart'], '.0%')} apart", idle["idle_apart"] <= _SAME_COST
        ),
        note=f"Holds within {_SAME_COST:.0%} of the optimum at iteration {result['few_tens']}, at "
        f"every π. We take the largest weights whose error is within {AS_GOOD:.0%} of the least, "
        "a rule that the paper does not state.",
        cause=slow,
        guess=bool(printed["apart"].median() > _SAME_COST),
        inputs=["convergence"],
    )
    yield Claim(
        "The costs are as close at the weights with the very least error",
        published="identical",
        measured=f"{spread(least['apart'], '.1%')} apart",
        holds=least["apart"] <= _SAME_COST,
        where="Fig. 3(a)",
        kind="extra",
        note="The same test, with the tuning rule of Section VI read to the letter.",
        cause=slow,
        guess=bool(least["apart"].median() <= tuned["apart"].median()),
        inputs=["convergence"],
    )
    certificate = spread(tuned["certificate"], ".4f")
    yield Claim(
        "Algorithm 1 reaches the optimum of (P1)",
        published="identical",
        measured=f"relative difference {spread(tuned['excess'], '.0e')}",
        holds=tuned["excess"] <= _SAME_LIMIT,
        where="Propositions 1 and 2",
        control=Control(
            _IDLE, spread(idle["idle_excess"], ".2g"), idle["idle_excess"] <= _SAME_LIMIT
        ),
        note=f"Holds if the last cost of (P3) is within {_SAME_LIMIT:.1%} of the optimum, which "
        "another solver certifies, at every π.",
        cause="Proposition 1 needs the residual's norm over lam_rank to be at most 1. It ends at "
        f"{certificate}.",
        guess=bool(tuned["certificate"].median() <= 1 + _SAME_LIMIT),
        inputs=["convergence"],
    )


def _detection(job: Job) -> Iterator[Claim]:
    draws, curves = job.table("detection", "draws"), job.table("detection", "draw_rocs")
    points = curves[(curves["method"] == "bcd") & (curves["false_alarm"] == _FALSE_ALARM)]
    rates, ceiling, seen = (
        table.pivot(index="draw", columns="observed", values=column).iloc[:, ::-1]
        for table, column in ((points, "detection"), (draws, "ceiling"), (draws, "seen"))
    )
    shares = f"at π = {listed(rates.columns)}"

    def each(table: pd.DataFrame) -> str:
        return ", ".join(spread(table[share], ".2f") for share in table)

    def falls(table: pd.DataFrame) -> np.ndarray:
        return (np.diff(table, axis=1) < 0).all(axis=1)

    def equal(table: pd.DataFrame) -> pd.Series:
        return ((table - seen).abs() <= _RATE_TOLERANCE).all(axis=1)

    if rates.shape[1] > 1:
        yield Claim(
            "Detection worsens as more cells are missing",
            published="worsens",
            measured=f"P_D = {each(rates)} {shares}",
            holds=falls(rates),
            where="Fig. 3(b)",
            control=Control("All zeros", "P_D = 0 at every π", falls(0 * rates)),
            note=f"Holds if P_D at P_FA = {_FALSE_ALARM} falls at each step. Weights are tuned on "
            "the truth for each π.",
            inputs=["detection"],
        )

    means = draws.groupby("observed").mean()
    worst = means.loc[(means["seen"] - means["ceiling"]).idxmax()]
    twins = worst["seen"] - worst["distinct"]
    of_distinct = worst["distinct_found"] / max(worst["distinct"], 1e-12)
    of_twins = (worst["ceiling"] - worst["distinct_found"]) / max(twins, 1e-12)
    yield Claim(
        "The highest detection rate equals the share of flows that cross an observed link",
        published="equal",
        measured=f"{each(ceiling)} against {listed(seen.median(), '.2f')} {shares}",
        holds=equal(ceiling),
        where="Fig. 3(b)",
        control=Control("All zeros", "0 at every π", equal(0 * ceiling)),
        note=f"Holds within {_RATE_TOLERANCE} at every π. Any non-zero estimate is a detection.",
        cause=f"To be seen is not to be told apart. At π = {worst.name:g}, {twins:.0%} of the "
        f"anomalies are in a flow with the same observed links as another, and {of_twins:.0%} of "
        f"those are found, against {of_distinct:.0%} of the other seen ones. Flagging all such "
        f"flows together gives a rate of {worst['shared']:.2f}.",
        guess=bool(twins == 0 or of_twins > of_distinct - _RATE_TOLERANCE),
        inputs=["detection"],
    )
