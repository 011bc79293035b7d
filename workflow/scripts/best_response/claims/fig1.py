"""The paper's comparison of its algorithm with BCD and ADMM, in each case."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from workflow.frame.claim import Claim
from workflow.frame.job import Job
from workflow.scripts.best_response.cases import CASES, optimum_gap

_NEAR = 0.01  # about what the paper's linear axis can show
_PAPER_WORK = 1000 * 4000 * 4000


def check(job: Job) -> Iterator[Claim]:
    for case, title in CASES.items():
        first, ends = job.parts(case)[0], job.table(case, "ends")
        rule = (
            f"A run has converged once its objective stays within {_NEAR:.0%} of the certified "
            f"lower bound, itself within {optimum_gap(ends):.1g} of the optimum. Medians over "
            f"draws of {first['size']} (n = {ends['draw'].nunique()})."
        )
        for claim in _claims(job.table(case, "curves"), ends, _PAPER_WORK / first["work"]):
            text, note = f"{title}: {claim.claim}", f"{claim.note} {rule}"
            yield replace(claim, claim=text, note=note, inputs=[case])


def _claims(curves: pd.DataFrame, ends: pd.DataFrame, growth: float) -> Iterator[Claim]:
    arrivals = _arrivals(curves)
    steps, seconds = (arrivals[key].groupby("solver").median() for key in arrivals)
    left = (ends["cost"] / ends["bound"] - 1).groupby(ends["solver"]).median()

    def shown(values: pd.Series, solver: str, unit: str = "") -> str:
        if np.isfinite(values[solver]):
            return f"{values[solver]:.3g}{unit}"
        return f"not converged ({left[solver]:.1%} above)"

    ours, theirs = steps["best_response"], steps["bcd"]
    yield Claim(
        "the best response needs as many iterations as BCD",
        published="the same number",
        measured=f"{shown(steps, 'best_response')} against {shown(steps, 'bcd')}",
        holds=bool(np.isfinite(ours) and ours <= 2 * theirs),
        note="Holds if it converges in at most twice BCD's iterations.",
    )
    scaled = "" if growth == 1 else f", extrapolated by a factor of {growth:.3g}"
    yield Claim(
        "the best response converges in under a minute",
        published="under 60 s at 1000 × 4000 × 4000",
        measured=shown(growth * seconds, "best_response", " s") + scaled,
        holds=growth * seconds["best_response"] < 60,
        note="On one thread. A time at another size is scaled by links × flows × time steps.",
    )
    yield Claim(
        "the best response is far faster than BCD",
        published="300 times: 1 minute against 5 hours",
        measured=f"{shown(seconds, 'best_response', ' s')} against {shown(seconds, 'bcd', ' s')}",
        holds=bool(np.isfinite(ours) and 10 * seconds["best_response"] <= seconds["bcd"]),
        note=f"Holds at 10 times or more. srrm's default solver: {shown(seconds, 'auto', ' s')}.",
    )
    # ADMM oscillates, so its last point alone would say only where in a swing the budget ended.
    admm = curves[curves["solver"] == "factored_admm"]
    late = admm[admm["iteration"] >= 0.75 * admm.groupby("draw")["iteration"].transform("max")]
    swings = (late["cost"] / late["bound"] - 1).groupby(late["draw"]).max()
    yield Claim(
        "ADMM does not converge",
        published="does not converge",
        measured=f"up to {swings.median():.2%} above the optimum in its last quarter",
        holds=swings.median() > _NEAR,
        note=f"Holds above {_NEAR:.0%}. That shows it is unsettled within the budget, not that "
        "it diverges.",
    )


def _arrivals(curves: pd.DataFrame) -> pd.DataFrame:
    """Return when each run comes near the optimum for good; infinity if it does not."""
    runs = ["solver", "draw"]
    worst_ahead = curves[::-1].groupby(runs)["cost"].cummax()[::-1]
    near = worst_ahead <= (1 + _NEAR) * curves["bound"]
    times = curves[["iteration", "cpu_seconds"]].astype(float).where(near, np.inf)
    return times.groupby([curves[key] for key in runs]).min()
