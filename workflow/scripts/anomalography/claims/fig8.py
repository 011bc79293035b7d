"""What Section VI-B says of Fig. 8."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from workflow.frame.claim import Claim, Control, spread
from workflow.frame.job import Job
from workflow.scripts.anomalography.published import ONLINE_DETECTION, ONLINE_FALSE_ALARM

_SLACK, _KEPT = 0.05, 0.75
_USEFUL = 10 * ONLINE_FALSE_ALARM  # chance detects as often as it raises false alarms


def check(job: Job) -> Iterator[Claim]:
    result = job.load("monitoring")
    finals = result["finals"].set_index("draw")
    full, partial = (
        dict(list(finals[rows].groupby("start")))
        for rows in (finals["observed"] == 1, finals["observed"] < 1)
    )
    taught = f"with no anomalies allowed in the first {result['learn_first']} bins"
    yield from _detection(result, full, taught)

    def graceful(start: str, column: str = "detection") -> tuple[str, pd.Series]:
        before, after = full[start][column], partial[start][column]
        words = f"P_D {spread(before, '.2f')} to {spread(after, '.2f')}"
        return words, (after >= _KEPT * before) & (after >= _USEFUL)

    measured, holds = graceful("taught")
    missing = 1 - partial["printed"]["observed"].iloc[0]
    yield Claim(
        f"Detection degrades gracefully with {missing:.0%} of the loads missing",
        published="gracefully",
        measured=measured,
        holds=holds,
        where="Fig. 8(b)",
        control=Control("Shuffled scores", *graceful("taught", "shuffled_detection")),
        note=f"Holds if {_KEPT:.0%} of P_D is kept at the same weights and P_FA, and P_D stays ten "
        f"times above chance. Judged from our start, {taught}; the printed start goes from "
        f"{graceful('printed')[0]}.",
        cause="With loads missing, more flows cross the same observed links.",
        guess=True,
    )

    errors = {start: spread(runs["late_error"], ".2f") for start, runs in full.items()}
    yield Claim(
        "Link traffic is tracked accurately",
        published="accurately",
        measured=f"relative error {errors['printed']}; {errors['taught']} {taught}",
        holds=None,
        where="Fig. 8(c)",
        control=Control(
            "Each link's past mean", spread(full["printed"]["mean_error"], ".2f"), False
        ),
        note="All links, in the second half of the run. The paper gives no number, and the nominal "
        "traffic is model-labelled: even the loads less their labelled anomalies score "
        f"{result['unlabelled_error']:.2f}.",
    )

    curves = result["scores"].query("start == 'printed' and observed == 1")
    n_bins = curves["time"].max()
    half, end = (curves.loc[curves["time"] == t, "detection"] for t in (n_bins // 2, n_bins))
    yield Claim(
        "The subspace is learnt after about a week",
        published="about a week",
        measured=f"P_D {spread(half, '.2f')} after {n_bins // 2} bins, "
        f"{spread(end, '.2f')} after {n_bins}",
        holds=None,
        where="Fig. 8(b)",
        note="A week is 2016 bins. To see the rates settle after it needs the paper's three weeks.",
    )


def _detection(
    result: dict[str, Any], full: dict[str, pd.DataFrame], taught: str
) -> Iterator[Claim]:
    needed = ONLINE_DETECTION - _SLACK
    rates = {start: runs["detection"] for start, runs in full.items()}

    def common(start: str) -> dict[str, Any]:
        runs, control = full[start], full[start]["shuffled_detection"]
        return {
            "published": f"P_D {ONLINE_DETECTION} at P_FA {ONLINE_FALSE_ALARM}",
            "measured": f"P_D {spread(rates[start], '.2f')}",
            "holds": rates[start] >= needed,
            "where": "Fig. 8(b)",
            "control": Control("Shuffled scores", spread(control, ".2f"), control >= needed),
            "note": f"Holds if at most {_SLACK} lower at that P_FA. Model-labelled; lam_rank = "
            f"{runs['lam_rank'].iloc[0]:.2g} and lam_sparse = {runs['lam_sparse'].iloc[0]:.2g} are "
            "tuned on the labels."
            + f" The printed weights, read in mean flows, give {result['printed_detection']:.2f}."
            * (start == "printed"),
        }

    ours = common("taught")
    ours["note"] += (
        f" This start, {taught}, goes beyond the paper, which only draws the subspace at random. "
        f"That alone gives P_D {spread(rates['printed'], '.2f')}."
    )
    yield Claim(
        "Algorithm 2 detects Internet2's anomalies, from our start",
        **ours,
        cause="The paper's labels and its other two weeks are not to be had.",
        guess=True,
    )
    yield Claim(
        "It detects them from the printed start alone",
        **common("printed"),
        kind="extra",
        cause="From the printed random start, nominal traffic is put in the anomalies, where the "
        f"subspace cannot learn it. Run {taught}, and tuned again, the tracker has P_D "
        f"{spread(rates['taught'], '.2f')}.",
        guess=bool((rates["taught"] >= needed).mean() <= 0.5),
    )
