"""Fig. 3: convergence and ROC curves of the batch estimator, by the share of cells observed."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from workflow import style
from workflow.frame.job import Job
from workflow.scripts.anomalography.published import BATCH_RATES
from workflow.shared import own
from workflow.style.detection import draw_roc
from workflow.style.draws import band, mark_published

_SOLVERS = {"alternating": "(P1), alternating lasso and SVT", "bcd": "(P3), Algorithm 1"}


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    figure, (left, right) = style.subplots(1, 2, height=2.9)
    run, rocs = job.load("convergence"), job.table("detection", "roc")
    shares = sorted({*run["tuned"]["observed"], *rocs["observed"]}, reverse=True)
    marks = dict(zip(shares, style.case_marks(), strict=False))

    costs = pd.concat([run["tuned"], *own.tables(job, "own_convergence", "costs")])
    _draw_costs(left, costs, marks)
    style.panel(left, "a", rf"$\sigma = {run['noise']:g}$")
    drawn = [
        draw_roc(right, curve, **style.method("bcd", **marks[share]))
        for share, curve in rocs.groupby("observed")
    ]
    for share, curves in job.table("detection", "draw_rocs").groupby("observed"):
        shown = curves[(curves["method"] == "bcd") & (curves["false_alarm"] >= 1e-3)]
        band(
            right,
            shown,
            "false_alarm",
            "detection",
            **style.method("bcd", linestyle="none", label=""),
        )
        if share in BATCH_RATES:
            mark_published(right, *BATCH_RATES[share])
    for table in own.tables(job, "own_detection", "roc"):
        for (share, solver), curve in table.groupby(["observed", "solver"]):
            drawn.append(draw_roc(right, curve, **style.method(solver, **marks[share])))
    style.panel(right, "b", rf"Algorithm 1, $\sigma = {job.parts('detection')[0]['noise']:g}$")
    keys = [Line2D([], [], color="0.2", linestyle="none", **marks[share]) for share in shares]
    labels = [rf"$\pi = {share:g}$" for share in shares]
    keys, labels = [*keys, Line2D([], [], **style.method("published"))], [*labels, "Published"]
    figure.legend(keys, labels, loc="outside upper center", ncols=len(keys), handletextpad=0)
    return figure, pd.concat([costs.assign(panel="a"), pd.concat(drawn).assign(panel="b")])


def _draw_costs(ax: Axes, costs: pd.DataFrame, marks: dict[float, dict]) -> None:
    for (share, solver), curve in costs.groupby(["observed", "solver"]):
        look = style.method(solver, **marks[share])
        ax.plot(curve["iteration"], curve["cost"], markevery=0.15, **look)
        ax.axhline(curve["optimum"].iloc[0], **style.method("optimum", linewidth=0.7), zorder=1)
    keys = [Line2D([], [], **style.method(name, label=label)) for name, label in _SOLVERS.items()]
    added = [name for name in costs["solver"].unique() if name not in _SOLVERS]
    keys += [Line2D([], [], **style.method(name, marker="")) for name in added]
    ax.legend(handles=[*keys, Line2D([], [], **style.method("optimum", linewidth=0.7))])
    ax.set(xscale="log", xlabel="Iteration", ylabel="Cost")
    style.short_log_axis(ax)
