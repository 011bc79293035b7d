"""Fig. 1: a few flows over time."""

import pandas as pd
from matplotlib.figure import Figure

from workflow import style
from workflow.frame.job import Job
from workflow.scripts.tomography.flows import rows_of, times


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    data = job.load("traffic")
    rows = rows_of(data, job.params["flows"])
    flows = data["flows"] / data["flows"].mean()
    unit, time = ("day", times(data) / 24) if data["bin_seconds"] else ("bin", times(data))
    table = pd.DataFrame({name: flows[row] for name, row in rows.items()})
    table.insert(0, unit, time, allow_duplicates=True)
    figure, axes = style.subplots(len(rows), height=0.85, sharex=True, squeeze=False)
    for ax, name in zip(axes[:, 0], rows, strict=True):
        ax.plot(time, flows[rows[name]], **style.method("truth", linewidth=0.4))
        ax.set_title(style.literal(name), loc="left", size=7, pad=2)
        ax.set(xlim=(0, time[-1]), ylim=(0, None))
    axes[-1, 0].set_xlabel(f"Time ({unit}s)")
    figure.supylabel("Traffic (mean flows)", size="medium")
    return figure, table
