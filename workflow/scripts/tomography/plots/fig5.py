"""Fig. 5: error against the share of flow samples."""

import pandas as pd
from matplotlib.figure import Figure

from workflow import style
from workflow.frame.job import Job
from workflow.scripts.tomography.published import GAINS, SHARE
from workflow.style.draws import band, mark_published


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    errors, raw = (job.table("netflow", key) for key in ("errors", "raw_errors"))
    figure, axes = style.subplots(1, 3, sharey=True)
    parts = {key: style.method(key) for key in ("e_sum", "e_x", "e_a")}
    whole = {"whole": style.method("p1", linestyle="-", marker="o")}
    if raw["tomogravity"].notna().any():
        whole["tomogravity"] = style.method("tomogravity")
    panels = {
        "a": (r"(P1) on $\mathbf{X}_0 + \mathbf{A}_0$", errors, parts),
        "b": ("(P1) on the measured flows", raw, parts),
        "c": ("Whole measured flows", raw, whole),
    }
    drawn = []
    for ax, (letter, (title, table, curves)) in zip(axes, panels.items(), strict=True):
        table = table.assign(percent=100 * table["share"])
        for key, look in curves.items():
            curve = band(ax, table, "percent", key, **look).rename(columns={key: "error"})
            drawn.append(curve.assign(panel=letter, curve=key))
        ax.set_xlabel(r"Flow samples $\pi$ (%)")
        style.panel(ax, letter, title)
    start = errors[errors["share"] == 0].median()
    gained = [start[key] * (1 - gain) for key, gain in GAINS.items()]
    mark_published(axes[0], [100 * SHARE] * 2, gained, label="Published gains")
    axes[0].set(ylabel="Relative error", ylim=(0, 1.1 * axes[0].get_ylim()[1]))
    for ax in axes:
        ax.legend(loc="upper right")
    return figure, pd.concat(drawn)
