"""Fig. 6: nominal and anomalous traffic of a few flows, in the paper those that leave Chicago."""

import pandas as pd
from matplotlib.figure import Figure

from workflow import style
from workflow.frame.job import Job
from workflow.scripts.tomography.flows import between_routers, names_of, rows_of, times

_PANELS = {"a": ("Nominal", "low_rank", "low_rank"), "b": ("Anomalous", "anomalies", "sparse")}


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    data, fit = job.load("windows"), job.load("netflow")
    rows, time = rows_of(data, job.params["flows"]), times(data)
    unit = "hour" if data["bin_seconds"] else "bin"
    # The named flows may hold no anomaly at all.
    worst = int((abs(data["anomalies"][0]).sum(axis=1) * between_routers(data)).argmax())
    rows[names_of(data)[worst]] = worst
    smallest = abs(data["anomalies"][0][data["anomalies"][0] != 0]).min()
    figure, axes = style.subplots(len(rows), 2, height=1.25, sharex=True, squeeze=False)
    drawn = []
    for column, (letter, (title, label, part)) in zip(axes.T, _PANELS.items(), strict=True):
        for ax, (name, row) in zip(column, rows.items(), strict=True):
            curves = {"truth": data[label][0, row], "estimate": fit[part][row]}
            ax.plot(time, curves["truth"], **style.method("truth", linewidth=1.1))
            ax.plot(time, curves["estimate"], **style.method("p1", linestyle="-", linewidth=0.7))
            ax.set_title(style.literal(name), loc="right", size=7)
            ax.set_xlim(0, time[-1])
            if letter == "a":
                ax.set_ylim(bottom=min(0, ax.get_ylim()[0]))
            else:  # or a flow with no spike would have its small errors fill the panel
                low, high = ax.get_ylim()
                ax.set_ylim(min(low, -smallest / 2), max(high, smallest))
            drawn.append(pd.DataFrame({"panel": letter, "flow": name, unit: time, **curves}))
        style.panel(column[0], letter, rf"{title}, $\pi = {fit['shown_share']:g}$")
        column[-1].set_xlabel(f"Time ({unit}s)")
    figure.supylabel("Traffic (mean flows)", size="medium")
    figure.legend(handles=axes[0, 0].lines, loc="outside upper center", ncols=2)
    return figure, pd.concat(drawn)
