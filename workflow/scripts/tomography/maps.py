"""Heat maps whose axes are times or counts, not the cells' labels."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from workflow.style._seaborn import heatmap


def heat_map(ax: Axes, cells: Any, **scale: Any) -> Any:
    """Draw the cells in a frame, with no ticks, and return them for a colour bar."""
    bare = {"cbar": False, "xticklabels": False, "yticklabels": False, "rasterized": True}
    ax.figure.set_visible(False)  # or seaborn draws it all, to see if tick labels overlap
    heatmap(np.asarray(cells), ax=ax, **bare, **scale)
    ax.figure.set_visible(True)
    ax.spines[:].set_visible(True)
    ax.grid(False)
    return ax.collections[-1]


def time_ticks(axis: Any, n_bins: int, span: float, ticks: Sequence[float]) -> None:
    axis.set_ticks([tick * n_bins / span for tick in ticks], [f"{tick:g}" for tick in ticks])
