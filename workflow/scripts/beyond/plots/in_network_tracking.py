"""The detection rate against the bytes sent, on the paper's model and on the trace."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from workflow import style
from workflow.frame.job import Job
from workflow.shared.label_sets import FALSE_ALARM, NAMES
from workflow.style.draws import band

_LEVELS = {
    "rls": "Central tracker",
    "auto": "Central tracker, level removed",
    "running_median": "Running median, central",
    "alone": "Each router alone",
}
_LOOKS = {"auto": "levelled"}


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    figure, axes = style.subplots(2, 2, height=2.3, sharey=True)
    result = job.load("in_network_tracking")
    rates = result["rates"]
    legend: dict[str, Any] = {}
    for ax, letter, labels in zip(axes.flat, "abcd", ("model", *NAMES), strict=True):
        rows, on_model = rates[rates["labels"] == labels], labels == "model"
        alarms = 100 * (result["false_alarm"] if on_model else FALSE_ALARM)
        title = "The paper's model" if on_model else f"Trace, model-labelled: {labels}"
        style.panel(ax, letter, title)
        ax.set(xlabel="Sent per router and sample (kB)", ylim=(0, 1.08))
        ax.set_ylabel(f"Detection rate at {alarms:g}% false alarms", fontsize=7)
        if rows.empty:
            continue
        ours = rows[rows["method"] == "in_network"]
        ours = ours.assign(kb=ours.groupby("setting")["bytes"].transform("mean") / 1000)
        points = band(ax, ours, "kb", "detection", **style.method("in_network", label="In network"))
        for rounds, point in zip(sorted(set(ours["setting"])), points.itertuples(), strict=False):
            place = (point.kb, point.detection)
            ax.annotate(rounds, place, (-3, 5), textcoords="offset points", fontsize=6)
        span = pd.DataFrame({"kb": [0, 1.05 * ours["kb"].max()]})
        for method, label in _LEVELS.items():
            if len(tried := rows[rows["method"] == method]):
                best = tried.groupby("setting")["detection"].mean().idxmax()
                level = tried[tried["setting"] == best].merge(span, how="cross")
                look = style.method(_LOOKS.get(method, method), label=label, marker="")
                band(ax, level, "kb", "detection", **look)
        handles, names = ax.get_legend_handles_labels()
        legend |= dict(zip(names, handles, strict=True))
    figure.legend([*legend.values()], [*legend], loc="outside upper center", ncols=3)
    return figure, rates
