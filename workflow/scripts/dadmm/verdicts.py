"""Tests that the claims of several figures share.

A draw is one repeat of a whole figure, and a claim of "always" must hold in all its cases.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from workflow.frame.claim import Claim, Control, spread
from workflow.frame.job import Job
from workflow.shared.claims import listed

IDLE = "Nodes that never move"
NAMES = {"dadmm": "D-ADMM", "zhu": "Zhu", "olshevsky": "[26]", "schizas": "[21]"}
_CASE = ("draw", "problem", "network", "n_nodes")


@dataclass(frozen=True)
class Steps:
    """The steps of each case (a row) and method (a column); infinite if the run was stopped.

    ``fine`` has those on the finer grid of rho, or NaN. ``idle`` has those of the control.
    ``most`` is the longest run, which is the step limit if any run was stopped.
    """

    table: pd.DataFrame
    fine: pd.DataFrame
    idle: pd.Series
    most: int

    @classmethod
    def of(cls, runs: pd.DataFrame, control: pd.DataFrame) -> "Steps":
        """Arrange an experiment's tables."""
        case = [key for key in _CASE if key in runs]
        runs, control = runs.set_index([*case, "method"]), control.set_index(case)
        table, idle = (
            t["steps"].astype(float).where(t["converged"], np.inf) for t in (runs, control)
        )
        fine, most = runs["fine_steps"].unstack(), int(runs["steps"].max())
        return cls(table.unstack(), fine, idle.sort_index(), most)

    @classmethod
    def read(cls, job: Job, name: str) -> "Steps":
        """Arrange the tables of the input ``name``."""
        return cls.of(job.table(name, "runs"), job.table(name, "control"))

    def only(self, query: str) -> "Steps":
        """Keep the cases that ``query`` selects."""
        kept = self.table.query(query).index
        return Steps(self.table.loc[kept], self.fine.loc[kept], self.idle.loc[kept], self.most)

    def control(self, method: str = "dadmm") -> pd.DataFrame:
        """Return the table with the control in the place of ``method``."""
        return self.table.assign(**{method: self.idle})

    def refined(self) -> pd.DataFrame:
        """Return the table with the finer grid's steps wherever it was tried."""
        return self.fine.fillna(self.table)


def each_draw(cases: pd.Series) -> np.ndarray:
    """Return for each draw whether all its cases hold."""
    return np.asarray(cases.groupby("draw").all(), bool)


def fewer(steps: Steps, method: str, rivals: Sequence[str], text: str, where: str) -> Claim:
    """Claim that ``method`` is below all of ``rivals`` in every case."""

    def wins(table: pd.DataFrame) -> pd.Series:
        return table[method] < table[[*rivals]].min(axis=1)

    won, idle, fine = wins(steps.table), wins(steps.control(method)), wins(steps.refined())
    rerun = ~won & steps.fine[method].notna()
    mended = fine[rerun]
    shown = (rerun.any() and mended.all()) or each_draw(fine).mean() > 0.5
    ratio = (steps.table[[*rivals]].min(axis=1) / steps.table[method]).dropna()
    lost = ", ".join(map(str, sorted({*won[~won].index.get_level_values("network")})))
    left = mended[~mended].index.to_frame()
    rest = ""
    if len(left) and "n_nodes" in left:
        rest = f" The others have {listed(sorted({*left['n_nodes']}))} nodes."
    return Claim(
        text,
        published="always",
        measured=f"in {_share(won)} cases{_median_ratio(ratio)}",
        holds=each_draw(won),
        where=where,
        control=Control(IDLE, f"in {_share(idle)} cases", each_draw(idle)),
        note="A draw must win all its cases; a tie fails."
        + (f" Networks with a loss: {lost}." if lost else ""),
        cause="The paper's grid has one ρ a decade, and a best ρ can fall between two. With four "
        f"a decade for every method, {NAMES[method]} wins {_share(mended)} lost cases "
        f"that were rerun.{rest}",
        guess=not shown,
    )


def beats_zhu(steps: Steps, name: str, where: str) -> Claim:
    """Claim that D-ADMM wins on every network, and on every Sparco problem if there are any."""
    return fewer(steps, "dadmm", ["zhu"], f"On {name}, D-ADMM needs fewer steps than Zhu", where)


def stopped(
    steps: Steps, expected: set[tuple[str, int]], text: str, published: str, where: str
) -> Claim:
    """Claim that the (method, network) pairs with a run at the step limit are ``expected``."""

    def test(table: pd.DataFrame) -> tuple[str, np.ndarray]:
        at_limit = np.isinf(table.stack())
        seen = {*at_limit[at_limit].groupby(["method", "network"]).size().index}
        return _stops(at_limit), each_draw(_allowed(table, expected)) & (expected <= seen)

    measured, holds = test(steps.table)
    extra = np.isinf(steps.table) & steps.fine.notna()
    for method, network in expected:
        extra.loc[extra.index.get_level_values("network") == network, method] = False
    mended = pd.Series(np.isfinite(steps.fine.to_numpy()[extra.to_numpy()]))
    causes, shown = [], True
    if each_draw(_allowed(steps.table, expected)).mean() <= 0.5:
        causes.append(
            "The paper's grid has one ρ a decade. With four a decade, "
            f"{_share(mended)} other stopped runs that were rerun end within the limit."
        )
        shown = len(mended) > 0 and bool(mended.all())
    for method, network in sorted(expected):
        own = steps.table[method].xs(network, level="network")
        if np.isfinite(own).all():
            causes.append(
                f"The authors drew a harder network {network}: ours take {NAMES[method]} "
                f"{spread(own, '.0f')} steps."
            )
            shown = False
    return Claim(
        text,
        published=published,
        measured=measured,
        holds=holds,
        where=where,
        control=Control(IDLE, *test(steps.control())),
        note="A draw fails if any other run is stopped. Those named must be stopped in some draw."
        if expected
        else "A draw fails if any of its runs is stopped.",
        cause=" ".join(causes),
        guess=not shown,
    )


def moves_more(steps: Steps, factor: str, where: str) -> Claim:
    """Claim that ``factor``, "network" or "data", moves the steps more than the other does."""
    other = "data" if factor == "network" else "network"
    found = dict(zip(("network", "data"), effects(steps.table, steps.most), strict=True))
    text = f"The {factor} moves the steps more than the {other} does"
    if not all(np.isfinite(values).all() for values in found.values()):
        return untested(text, "more", where)
    cause, guess = "Our Sparco 7 and our networks are not the authors' own draws.", True
    if not (fine := rerun_draws(steps)).empty:
        again = dict(zip(("network", "data"), effects(fine, steps.most), strict=True))
        guess = bool(np.mean(again[factor] > again[other]) <= 0.5)
        cause = (cause if guess else "The paper's grid has one ρ a decade.") + (
            f" With four ρ a decade the factors are {spread(again[factor], '.2f')} and "
            f"{spread(again[other], '.2f')}."
        )
    return Claim(
        text,
        published="more",
        measured=f"a factor {spread(found[factor], '.2f')} against {spread(found[other], '.2f')}",
        holds=found[factor] > found[other],
        where=where,
        note="Compares geometric standard deviations, over networks and over problems.",
        cause=cause,
        guess=guess,
    )


def untested(text: str, published: str, where: str) -> Claim:
    """Stand for a claim that compares the two Sparco problems, in a run that cannot."""
    return Claim(
        text,
        published=published,
        measured="not compared",
        holds=None,
        where=where,
        note="It needs both Sparco problems.",
    )


def rerun_draws(steps: Steps) -> pd.DataFrame:
    """Return the finer grid's steps, of the draws that were rerun whole."""
    whole = steps.fine.notna().all(axis=1).groupby("draw").transform("all")
    return steps.fine[whole]


def effects(table: pd.DataFrame, limit: float) -> tuple[np.ndarray, np.ndarray]:
    """Return for each draw the factors by which the network, and the problem, move the steps.

    Each is exp of the standard deviation of log steps along that factor, averaged over the
    other factor and the methods. A stopped run counts as the ``limit``.
    """
    logs = np.log(table.clip(upper=limit))
    network, problem = (
        np.exp(logs.groupby(["draw", fixed]).std().mean(axis=1).groupby("draw").mean()).to_numpy()
        for fixed in ("problem", "network")
    )
    return network, problem


def _allowed(table: pd.DataFrame, expected: set[tuple[str, int]]) -> pd.Series:
    """Return whether each run converged, or is one of those ``expected`` not to."""
    runs = table.stack()
    pairs = zip(*map(runs.index.get_level_values, ("method", "network")), strict=True)
    return np.isfinite(runs) | np.array([pair in expected for pair in pairs])


def _stops(at_limit: pd.Series) -> str:
    if not at_limit.any():
        return f"all {len(at_limit)} runs converge"
    hits = at_limit[at_limit].index.to_frame(index=False)
    return "stopped: " + "; ".join(
        f"{NAMES[str(method)]} in {len(own)} of {len(at_limit.xs(method, level='method'))} runs, "
        f"on network {listed(own.drop_duplicates().sort_values())}"
        for method, own in hits.groupby("method")["network"]
    )


def _median_ratio(ratio: pd.Series) -> str:
    finite = ratio[np.isfinite(ratio) & (ratio > 0)]
    return f"; the rival takes {spread(finite, '.1f')} times the steps" if len(finite) else ""


def _share(cases: pd.Series) -> str:
    return f"{cases.sum()} of {len(cases)}"
