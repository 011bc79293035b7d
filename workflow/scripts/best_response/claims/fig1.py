"""The paper's comparison of its algorithm with BCD and ADMM, and the same on our other cases."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workflow.frame.claim import Claim, Control, spread
from workflow.frame.job import Job
from workflow.scripts.best_response import cases
from workflow.scripts.best_response.cases import CASES, NEAR, PAPERS, PUBLISHED_SECONDS

_PAPER_CELLS = 4000 * 4000
_AS_MANY, _FAR_FASTER = 2, 10  # factors


class _Race:
    """A case's runs. ``steps`` and ``seconds`` are those to convergence, by solver and draw."""

    def __init__(self, job: Job, case: str, key: str = "curves") -> None:
        level, certified = cases.levels(job.table(case, "curves"))
        self.case, self.facts = case, job.parts(case)[0]
        self.curves = cases.with_excess(job.table(case, key), level)
        arrived = cases.arrivals(self.curves)
        self.steps, self.seconds = arrived["iteration"], arrived["cpu_seconds"]
        self.rule = (
            f"At {self.facts['size']}, a run has converged once it stays within {NEAR:.0%} of the "
            f"{'certified optimum' if certified else 'least cost that any solver found'}."
        )

    def of(self, solver: str) -> pd.DataFrame:
        return self.curves[self.curves["solver"] == solver]

    def shown(self, values: pd.Series, solver: str, unit: str = "") -> str:
        """Word the draws of a solver's arrival, or how far it got."""
        arrived = np.isfinite(values[solver])
        if not arrived.any():
            last = self.of(solver).groupby("draw").last()
            above = spread(last["excess"], ".1%")
            return f"{above} above at iteration {last['iteration'].max()}"
        some = "" if arrived.all() else f" (converged on {arrived.sum()} of {len(arrived)} draws)"
        return spread(values[solver][arrived]) + unit + some

    def versus(self, values: pd.Series, unit: str = "") -> str:
        return " against ".join(self.shown(values, s, unit) for s in ("best_response", "bcd"))

    def as_many(self, solver: str) -> pd.Series:
        return np.isfinite(self.steps[solver]) & (
            self.steps[solver] <= _AS_MANY * self.steps["bcd"]
        )

    def step(self) -> str:
        """Word the best response's median step, until it has converged."""
        run = self.of("best_response")
        early = run["iteration"] <= run["draw"].map(self.steps["best_response"])
        return f"{run.loc[early, 'step'].median():.2g}"

    def judged(self, test: Callable[[str], Any]) -> dict[str, Any]:
        """Put the best response and the control through one test."""
        above = f"{spread(self.of('still')['excess'], '.0%')} above"
        control = Control("A solver that does not move", above, test("still"))
        return {"holds": test("best_response"), "control": control, "inputs": [self.case]}


def check(job: Job) -> Iterator[Claim]:
    race, variants = _Race(job, PAPERS), _Race(job, PAPERS, "variants")
    yield replace(
        _iterations(race),
        cause="Flows on one link have equal columns of D and all answer the same residual at once, "
        f"with a median step of {race.step()}. With equal columns merged, which keeps the optimum, "
        f"the step is {variants.step()} and the iterations are {variants.versus(variants.steps)}.",
        guess=bool(variants.as_many("best_response").mean() <= 0.5),
    )
    yield _minute(race)
    yield _faster(race, cases.sweep_seconds(job))
    yield _admm(job, race, variants)
    for case, title in CASES.items():
        other = race if case == PAPERS else _Race(job, case)
        extras = (
            [_unsettled(other)] if case == PAPERS else [_other(job, other, race), _unsettled(other)]
        )
        for claim in extras:
            text = claim.claim.replace("The", "the", 1)
            yield replace(claim, claim=f"{title}: {text}", kind="extra")


def _iterations(race: _Race) -> Claim:
    ratio = (race.steps["best_response"] / race.steps["bcd"]).median()
    return Claim(
        "The best response needs as many iterations as BCD",
        published="the same number",
        measured=race.versus(race.steps),
        note=f"Holds at up to {_AS_MANY} times BCD's iterations. {race.rule}",
        where="Section III, Fig. 1(a)",
        marginal=bool(abs(ratio / _AS_MANY - 1) <= 0.05),
        **race.judged(race.as_many),
    )


def _minute(race: _Race) -> Claim:
    growth, limit = _PAPER_CELLS / race.facts["cells"], PUBLISHED_SECONDS["best_response"]
    seconds = growth * race.seconds
    scaled = "" if growth == 1 else f", extrapolated by {growth:.3g} for the size of S"
    last = race.of("best_response").groupby("draw").last()
    return Claim(
        "The best response converges in under a minute",
        published=f"under {limit:g} s at 1000 × 4000 × 4000",
        measured=race.shown(seconds, "best_response", " s") + scaled,
        note=f"On one thread, with products that skip the zeros of D. {race.rule}",
        where="Section III, Fig. 1(b)",
        cause="The machine or the budget of iterations. An iteration takes "
        f"{spread(growth * last['cpu_seconds'] / last['iteration'])} s here.",
        guess=True,
        **race.judged(lambda solver: seconds[solver] < limit),
    )


def _faster(race: _Race, sweep: pd.Series) -> Claim:
    def faster(solver: str, bcd: pd.Series) -> pd.Series:
        return np.isfinite(race.seconds[solver]) & (_FAR_FASTER * race.seconds[solver] <= bcd)

    sweeps = race.steps["bcd"]
    row, element = (_duration(sweep[unit] * sweeps.median()) for unit in ("row", "element"))
    return Claim(
        "The best response is far faster than BCD",
        published="300 times: 1 minute against 5 hours",
        measured=race.versus(race.seconds, " s"),
        note=f"Holds at {_FAR_FASTER} times or more, on one thread. {race.rule}",
        where="Section III, Fig. 1(b)",
        cause="Our BCD keeps its residual up to date; the paper does not say whether its own does. "
        f"Forming it anew with a dense D, the same sweeps would take {row} if that is "
        f"done for each row of S, and {element} for each element (both extrapolated "
        "from a few timed updates).",
        guess=bool(faster("best_response", sweep["row"] * sweeps).mean() <= 0.5),
        **race.judged(lambda solver: faster(solver, race.seconds["bcd"])),
    )


def _duration(seconds: float) -> str:
    return f"{seconds / 60:.2g} minutes" if seconds < 3600 else f"{seconds / 3600:,.1f} hours"


def _admm(job: Job, race: _Race, variants: _Race) -> Claim:
    long = job.load("long_admm")
    runs = long["runs"].set_index("solver")

    def outcome(solver: str) -> tuple[str, pd.Series]:
        arrival, excess = (runs.loc[[solver], key] for key in ("arrival", "excess"))
        never = np.isinf(arrival)
        if never.mean() > 0.5:
            return f"{spread(excess, '.1%')} above at iteration {long['max_iter']:,}", never
        return f"converges in {spread(arrival[~never], ',.0f')} iterations", never

    def reached(runs: _Race) -> str:
        return runs.shown(runs.steps, "factored_admm", " iterations to converge")

    measured, holds = outcome("factored_admm")
    return Claim(
        "ADMM does not converge",
        published="does not converge, as the problem is nonconvex",
        measured=f"{measured} at {long['size']}",
        holds=holds,
        control=Control("The best response", *outcome("best_response")),
        note=f"Judged on a smaller problem, which allows {long['max_iter']:,} iterations. A run "
        f"has converged once it has stayed within {NEAR:.0%} of BCD's cost for as long as it took "
        "to get there.",
        where="Section III, Fig. 1(a)",
        cause="The printed c makes ADMM slow, and a short run cannot tell that from a failure to "
        f"converge. At {race.facts['size']}, with that c: {reached(race)}. With "
        f"c = {race.facts['small_c']:g}: {reached(variants)}.",
        guess=bool(np.isfinite(variants.steps["factored_admm"]).mean() <= 0.5),
        inputs=[PAPERS, "long_admm"],
    )


def _other(job: Job, race: _Race, papers: _Race) -> Claim:
    claim, ends = _iterations(race), job.table(race.case, "ends")
    nonzeros = spread(ends.loc[ends["solver"] == "bcd", "nonzeros"], ",.0f")
    short = float(race.step()) < float(papers.step()) / 2
    why = (
        "The columns of D are alike and all answer the same residual at once."
        if short
        else "It updates P, Q and S from one residual, where BCD uses each update in the next."
    )
    arrived = np.isfinite(race.seconds[["best_response", "bcd"]]).all()
    times = f" It takes {race.versus(race.seconds, ' s')}." if arrived else ""
    return replace(
        claim,
        note=f"{claim.note}{times} Non-zeros in S: {nonzeros}.",
        cause=f"{why} Its median step is {race.step()} here, and {papers.step()} with one 1 in "
        "each column.",
        guess=not short,
    )


def _unsettled(race: _Race) -> Claim:
    def outcome(solver: str) -> tuple[str, pd.Series]:
        # ADMM may swing, so its last point alone would say only where in a swing the budget ended.
        run = race.of(solver)
        last = run.groupby("draw")["iteration"].transform("max")
        worst = run[run["iteration"] >= 0.75 * last].groupby("draw")["excess"].max()
        return f"{spread(worst, '.1%')} above, late in {last.max()} iterations", worst > NEAR

    measured, holds = outcome("factored_admm")
    end = race.of("factored_admm").groupby("draw").last()
    at_b = spread((1 + end["excess"]) * end["cost_at_b"] / end["cost"] - 1, ".1%")
    return Claim(
        "ADMM is still far off when BCD has converged",
        published="does not converge",
        measured=measured,
        holds=holds,
        control=Control("BCD", *outcome("bcd")),
        note=f"Holds if its worst excess in the last quarter of its run is above {NEAR:.0%}, which "
        f"says nothing of a longer run. Scored at B and not at A, it ends {at_b} above. "
        + race.rule,
        where="Fig. 1(a)",
        cause="This c suits this D.",
        guess=True,
        inputs=[race.case],
    )
