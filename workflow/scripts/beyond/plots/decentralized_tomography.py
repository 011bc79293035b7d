"""The routers' excess cost by round, and their traffic error by the bytes that they sent."""

import pandas as pd
from matplotlib.figure import Figure

from workflow import style
from workflow.frame.job import Job
from workflow.style import draws

_TITLES = {"generated": "The paper's model", "trace": "The trace"}
_LABELS = {
    "in_network": "Routers together",
    "batch": "Central estimator",
    "alone": "Each router alone",
    "interpolation": "Interpolated samples",
}
_TARGET = 1e-3


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    figure, axes = style.subplots(2, 2, height=2.3)
    curves, numbers = job.load("decentralized_tomography")["curves"], []
    for (cost, error), letters, (data, title) in zip(
        axes, ("ab", "cd"), _TITLES.items(), strict=True
    ):
        table = curves[curves["data"] == data].copy()
        # Draws send different amounts, so each round stands at their median.
        table["megabytes"] = table.groupby("round")["megabytes"].transform("median")
        line = draws.band(cost, table, "round", "excess", **style.method("in_network", marker=""))
        numbers.append(line.assign(data=data, method="in_network"))
        cost.axhline(_TARGET, **style.method("optimum", marker="", label="Default tolerance"))
        cost.set(xlabel="Rounds of messages", ylabel="Cost / central optimum − 1", yscale="log")
        for method, label in _LABELS.items():
            look = style.method(method, label=label, marker="")
            rows = table.assign(error=table[method])
            line = draws.band(error, rows, "megabytes", "error", **look)
            numbers.append(line.assign(data=data, method=method))
        error.set(xlabel="Sent by the average router (MB)", ylabel="Relative error in traffic")
        error.set_ylim(bottom=0)
        style.panel(cost, letters[0], title)
        style.panel(error, letters[1], title)
    handles = [*axes[0, 1].get_legend_handles_labels()[0], axes[0, 0].lines[-1]]
    figure.legend(handles=handles, loc="outside upper center", ncols=3)
    return figure, pd.concat(numbers, ignore_index=True)
