"""Fig. 8: the anomaly maps of (P1) and (P5), and the truth, in the first trial."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from workflow import style
from workflow.frame.job import Job
from workflow.scripts.tomography import periods
from workflow.scripts.tomography.maps import heat_map, time_ticks
from workflow.scripts.tomography.published import ERRORS


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    parts = {part["method"]: part for part in job.parts("bursts")}
    truth = parts["p1"]["truth"]
    maps = {"p1": parts["p1"]["sparse"], "p5": parts["p5"]["sparse"], "truth": truth}
    # Half the largest burst, so that small ones show too.
    limit = np.abs(truth).max() / 2
    scale = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit}
    span, label, ticks = periods.axis(parts["p1"])
    figure, axes = style.subplots(1, 3, height=3.0, sharey=True)
    for ax, letter, (name, cells) in zip(axes, "abc", maps.items(), strict=True):
        image = heat_map(ax, cells, **scale)
        ax.set_xlabel(label)
        time_ticks(ax.xaxis, cells.shape[1], span, ticks)
        title = style.method(name)["label"]
        if name in parts:
            error = parts[name]["trials"]["e_a"].iloc[0]
            title += f", $e_a = {error:.2f}$ (paper: {ERRORS['e_a'][name]})"
        style.panel(ax, letter, title)
    axes[0].set_ylabel("Flow")
    numbers = np.array(MaxNLocator(7, integer=True).tick_values(1, len(truth)))
    numbers = numbers[(numbers >= 1) & (numbers <= len(truth))].astype(int)
    axes[0].set_yticks(numbers - 0.5, numbers, rotation=0)
    figure.colorbar(image, ax=axes, label="Anomaly (mean flows)", extend="both")
    flow, time = np.indices(truth.shape).reshape(2, -1)
    columns = {name: cells.ravel() for name, cells in maps.items()}
    return figure, pd.DataFrame({"flow": flow + 1, "bin": time, **columns})
