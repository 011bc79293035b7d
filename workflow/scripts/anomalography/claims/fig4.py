"""The two published operating points on synthetic data."""

from collections.abc import Iterator

from workflow.frame.claim import Claim, Control, spread
from workflow.frame.job import Job
from workflow.scripts.anomalography.published import BATCH_RATES

_TOLERANCE = 0.05


def check(job: Job) -> Iterator[Claim]:
    for part in job.parts("detection"):
        if part["observed"] not in BATCH_RATES:
            continue
        false_alarm, published = BATCH_RATES[part["observed"]]
        points = part["draw_rocs"][part["draw_rocs"]["false_alarm"] == false_alarm]
        rates, control = (
            points.loc[points["method"] == name, "detection"] for name in ("bcd", "shuffled")
        )
        run, means, needed = part["summary"].iloc[0], part["draws"].mean(), published - _TOLERANCE
        yield Claim(
            f"Detection rate at P_FA = {false_alarm}, with {part['observed']:.0%} observed",
            published=published,
            measured=spread(rates, ".2f"),
            holds=rates >= needed,
            where="Fig. 4(a)" if part["observed"] == 1 else "Fig. 4(b)",
            control=Control("Shuffled scores", spread(control, ".2f"), control >= needed),
            note=f"Holds if at most {_TOLERANCE} lower. The draws pool {run['n_trials']:.0f} "
            f"trials of Algorithm 1, with lam_rank = {run['lam_rank']:.2g} and lam_sparse = "
            f"{run['lam_sparse']:.2g} tuned on the truth, as in the paper.",
            cause="Of flows with the same observed links, Algorithm 1 flags one. Any non-zero "
            f"estimate finds {means['ceiling']:.2f} of the anomalies, and flagging such flows "
            f"together finds {means['shared']:.2f}.",
            guess=bool(not means["ceiling"] < needed <= means["shared"]),
        )
