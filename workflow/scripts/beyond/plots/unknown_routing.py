"""Recovered routes on three kinds of network, and the traffic's error on the trace."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from workflow import style
from workflow.frame.job import Job
from workflow.style import draws

_PANELS = (
    ("weights", "routes", "Generated: hidden link weights"),
    ("split", "routes", "Generated: flows split over two paths"),
    ("trace", "routes", "The trace: routes"),
    ("trace", "error", "The trace: traffic"),
)
_AXES = {"routes": "Routes recovered (%)", "error": "Absolute error (% of traffic)"}


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    figure, axes = style.subplots(2, 2, height=2.3)
    result, numbers = job.load("unknown_routing"), []
    legend: dict[str, Any] = {}
    looks = {
        "shortest_paths": style.method("shortest_paths", label="Paths of fewest hops"),
        "learned_routing": style.method("learned_routing"),
        "confidence": style.method("usual_level", label="Its mean confidence"),
        "true_routing": style.method("batch", label="True routing", linestyle="--"),
    }
    for ax, letter, (case, measure, title) in zip(axes.flat, "abcd", _PANELS, strict=True):
        style.panel(ax, letter, title)
        table = result.get("errors" if measure == "error" else "routes")
        if table is None or not (table["case"] == case).any():
            ax.text(0.5, 0.5, "Not run: see the caption", ha="center", transform=ax.transAxes)
            ax.set_axis_off()
            continue
        table = table[table["case"] == case]
        table = table.assign(sampled=100 * table["share"], percent=100 * table[measure])
        for method, look in looks.items():
            if len(rows := table[table["method"] == method]):
                drawn = draws.band(ax, rows, "sampled", "percent", **look)
                numbers.append(drawn.assign(case=case, measure=measure, method=method))
        ax.set(xscale="log", xlabel="Flow cells sampled (%)", ylabel=_AXES[measure])
        ax.set_ylim(0, 104 if measure == "routes" else 1.1 * table["percent"].max())
        ticks = sorted(table["sampled"].unique())
        ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        ax.xaxis.set_minor_locator(NullLocator())
        handles, labels = ax.get_legend_handles_labels()
        legend |= dict(zip(labels, handles, strict=True))
    figure.legend([*legend.values()], [*legend], loc="outside upper center", ncols=4)
    return figure, pd.concat(numbers, ignore_index=True)
