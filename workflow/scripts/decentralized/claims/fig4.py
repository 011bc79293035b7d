"""DRPCA, on the synthetic model and on Internet2's flows."""

from collections.abc import Iterator

import pandas as pd

from workflow.frame.claim import Claim, Control, spread
from workflow.frame.job import Job
from workflow.shared.claims import listed

_COST, _ERROR = 1e-3, 0.05  # relative to the centralized estimator's
_PUBLISHED, _TOLERANCE = 0.98, 0.02


def check(job: Job) -> Iterator[Claim]:
    yield from _convergence(job)
    yield _detection(job)


def _convergence(job: Job) -> Iterator[Claim]:
    synthetic = job.load("rank_bounds")
    ends = synthetic["ends"][synthetic["ends"]["rank_bound"] >= synthetic["rank"]]
    if ends.empty:  # the paper claims nothing of a bound below the rank
        return

    def close(error: pd.Series, cost: pd.Series) -> pd.Series:
        same_error = (error / ends["optimal_error"] - 1).abs() <= _ERROR
        return (same_error & (cost / ends["optimal_cost"] - 1 <= _COST)).groupby(ends["draw"]).all()

    excess = ends["cost"] / ends["optimal_cost"] - 1
    worst = excess.groupby(ends["rank_bound"]).max()
    yield Claim(
        f"DRPCA approaches the centralized estimator at ρ = {listed(worst.index)}",
        published="converges to it",
        measured=f"error {spread(ends['error'])} against {spread(ends['optimal_error'])}; "
        f"cost at most {excess.max():.0e} above",
        holds=close(ends["error"], ends["cost"]),
        where="Section V-B, Fig. 4(a)",
        control=Control(
            "All zeros",
            f"error {spread(ends['zero_error'])}",
            close(ends["zero_error"], ends["zero_cost"]),
        ),
        note=f"Holds if, at every ρ, the cost is within {_COST:.1%} and the error in A within "
        f"{_ERROR:.0%} of the certified optimum's. The weights are tuned on the first draw.",
        cause=f"The run is too short for the rank bound: after at most {ends['iterations'].max()} "
        f"iterations, the cost is above the optimum by up to {listed(worst, '.0e')}, by ρ.",
        guess=True,
        inputs=["rank_bounds"],
    )


def _detection(job: Job) -> Claim:
    fit, needed = job.load("netflow"), _PUBLISHED - _TOLERANCE
    rates, (least, most) = fit["rates"], fit["sizes"]
    return Claim(
        f"DRPCA's detection rate of injected spikes at P_FA = {fit['false_alarm']}",
        published=_PUBLISHED,
        measured=spread(rates["drpca"], ".3f"),
        holds=rates["drpca"] >= needed,
        where="Section V-B, Fig. 4(b)",
        control=Control(
            "Shuffled scores", spread(rates["shuffled"], ".3f"), rates["shuffled"] >= needed
        ),
        note=f"Holds if at most {_TOLERANCE} lower. The paper gives no size of spike: ours are "
        f"{least:g} to {most:g} mean flows, and at {listed(fit['other_scales'])} times that, with "
        f"the same weights, P_D is {listed(fit['other_detections'], '.2f')}. The distance from "
        f"each flow's median alone scores {spread(rates['median'], '.2f')}.",
        cause="The spikes are smaller than the paper's, or the run too short: the cost ends "
        f"{fit['objective'] / fit['central_objective'] - 1:+.2%} from the centralized one.",
        guess=True,
        inputs=["netflow"],
    )
