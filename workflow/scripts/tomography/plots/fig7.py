"""Fig. 7: a block of R_B, and R_Q."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.linalg import toeplitz

from workflow import style
from workflow.frame.job import Job
from workflow.scripts.tomography import periods


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    history = job.load("history")
    panels = {
        "a": (r"$\mathbf{R}_B$, the block of one flow", toeplitz(history["lags"])),
        "b": (r"$\mathbf{R}_Q$", history["temporal"]),
    }
    figure, axes = style.subplots(1, 2, height=3.0)
    span, label, ticks = periods.axis(history)
    extent, tables = (0, span, span, 0), []
    for ax, (letter, (title, matrix)) in zip(axes, panels.items(), strict=True):
        image = ax.imshow(matrix, extent=extent, cmap="viridis", interpolation="nearest")
        figure.colorbar(image, ax=ax, label="Correlation (mean flows)", shrink=0.85)
        ax.set(xlabel=label, ylabel=label, xticks=ticks, yticks=ticks)
        ax.grid(False)
        style.panel(ax, letter, title)
        row, column = np.triu_indices(len(matrix))
        cells = {"panel": letter, "row": row, "column": column, "value": matrix[row, column]}
        tables.append(pd.DataFrame(cells))
    return figure, pd.concat(tables)
