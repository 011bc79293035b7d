"""Fig. 5: the online algorithms against the batch estimator."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from workflow import style
from workflow.frame.job import Job
from workflow.scripts.anomalography.online import traces
from workflow.scripts.anomalography.online_panels import draw_traces
from workflow.style.draws import band

_NAMES = {
    "rls": "Algorithm 2, as printed",
    "nesterov": "Algorithm 3, as printed",
    "sgd": "Algorithm 3, without momentum",
}


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    result = job.load("tracking")
    costs = result["costs"].query("method != 'idle'")
    figure, unused = style.subplots(1, 2, height=4.2)
    left, right = (ax.get_subplotspec() for ax in unused)
    figure.clear()
    shares = costs.groupby("observed", sort=False)
    axes = left.subgridspec(len(shares), 1).subplots(sharex=True, squeeze=False)[:, 0]
    for ax, (observed, table) in zip(axes, shares, strict=True):
        for method, curve in table.groupby("method", sort=False):
            look = style.method(method, markersize=3)
            band(ax, curve, "time", "cost", **look | {"label": _NAMES.get(method, look["label"])})
        ax.set_xscale("log")
        style.short_log_axis(ax)
        ax.set_ylabel(rf"Average cost, $\pi$ = {observed:g}")
    axes[-1].set_xlabel("Time (bins)")
    figure.legend(handles=axes[0].get_lines(), loc="outside upper center", ncols=3, frameon=False)
    style.panel(axes[0], "a", r"Cost $C_t(\mathbf{P}[t])$")

    flows = traces(result["truth"], result["estimate"], np.array(job.params["flows"]) - 1)
    axes = right.subgridspec(flows["row"].nunique(), 1).subplots(squeeze=False)[:, 0]
    draw_traces([*axes], flows, "Flow", job.params["threshold"])
    axes[-1].set_xlabel("Time (bins)")
    style.panel(axes[0], "b", "Anomalies")
    return figure, pd.concat([costs.assign(panel="a"), flows.assign(panel="b")], ignore_index=True)
