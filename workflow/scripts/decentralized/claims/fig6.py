"""How DRPCA's convergence depends on the number of agents."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from workflow.frame.claim import Claim, Control, spread
from workflow.frame.job import Job
from workflow.scripts.decentralized.scaling import ARRIVED

_CLOCKS = ("cpu_seconds", "slowest_seconds")
_WHERE = "Section V-D, Fig. 6"


def check(job: Job) -> Iterator[Claim]:
    central, run = job.load("lattices_central"), job.load("lattices")
    curves, target = run["errors"], ARRIVED * central["optimal_error"]
    admm, auto = _arrivals(central["errors"], "solver", target).loc[["admm", "auto"], "cpu_seconds"]
    starts = _by_start(curves, target)
    rule = (
        f"A run on the {central['size']} × {central['size']} data has converged once its error in "
        f"A stays at most {ARRIVED - 1:.0%} above the optimum's. The draws are random starts."
    )

    def longest(arrivals: pd.DataFrame, clock: str = "cpu_seconds") -> pd.Series:
        small = [size for size in arrivals[clock] if size <= 100]
        return arrivals[clock][small].max(axis=1).fillna(np.inf)

    def competitive(seconds: pd.Series) -> pd.Series:
        return (seconds <= 2 * admm) & np.isfinite(admm)

    seconds = longest(starts)
    unmoved = longest(_by_start(curves.assign(error=run["zero_error"]), target))
    yield Claim(
        "Up to 100 agents, DRPCA's CPU time is competitive with centralized ADMM's",
        published="competitive",
        measured=f"the slowest lattice: {_time(seconds)}; ADMM: {_time(admm)}",
        holds=competitive(seconds),
        where=_WHERE,
        control=Control("All zeros", _time(unmoved), competitive(unmoved)),
        note="Holds if no such lattice needs over twice ADMM's time, for all its agents together. "
        f"{rule} The slowest agent alone: {_time(longest(starts, 'slowest_seconds'))}; "
        f"srrm's default centralized solver: {_time(auto)}.",
        cause="The simulator steps each agent in turn, at a cost for each. The median times are "
        f"{_by_size(starts['cpu_seconds'].median(), '.3g')}.",
        guess=True,
    )

    steps, last = starts["iteration"], curves[curves["draw"] == 0].groupby("n_agents").last()
    excess = last["objective"] / central["optimal_cost"] - 1
    yield Claim(
        "DRPCA converges more slowly as the network grows",
        published="slower",
        measured=f"{_by_size(steps.median(), '.0f')} (iterations); the largest takes "
        f"{spread(steps.iloc[:, -1], '.0f')}".replace("inf", "more than allowed"),
        holds=[s.is_monotonic_increasing and s.iloc[-1] > s.iloc[0] for _, s in steps.iterrows()],
        where=_WHERE,
        note="Holds if the iterations never fall as N grows, and the largest lattice needs more "
        f"than the smallest. The cost converges later than the error: after "
        f"{last['iteration'].max()} iterations it is above the optimum by "
        f"{_by_size(excess, '.0%')}.",
        cause="The start matters as much as the size: the smallest lattice alone takes "
        f"{spread(steps.iloc[:, 0], '.0f')} iterations.",
        guess=True,
    )


def _by_start(curves: pd.DataFrame, target: float) -> pd.DataFrame:
    """Return the arrivals with a row for each start, and columns by measure and size."""
    found = {draw: _arrivals(part, "n_agents", target) for draw, part in curves.groupby("draw")}
    return pd.concat(found).unstack()


def _arrivals(curves: pd.DataFrame, by: str, target: float) -> pd.DataFrame:
    """Return when each curve falls to ``target`` for good; infinity if it does not."""
    worst_ahead = curves[::-1].groupby(by)["error"].cummax()[::-1]
    first = curves[worst_ahead <= target].groupby(by)[["iteration", *_CLOCKS]].first()
    return first.astype(float).reindex(sorted({*curves[by]}), fill_value=np.inf)


def _time(seconds: pd.Series | float) -> str:
    return f"{spread(seconds)} s" if np.isfinite(np.median(seconds)) else "never converges"


def _by_size(values: pd.Series, form: str) -> str:
    shown = [format(value, form) if np.isfinite(value) else "not reached" for value in values]
    return f"{', '.join(shown)} at N = {', '.join(map(str, values.index))}"
