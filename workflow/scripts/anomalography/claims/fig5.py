"""What Section VI-A says of Fig. 5."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from workflow.frame.claim import Claim, Control, spread
from workflow.frame.job import Job

_BALL = 0.1
_DETECTION, _FALSE_ALARM = 0.83, 0.0171  # of the paper's worst flow


def check(job: Job) -> Iterator[Claim]:
    result = job.load("tracking")
    costs = result["costs"].pivot(
        index=["time", "draw", "observed"], columns="method", values="cost"
    )
    excess = costs.div(costs["batch"], axis=0) - 1
    yield from _approach(excess, result["rebalance_every"])
    yield _slowdown(excess)
    yield from _detection(result["rates"])


def _approach(excess: pd.DataFrame, every: int) -> Iterator[Claim]:
    end = excess.index.get_level_values("time").max()
    last = excess.loc[end].groupby("draw").max()
    words, holds = {name: f"{spread(last[name], '.0%')} above" for name in last}, last <= _BALL
    control = Control("A random subspace, never updated", words["idle"], holds["idle"])
    test = f"Holds if at most {_BALL:.0%} above it at t = {end}, at every π."
    remedies = (
        ("Algorithm 2", "rls", "rebalanced", f"with its factors rebalanced every {every} bins"),
        ("Algorithm 3", "nesterov", "sgd", "without its momentum"),
    )
    reasons = {
        "rls": "P and Q drift apart in size, which the cost counts.",
        "nesterov": "The momentum tends to 1, and adds up the noise of the gradients.",
    }
    for name, printed, variant, change in remedies:
        yield Claim(
            f"The average cost of {name} approaches the batch cost",
            published="converges, possibly within a ball",
            measured=words[printed],
            holds=holds[printed],
            where="Fig. 5(a)",
            control=control,
            note=test,
            cause=f"{reasons[printed]} On the same draws, {change}, it ends {words[variant]}.",
            guess=bool(holds[variant].mean() <= 0.5),
        )
        yield Claim(
            f"{name} approaches the batch cost {change}",
            published="not in the paper",
            measured=words[variant],
            holds=holds[variant],
            where="Fig. 5(a)",
            kind="extra",
            control=control,
            note=test,
            cause="With infinite memory, what was learnt from the first, poor subspaces stays.",
            guess=True,
        )


def _slowdown(excess: pd.DataFrame) -> Claim:
    means = {
        name: excess[name].groupby(["draw", "observed"]).mean().unstack()
        for name in ("rls", "rebalanced")
    }
    slower = {name: (np.diff(table, axis=1) < 0).all(axis=1) for name, table in means.items()}
    words = {
        name: ", ".join(f"{spread(table[share], '.0%')} at π = {share:g}" for share in table)
        for name, table in means.items()
    }
    hidden = bool(slower["rebalanced"].mean() > 0.5)
    reason = "The links that remain are enough to learn a subspace of such low rank."
    if hidden:
        reason = "The factors' lack of balance outweighs the effect of missing data."
    return Claim(
        "Missing data slows convergence",
        published="slower",
        measured=f"excess {words['rls']}",
        holds=slower["rls"] if means["rls"].shape[1] > 1 else None,
        where="Fig. 5(a)",
        note="Algorithm 2's mean excess over the batch cost, at the times drawn, must fall as π "
        "rises. That needs two values of π.",
        cause=f"{reason} Rebalanced, the "
        f"excess is {words['rebalanced']}, and falls as π rises on "
        f"{slower['rebalanced'].sum()} of {len(slower['rls'])} draws.",
        guess=not hidden,
    )


def _detection(rates: pd.DataFrame) -> Iterator[Claim]:
    def judged(prefix: str) -> tuple[str, pd.Series]:
        hits, false = rates[f"{prefix}detection"], rates[f"{prefix}false_alarm"]
        words = f"P_D {spread(hits, '.2f')} at P_FA {spread(false, '.4f')}"
        return words, (hits >= _DETECTION) & (false <= _FALSE_ALARM)

    measured, holds = judged("")
    yield Claim(
        "Algorithm 2 finds the anomalies of typical flows",
        published="P_D 0.83, 1, 1 at P_FA 0.017, 0.004, 0.008",
        measured=measured,
        holds=holds,
        where="Fig. 5(b)",
        control=Control("Shuffled estimates", *judged("shuffled_")),
        note="Our network is another draw, so all flows are pooled. Holds if no worse than the "
        "paper's worst flow.",
    )

    def fewer_later(table: pd.DataFrame) -> pd.Series:
        return table["early"] > table["late"]

    yield Claim(
        "False alarms are more frequent while the subspace is learnt",
        published="more at early iterations",
        measured=f"P_FA {spread(rates['early'], '.4f')}, then {spread(rates['late'], '.4f')}",
        holds=fewer_later(rates),
        where="Fig. 5(b)",
        control=Control("All zeros", "P_FA 0, then 0", fewer_later(0 * rates)),
        note="The first tenth of the run against the rest.",
    )
