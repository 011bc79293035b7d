"""Fig. 4: the phase transition of (P2), with one path and with several."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from workflow import style
from workflow.frame.job import Job
from workflow.scripts.tomography.maps import heat_map
from workflow.scripts.tomography.phase import RECOVERED, UNDECIDED

_EDGE: dict[str, Any] = {
    "color": style.COLORS["vermilion"],
    "linewidth": 1.6,
    "linestyle": "-",
    "marker": "",
}
_MARK: dict[str, Any] = {
    "color": style.COLORS["sky"],
    "marker": "X",
    "markeredgecolor": "black",
    "markeredgewidth": 0.5,
    "markersize": 8,
    "linestyle": "",
}


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    cells = job.table("phase", "cells")
    figure, axes = style.subplots(1, 2, height=3.5)
    for ax, letter, size in zip(
        axes, "ab", job.load("networks")["sizes"].itertuples(), strict=True
    ):
        grid = cells[cells["n_paths"] == size.n_paths].pivot(index="rank", columns="density")
        error = grid["error"]
        image = heat_map(ax, error, cmap="gray_r", vmin=0, vmax=1)
        _outline(ax, grid["outcome"].to_numpy() == RECOVERED)
        rows, columns = np.nonzero(grid["outcome"].to_numpy() == UNDECIDED)
        ax.plot(columns + 0.5, rows + 0.5, **_MARK)
        n_rows, n_columns = error.shape
        turn = 90 if n_columns > 10 else 0
        percents = [f"{100 * p:g}" for p in error.columns]
        ax.set_xticks(np.arange(n_columns) + 0.5, percents, rotation=turn)
        ax.set_yticks(np.arange(n_rows) + 0.5, error.index, rotation=0)
        ax.set(xlim=(0, n_columns), ylim=(0, n_rows))
        ax.set_xlabel("Anomalous cells, $s/FT$ (%)")
        style.panel(
            ax, letter, f"$K$ = {size.n_paths}: {size.n_links} links, nullity {size.nullity}"
        )
    axes[0].set_ylabel("Rank $r$")
    figure.colorbar(image, ax=axes, label="Relative error $e_x + e_a$", extend="max")
    keys = [
        Line2D([], [], label="Edge of exact recovery", **_EDGE),
        Line2D([], [], label="Out of iterations: undecided", **_MARK),
    ]
    figure.legend(
        handles=keys[: 1 + (cells["outcome"] == UNDECIDED).any()],
        loc="outside lower center",
        ncols=2,
    )
    return figure, cells


def _outline(ax: Axes, inside: np.ndarray) -> None:
    """Draw each side that parts a cell inside from one outside."""
    for row, column in np.argwhere(np.diff(inside, axis=0)):
        ax.plot([column, column + 1], [row + 1] * 2, **_EDGE)
    for row, column in np.argwhere(np.diff(inside, axis=1)):
        ax.plot([column + 1] * 2, [row, row + 1], **_EDGE)
