"""How the steps depend on the size of the network."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from workflow.frame.claim import Claim, Control, spread
from workflow.frame.job import Job
from workflow.scripts.dadmm.graphs import LATTICE
from workflow.scripts.dadmm.verdicts import IDLE, Steps, each_draw, fewer, stopped

_FLAT = 3
_WHERE = "Section V, Fig. 4"


def check(job: Job) -> Iterator[Claim]:
    steps = Steps.read(job, "sizes")
    larger = steps.only(f"n_nodes > {steps.table.index.get_level_values('n_nodes').min()}")
    text = "Beyond the smallest size, D-ADMM needs fewer steps than Zhu"
    yield fewer(larger, "dadmm", ["zhu"], text, _WHERE)
    text = "D-ADMM needs fewer steps than Olshevsky and Tsitsiklis on networks 3 to 7"
    yield fewer(steps.only("network >= 3"), "dadmm", ["olshevsky"], text, _WHERE)
    text = "Beyond the smallest size, Olshevsky and Tsitsiklis beat D-ADMM on Erdős–Rényi networks"
    yield fewer(larger.only("network <= 2"), "olshevsky", ["dadmm"], text, _WHERE)
    yield stopped(
        steps,
        {("olshevsky", 6), ("olshevsky", 7)},
        "Only Olshevsky and Tsitsiklis reach the step limit, on geometric networks and lattices",
        "stopped: [26] on networks 6 and 7",
        _WHERE,
    )
    yield _invariance(larger)


def _invariance(steps: Steps) -> Claim:
    ratios, idle = _ratios(steps.table), _ratios(steps.control())
    fine = steps.refined().xs(LATTICE, level="network", drop_level=False)
    by_size = fine["dadmm"].groupby("n_nodes").median()
    by_model = ", ".join(map(_ratio, ratios.groupby("network").median()))
    worst = ratios.groupby("draw").max()
    return Claim(
        "The steps of D-ADMM hardly depend on the number of nodes",
        published="almost invariant",
        measured=f"most over fewest, by network: {by_model}"
        + (f"; the worst of a draw {spread(worst, '.1f')}" if np.isfinite(worst).all() else ""),
        holds=each_draw(ratios <= _FLAT),
        where=_WHERE,
        control=Control(IDLE, _ratio(idle.max()), each_draw(idle <= _FLAT)),
        note=f"Holds if, past the smallest size, each model's steps are within a factor {_FLAT}. "
        "The paper gives no number.",
        cause="A larger lattice needs more steps, whatever the grid of ρ. With four ρ a decade it "
        f"takes {by_size.iloc[0]:.0f} at {by_size.index[0]} nodes and {by_size.iloc[-1]:.0f} at "
        f"{by_size.index[-1]}.",
        guess=not _ratios(fine).median() > _FLAT,
    )


def _ratios(table: pd.DataFrame) -> pd.Series:
    """Return D-ADMM's most steps over its fewest, for each draw and network."""
    by_model = table["dadmm"].groupby(["draw", "network"])
    return (by_model.max() / by_model.min()).fillna(np.inf)


def _ratio(value: float) -> str:
    return f"{value:.1f}" if np.isfinite(value) else "stopped at the limit"
