"""The convergence of DMC, and its prediction of latencies."""

from collections.abc import Iterator

import pandas as pd

from workflow.frame.claim import Claim, Control, spread
from workflow.frame.job import Job
from workflow.shared.claims import listed

_SAME_ERROR, _SAME_COST = 0.05, 1e-3
_ALMOST_EXACT = 0.01
_AROUND_A_TENTH = 0.15
_DOMINANT = 0.95


def check(job: Job) -> Iterator[Claim]:
    yield from _convergence(job)
    yield from _prediction(job)


def _convergence(job: Job) -> Iterator[Claim]:
    runs = job.table("completion", "summary")
    first = runs[runs["draw"] == 0]
    cases = ", ".join(f"({run.noise:g}, {run.missing:g})" for run in first.itertuples())

    def close(error: pd.Series, excess: pd.Series) -> pd.Series:
        same_error = (error / runs["optimum_error"] - 1).abs() <= _SAME_ERROR
        return (same_error & (excess <= _SAME_COST)).groupby(runs["draw"]).all()

    apart = (runs["error"] / runs["optimum_error"] - 1).abs()
    worst = runs.groupby(["noise", "missing"], sort=False)["excess_cost"].max()
    yield Claim(
        "DMC converges to the centralized solution, whatever the noise and the missing share",
        published="converges",
        measured=f"errors apart by {spread(apart, '.1%')}; "
        f"cost above by {spread(runs['excess_cost'], '.0e')}",
        holds=close(runs["error"], runs["excess_cost"]),
        where="Section V-C, Fig. 5(a)",
        control=Control(
            "All zeros",
            f"error {spread(runs['zero_error'])}",
            close(runs["zero_error"], runs["zero_excess_cost"]),
        ),
        note=f"Holds if the error is within {_SAME_ERROR:.0%} and the cost within {_SAME_COST:.1%} "
        f"of the certified optimum's, at each (σ, p) of {cases}. The paper prints no c for DMC; "
        f"trials chose {listed(first['c'])}. With DUNA's c = {first['duna_c'].max():g}, the first "
        f"draw's costs end above the optimum by {listed(first['duna_c_excess_cost'], '.0e')}.",
        cause=f"The run is too short: after at most {runs['iterations'].max()} iterations, the "
        f"costs are above the optimum by up to {listed(worst, '.0e')}, by case.",
        guess=True,
        inputs=["completion"],
    )
    calm = runs[runs["noise"] == runs["noise"].min()]
    ends = calm.groupby("draw")[["error", "optimum_error", "zero_error"]].max()
    yield Claim(
        "At small noise, DMC recovers the matrix almost exactly",
        published="almost exactly",
        measured=f"error {spread(ends['error'], '.2%')} at σ = {calm['noise'].min():g}",
        holds=ends["error"] <= _ALMOST_EXACT,
        where="Section V-C, Fig. 5(a)",
        control=Control(
            "All zeros", spread(ends["zero_error"], ".0%"), ends["zero_error"] <= _ALMOST_EXACT
        ),
        note=f"Holds if the error is at most {_ALMOST_EXACT:.0%} at every p. The worst p is shown.",
        cause="The noise is too large for this limit: the certified optimum errs by "
        f"{spread(ends['optimum_error'], '.2%')}.",
        guess=bool(ends["optimum_error"].median() <= _ALMOST_EXACT),
        inputs=["completion"],
    )


def _prediction(job: Job) -> Iterator[Claim]:
    run = job.load("prediction")
    energy = run["spectrum"] ** 2
    share = energy[:4].sum() / energy.sum()
    yield Claim(
        "The first four singular values of the delay matrix are markedly dominant",
        published="dominant, on Internet2-v2",
        measured=f"{share:.1%} of the energy",
        holds=share >= _DOMINANT,
        where="Section V-C",
        note=f"Holds at {_DOMINANT:.0%} or more, with unmeasured pairs set to the mean. The "
        "paper's Internet2-v2 latencies were not found.",
        inputs=["prediction"],
    )

    errors = run["errors"]
    dmc, mean = (errors[[f"{name}_hidden", f"{name}_all"]].min(axis=1) for name in ("dmc", "mean"))
    yield Claim(
        f"DMC predicts latencies to about 10% with {run['missing']:.0%} missing",
        published="about 10%, on Internet2-v2",
        measured=f"{spread(errors['dmc_hidden'], '.0%')} on the hidden cells; "
        f"{spread(errors['dmc_all'], '.0%')} on all",
        holds=dmc <= _AROUND_A_TENTH,
        where="Section V-C, Fig. 5(b)",
        control=Control("The mean delay", spread(mean, ".0%"), mean <= _AROUND_A_TENTH),
        note=f"Holds if either reading of the relative error is at most {_AROUND_A_TENTH:.0%}. "
        f"lam_rank is tuned on the first draw's hidden cells, within rank {run['rank_bound']}. "
        f"There the central optimum errs by {run['central_error']:.0%}, and the best of any rank "
        f"by {run['grid']['error'].min():.0%}.",
        inputs=["prediction"],
    )
