"""DUNA's agents agree, and reach the centralized answer."""

from collections.abc import Iterator

import pandas as pd

from workflow.frame.claim import Claim, Control, spread
from workflow.frame.job import Job
from workflow.scripts.decentralized.duna_trial import AGREED, OPTIMAL
from workflow.shared.claims import listed

_SAME_ERROR = 0.05


def check(job: Job) -> Iterator[Claim]:
    tries = job.table("duna", "ends")
    tries["apart"] = tries[["consensus_q", "consensus_a"]].max(axis=1)
    runs, printed = tries[tries["chosen"]], tries[tries["printed"]]
    counts, name = runs.groupby("density").size(), f"the printed c = {printed['c'].iloc[0]:g}"
    at = f"π = {listed(counts.index)} ({listed(counts)} draws)"

    published = job.params["consensus_density"]
    density = published if published in counts else counts.index.max()
    shown, as_printed = (table[table["density"] == density] for table in (runs, printed))
    start = job.table("duna", "consensus").query("chosen and density == @density")
    start = start[start["iteration"] == start["iteration"].min()]
    unmoved = start.groupby("draw")[["factor", "sparse"]].max().max(axis=1)
    yield Claim(
        f"DUNA's agents agree on Q and A at π = {density:g}",
        published="errors tend to 0",
        measured=f"Q within {spread(shown['consensus_q'], '.0e')}, "
        f"A within {spread(shown['consensus_a'], '.0e')}",
        holds=shown["apart"] <= AGREED,
        where="Section V-A, Fig. 2(a)",
        control=Control("Stopped after one step", spread(unmoved, ".2g"), unmoved <= AGREED),
        note=f"Holds if every agent ends within {AGREED:.0%} of the agents' mean. As in the paper, "
        f"c = μ is found by trial: {listed(sorted({*shown['c']}))}. With {name}, they end within "
        f"{spread(as_printed['apart'], '.1e')}.",
        cause=_penalties(tries[tries["density"] == density], "apart", "the agents end apart by"),
        guess=True,
    )

    yield Claim(
        "DUNA reaches the optimum of (P1)",
        published="globally optimal",
        measured=f"cost above it by {spread(runs['excess'], '.0e')}",
        holds=at_every_density(runs, runs["excess"] <= OPTIMAL),
        where="Section V-A, Proposition 2",
        control=Control(
            "All zeros",
            spread(runs["zero_excess"], ".0e"),
            at_every_density(runs, runs["zero_excess"] <= OPTIMAL),
        ),
        note=f"Holds if the cost is within {OPTIMAL:g} of a certified lower bound, relatively, at "
        f"each of {at}; a π with fewer draws counts its last again. The trials chose c = μ = "
        f"{listed(sorted({*runs['c']}))}. The paper omits lam_rank, on which they depend: here "
        f"{listed(sorted({*runs['lam_rank']}))}.",
        cause=_penalties(tries, "excess", "the cost ends above the optimum by"),
        guess=True,
    )
    yield Claim(
        f"DUNA reaches that optimum on our network with {name}",
        published="on the paper's network",
        measured=f"cost above it by {spread(printed['excess'], '.0e')}",
        holds=at_every_density(printed, printed["excess"] <= OPTIMAL),
        kind="extra",
        where="Section V-A",
        control=Control(
            "All zeros", spread(runs["zero_excess"], ".0e"), runs["zero_excess"] <= OPTIMAL
        ),
        note=f"The same test; {sum(printed['excess'] <= OPTIMAL)} of {len(printed)} runs pass it. "
        "The paper found this c by trial for its own network and weights.",
        cause="The penalty does not suit this problem: with c found by trial, "
        f"{sum(runs['excess'] <= OPTIMAL)} of {len(runs)} runs pass.",
        guess=bool((runs["excess"] > OPTIMAL).any()),
    )

    apart, zeros, optima = (
        (runs[key] / runs["apg_error"] - 1).abs()
        for key in ("error", "zero_error", "optimal_error")
    )
    errors = runs.groupby("density")[["error", "apg_error"]].median()
    missed = apart > _SAME_ERROR
    explained = (optima > _SAME_ERROR) & (runs["excess"] <= OPTIMAL)
    yield Claim(
        "DUNA's error in A approaches that of centralized APG",
        published="the same error",
        measured=f"{listed(errors['error'], '.3f')} against {listed(errors['apg_error'], '.3f')}; "
        f"apart by {spread(apart, '.1%')}",
        holds=at_every_density(runs, apart <= _SAME_ERROR),
        where="Section V-A, Fig. 2(b)",
        control=Control(
            "All zeros",
            f"apart by {spread(zeros, '.0%')}",
            at_every_density(runs, zeros <= _SAME_ERROR),
        ),
        note=f"Holds if the last errors differ by at most {_SAME_ERROR:.0%} at each of {at}; "
        f"a π with fewer draws counts its last again. {missed.sum()} of {len(runs)} runs fail.",
        marginal=missed.any() and (counts[runs["density"][missed]] == 1).all(),  # one draw decides
        cause="A is not unique, so answers of the same cost differ in error. The certified optimum "
        f"of srrm.decompose is itself apart from APG's by {spread(optima, '.0%')}.",
        guess=not explained[missed].all(),
    )


def at_every_density(runs: pd.DataFrame, passed: pd.Series) -> pd.Series:
    """Return an outcome for each draw. A density with fewer draws counts its last again."""
    table = runs.assign(passed=passed.astype(float))
    return table.pivot(index="draw", columns="density", values="passed").ffill().eq(1).all(axis=1)


def _penalties(tries: pd.DataFrame, column: str, verb: str) -> str:
    worst = tries.groupby("c")[column].max()
    return (
        f"No penalty tried converges within the iterations allowed. At c = {listed(worst.index)}, "
        f"{verb} up to {listed(worst, '.0e')}."
    )
