"""The tomography tracker's error over time, under changing routes, and on the trace."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from workflow import style
from workflow.frame.job import Job
from workflow.style import draws

_LOOKS: dict[str, dict] = {
    "ours": {"label": "Tracker, fixed routes", "marker": "o"},
    "changing_routes": {"label": "Tracker, changing routes", "marker": "^"},
    "batch": {"label": "Batch estimator", "marker": "s", "markerfacecolor": "white"},
    "past_mean": {"label": "Mean of past samples", "marker": "v"},
    "stale": {"label": "Last sample", "marker": "x"},
}
_SAMPLED = "Flows sampled (%)"
_PANELS = (
    ("model", "The paper's model", "Samples seen", "Relative error in total traffic"),
    ("routes", "Changing routes", _SAMPLED, "Relative error in nominal traffic"),
    ("trace", "The trace", _SAMPLED, "Absolute error / traffic (NMAE)"),
)


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    figure, axes = style.subplots(1, 3, height=2.9)
    results, numbers = job.load("online_tomography"), []
    handles: dict[str, Any] = {}
    for ax, letter, (name, title, xlabel, ylabel) in zip(axes, "abc", _PANELS, strict=True):
        table = results[name]
        table = table.assign(x=table["samples"] if name == "model" else 100 * table["share"])
        for method, own in table.groupby("method", sort=False):
            look = style.method(method, markersize=4, **_LOOKS[method])
            drawn = draws.band(ax, own, "x", "error", **look)
            numbers.append(drawn.assign(panel=name, method=method))
            handles |= {str(line.get_label()): line for line in ax.lines[-1:]}
        ax.set(xlabel=xlabel, ylabel=ylabel, ylim=(0, None))
        style.panel(ax, letter, title)
    figure.legend([*handles.values()], [*handles], loc="outside upper center", ncols=3)
    return figure, pd.concat(numbers, ignore_index=True)
