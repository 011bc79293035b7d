"""Fig. 8: the anomaly maps of (P1) and (P5), and the truth, in the first trial."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from workflow import style
from workflow.frame.job import Job
from workflow.scripts.tomography import periods


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    parts = {part["method"]: part for part in job.parts("bursts")}
    truth = parts["p1"]["truth"]
    maps = {"p1": parts["p1"]["sparse"], "p5": parts["p5"]["sparse"], "truth": truth}
    # Half the largest burst, so that small ones show too.
    limit = np.abs(truth).max() / 2
    scale = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit, "interpolation": "nearest"}
    span, label, ticks = periods.axis(parts["p1"])
    figure, axes = style.subplots(1, 3, height=3.0, sharey=True)
    for ax, letter, (name, cells) in zip(axes, "abc", maps.items(), strict=True):
        image = ax.imshow(cells, extent=(0, span, len(cells) + 0.5, 0.5), aspect="auto", **scale)
        ax.set(xlabel=label, xticks=ticks)
        ax.grid(False)
        error = f", $e_a = {parts[name]['trials']['e_a'].iloc[0]:.2f}$" if name in parts else ""
        style.panel(ax, letter, style.method(name)["label"] + error)
    axes[0].set_ylabel("Flow")
    axes[0].locator_params(axis="y", integer=True)
    figure.colorbar(image, ax=axes, label="Anomaly (mean flows)", extend="both")
    flow, time = np.indices(truth.shape).reshape(2, -1)
    columns = {name: cells.ravel() for name, cells in maps.items()}
    return figure, pd.DataFrame({"flow": flow + 1, "bin": time, **columns})
