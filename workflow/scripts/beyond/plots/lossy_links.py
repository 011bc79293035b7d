"""The error against rounds, and the rounds needed against the loss, for both families."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workflow import style
from workflow.frame.job import Job
from workflow.style.draws import band

_TITLES = {"consensus": "Averaging by D-ADMM", "decompose": "Decomposing link loads"}
_ERRORS = {
    "consensus": "Distance from the mean / mean",
    "decompose": "Cost / central cost − 1",
}
_LABELS = {
    "relaxed": "Relaxed ADMM, same fixed penalty as plain",
    "ours": "srrm, defaults",
    "stale": "Plain ADMM on the last message heard",
}


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    figure, axes = style.subplots(2, 2, height=2.5)
    result, tables = job.load("lossy_links"), []
    for (left, right), letters, problem in zip(axes, ("ab", "cd"), _TITLES, strict=True):
        curves, needs = (result[k][result[k]["problem"] == problem] for k in ("curves", "needs"))
        tol = result[f"{problem}_tol"]
        drawn = _errors(left, curves, result[f"{problem}_floor"]) + _rounds(right, needs)
        tables += [table.assign(problem=problem) for table in drawn]
        left.set(xlabel="Rounds of messages", ylabel=_ERRORS[problem])
        right.set(xlabel="Chance that a message is lost", ylabel=f"Rounds to reach {tol:g}")
        style.panel(left, letters[0], _TITLES[problem])
        style.panel(right, letters[1], _TITLES[problem])
    figure.legend(*axes[1, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure, pd.concat(tables, ignore_index=True)


def _errors(ax: Axes, curves: pd.DataFrame, floor: float) -> list[pd.DataFrame]:
    tables = []
    for (method, loss), rows in curves.groupby(["method", "loss"], sort=False):
        # A draw that has reached the floor stays there, so that the median is of all draws.
        wide = rows.pivot(index="round", columns="draw", values="error").fillna(floor)
        long = wide.clip(lower=floor).melt(value_name="error", ignore_index=False).reset_index()
        look = style.method(method, marker="", label=f"{_LABELS[method]}, loss {loss:g}")
        look |= {} if loss else {"linestyle": "--"}
        tables.append(band(ax, long, "round", "error", **look).assign(method=method, loss=loss))
    ax.set_yscale("log")
    ax.set_ylim(bottom=floor)
    return tables


def _rounds(ax: Axes, needs: pd.DataFrame) -> list[pd.DataFrame]:
    ours, stale = (needs[needs["method"] == method] for method in ("ours", "stale"))
    tables = []
    if len(reached := ours.dropna()):
        look = style.method("ours", label="_")
        tables.append(band(ax, reached, "loss", "rounds", **look).assign(method="ours"))
    notes = [
        f"{name}: {rows['rounds'].count()} of {len(rows)} runs get there"
        for name, rows in (("srrm", ours), (f"Plain ADMM, loss {stale['loss'].max():g}", stale))
    ]
    ax.set_ylim(0, 1.1 * ax.get_ylim()[1])
    ax.text(0.97, 0.04, "\n".join(notes), transform=ax.transAxes, ha="right", fontsize=7)
    return tables
