"""Which method averages in the fewest steps."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from workflow.frame.claim import Claim, Control, spread
from workflow.frame.job import Job
from workflow.scripts.dadmm.verdicts import IDLE, NAMES, Steps, fewer

_ACCURACIES = np.logspace(-1, -4, 13)
_BEST = ["dadmm", "zhu", "olshevsky"]
_WHERE = "Section V, Fig. 3(a)"


def check(job: Job) -> Iterator[Claim]:
    steps = Steps.read(job, "methods")
    rivals = [*steps.table.columns.drop("dadmm")]
    text = "D-ADMM needs the fewest steps of all methods on networks 3 to 7"
    yield fewer(steps.only("network >= 3"), "dadmm", rivals, text, _WHERE)
    text = "Olshevsky and Tsitsiklis beat D-ADMM on the Erdős–Rényi networks"
    yield fewer(steps.only("network <= 2"), "olshevsky", ["dadmm"], text, _WHERE)

    ranks, idle = _ranks(steps.table), _ranks(steps.control())
    leaders = ranks.median().sort_values().iloc[:4]
    yield Claim(
        "The three best methods are D-ADMM, Zhu, and Olshevsky and Tsitsiklis",
        published="these three",
        measured="mean ranks: "
        + ", ".join(f"{NAMES.get(str(m), m)} {spread(ranks[m], '.1f')}" for m in leaders.index),
        holds=_lead(ranks),
        where=_WHERE,
        control=Control(IDLE, f"mean rank {spread(idle['dadmm'], '.1f')}", _lead(idle)),
        note="By the mean rank over the seven networks, in any order.",
        cause="The paper does not say how it ranked the methods.",
        guess=True,
    )
    yield _first_throughout(job.load("methods"))


def _ranks(table: pd.DataFrame) -> pd.DataFrame:
    return table.rank(axis=1).groupby("draw").mean()


def _lead(ranks: pd.DataFrame) -> np.ndarray:
    return np.asarray(ranks[_BEST].max(axis=1) < ranks.drop(columns=_BEST).min(axis=1))


def _first_throughout(stored: dict[str, pd.DataFrame]) -> Claim:
    traces = stored["traces"]
    idle = stored["control"].query("network == 3").assign(method="dadmm", step=1)
    idle = pd.concat([traces[traces["method"] != "dadmm"], idle])
    first, fine, control = map(_first, (traces, stored["fine_traces"], idle))
    behind = _ACCURACIES[~first.all(axis=0)]
    return Claim(
        "On network 3, D-ADMM is first to every accuracy from 10% to 0.01%",
        published="always first",
        measured=f"first or level at {_count(first)} accuracies",
        holds=first.all(axis=1),
        where="Section V, Fig. 3(b)",
        control=Control(IDLE, f"at {_count(control)} accuracies", control.all(axis=1)),
        note="Four accuracies a decade."
        + (f" The finest at which a draw is behind is {behind.min():.2g}." if behind.size else ""),
        cause="The paper's grid has one ρ a decade. With four a decade for every method, it "
        f"holds on {fine.all(axis=1).sum()} of {len(fine)} draws.",
        guess=bool(fine.all(axis=1).mean() <= 0.5),
    )


def _first(traces: pd.DataFrame) -> np.ndarray:
    """Return, as draws × accuracies, whether D-ADMM gets there and no rival does sooner."""
    reached = [steps_to_reach(traces, level) for level in _ACCURACIES]
    return np.column_stack(
        [np.isfinite(steps["dadmm"]) & (steps["dadmm"] <= steps.min(axis=1)) for steps in reached]
    )


def _count(first: np.ndarray) -> str:
    return f"{spread(first.sum(axis=1), 'g')} of {first.shape[1]}"


def steps_to_reach(traces: pd.DataFrame, error: float) -> pd.DataFrame:
    """Return the first step within ``error``, as draws × methods; infinite if there is none."""
    steps = traces.assign(step=traces["step"].astype(float).where(traces["error"] <= error, np.inf))
    return steps.groupby(["draw", "method"])["step"].min().unstack()
