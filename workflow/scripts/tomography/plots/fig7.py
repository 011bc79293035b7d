"""Fig. 7: a block of R_B, and R_Q."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.linalg import toeplitz

from workflow import style
from workflow.frame.job import Job
from workflow.scripts.tomography import periods
from workflow.scripts.tomography.maps import heat_map, time_ticks


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    history = job.load("history")
    panels = {
        "a": (r"$\mathbf{R}_B$, the block of a flow with bursts", toeplitz(history["lags"])),
        "b": (r"$\mathbf{R}_Q$", history["temporal"]),
    }
    figure, axes = style.subplots(1, 2, height=3.0)
    span, label, ticks = periods.axis(history)
    tables = []
    for ax, (letter, (title, matrix)) in zip(axes, panels.items(), strict=True):
        image = heat_map(ax, matrix, cmap="viridis", square=True)
        figure.colorbar(image, ax=ax, label="Correlation (mean flows)", shrink=0.85)
        ax.set(xlabel=label, ylabel=label)
        for axis in (ax.xaxis, ax.yaxis):
            time_ticks(axis, len(matrix), span, ticks)
        style.panel(ax, letter, title)
        row, column = np.triu_indices(len(matrix))
        cells = {"panel": letter, "row": row, "column": column, "value": matrix[row, column]}
        tables.append(pd.DataFrame(cells))
    return figure, pd.concat(tables)
