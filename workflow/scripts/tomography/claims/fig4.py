"""Exact recovery, and what more paths add to it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from workflow.frame.claim import Claim, Control, spread
from workflow.frame.job import Job
from workflow.scripts.tomography.phase import FAILED, RECOVERED, UNDECIDED

_WHERE = "Section IX-A, Fig. 4"
_UNMOVED = "A solver that stays at zero"


def check(job: Job) -> Iterator[Claim]:
    cells, again = job.table("phase", "cells"), job.table("redraws", "cells")
    exact = job.params["exact"]
    unmoved = again.assign(outcome=np.where(again["unmoved"] <= exact, RECOVERED, FAILED))
    single, multi = (part["outcome"].to_numpy() for _, part in cells.groupby("n_paths"))
    judged = (
        f"Each draw is another network, with {len(again.groupby(['rank', 'density']))} cells of "
        "the diagram's diagonal; the counts are the whole diagram's."
    )
    easiest = again.groupby(["draw", "n_paths"]).head(1)
    missed = easiest[easiest["outcome"] != RECOVERED]
    undecided = (again["outcome"] == UNDECIDED).sum()
    yield Claim(
        "Recovery is exact at low rank and sparsity, and fails at high",
        published="White near the origin, black far from it",
        measured=f"One path: {_tally(single)}. {cells['n_paths'].max()} paths: {_tally(multi)}",
        holds=_has_transition(again),
        where=_WHERE,
        control=Control(
            _UNMOVED, f"e_x + e_a = {spread(again['unmoved'])}", _has_transition(unmoved)
        ),
        note=f"Holds if both routings recover the easiest cell, to e_x + e_a of {exact:g}, and "
        f"fail the hardest. {judged}",
        cause=f"The easiest cell is missed in {len(missed)} of {len(easiest)} cases. In "
        f"{(missed['outcome'] == FAILED).sum()} of them the truth is not the optimum of (P2) at "
        f"any weight tried. Of all the draws' cells, {undecided} ran out of iterations.",
        guess=bool(missed.empty and not undecided),
    )

    gained = ((multi == RECOVERED) & (single == FAILED)).sum()
    lost = ((single == RECOVERED) & (multi == FAILED)).sum()
    yield Claim(
        "Three paths recover a larger region than one",
        published="Higher rank and denser anomalies",
        measured=f"{gained} cells gained and {lost} lost, of {len(single)}",
        holds=_gain(again) > 0,
        where=_WHERE,
        control=Control(_UNMOVED, f"{_gain(unmoved).sum()} cells gained", _gain(unmoved) > 0),
        note="Holds if more cells are recovered, even with each undecided cell counted against "
        f"the claim. {judged}",
        cause=f"The draws' cells may miss the region between the two boundaries, which has "
        f"{gained} cells in the diagram; {undecided} of theirs ran out of iterations.",
        guess=True,
    )

    draws = job.load("networks")["draws"]
    one, several = (part["nullity"].to_numpy() for _, part in draws.groupby("n_paths"))
    yield Claim(
        "Three paths shrink the null space of the routing",
        published="127 to 68",
        measured=f"{spread(one, '.0f')} to {spread(several, '.0f')}",
        holds=(abs(one / 127 - 1) <= 0.25) & (abs(several / 68 - 1) <= 0.25),
        where="Section IX-A",
        kind="set-up",
        note="Holds if both are within 25%. With 159 links and 290 flows, the published 127 is "
        "impossible: the least is 131.",
        inputs=["networks"],
    )


def _has_transition(cells: pd.DataFrame) -> np.ndarray:
    outcomes = cells.groupby(["draw", "n_paths"])["outcome"]
    both = (outcomes.first() == RECOVERED) & (outcomes.last() == FAILED)
    return both.groupby("draw").all().to_numpy(bool)


def _gain(cells: pd.DataFrame) -> np.ndarray:
    """Count, in each draw, the cells that several paths recover, less those that one might."""
    single, outcome = cells["n_paths"] == 1, cells["outcome"]
    signed = 1 * (~single & (outcome == RECOVERED)) - 1 * (single & (outcome != FAILED))
    return signed.groupby(cells["draw"]).sum().to_numpy()


def _tally(outcomes: np.ndarray) -> str:
    counts = {kind: (outcomes == kind).sum() for kind in (RECOVERED, FAILED, UNDECIDED)}
    return ", ".join(f"{count} {kind}" for kind, count in counts.items() if count)
