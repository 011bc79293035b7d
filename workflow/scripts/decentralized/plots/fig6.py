"""Fig. 6: DRPCA's error on lattices of growing size, by iteration and by CPU time."""

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from workflow import style
from workflow.frame.job import Job

_PANELS = {
    "iteration": ("By iteration", "Iteration $k$"),
    "cpu_seconds": ("All agents together", "CPU time (s)"),
    "slowest_seconds": ("The slowest agent", "CPU time (s)"),
}


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    figure, axes = style.subplots(1, 3, height=2.9, sharey=True)
    lattices, central = job.table("lattices", "errors"), job.load("lattices_central")
    lattices = lattices[lattices["draw"] == 0].drop(columns="draw")
    sizes = sorted({*lattices["n_agents"]})
    shades = matplotlib.colormaps["viridis"](np.linspace(0, 0.85, len(sizes)))
    for ax, letter, (column, (title, label)) in zip(axes, "abc", _PANELS.items(), strict=True):
        for i, size in enumerate(sizes):
            curve = lattices[lattices["n_agents"] == size]
            look = {"color": shades[i], "marker": "os^Dv<>"[i % 7], "markerfacecolor": "white"}
            look |= {"linestyle": "-", "markevery": (0.1, 0.3), "label": f"DRPCA, $N = {size}$"}
            ax.plot(curve[column], curve["error"], markeredgewidth=0.8, **look)
        for solver, curve in central["errors"].groupby("solver"):
            ax.plot(curve[column], curve["error"], **style.method(solver))
        ax.axhline(central["optimal_error"], **style.method("optimum", linewidth=0.7), zorder=1)
        ax.set(xscale="log", xlabel=label)
        style.short_log_axis(ax)
        style.panel(ax, letter, title)

    axes[0].set_ylabel(r"$\|\hat{\mathbf{A}}[k] - \mathbf{A}_0\|_F \,/\, \|\mathbf{A}_0\|_F$")
    figure.legend(
        *axes[0].get_legend_handles_labels(),
        loc="outside upper center",
        ncols=4,
        title=rf"Data of {central['size']} $\times$ {central['size']}",
    )
    return figure, pd.concat([lattices, central["errors"]])
