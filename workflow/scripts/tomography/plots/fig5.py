"""Fig. 5: error against the share of flow samples."""

import pandas as pd
from matplotlib.figure import Figure

from workflow import style
from workflow.frame.job import Job

_PARTS = {
    "e_sum": ("Sum, $e_{x+a}$", "-", "o"),
    "e_a": ("Anomalous, $e_a$", "--", "^"),
    "e_x": ("Nominal, $e_x$", ":", "v"),
}


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    errors = job.table("netflow", "errors").drop(columns=["window", "gap"])
    means = errors.groupby("share", as_index=False).mean()
    percent = 100 * means["share"]
    figure, (left, right) = style.subplots(1, 2)
    for column, (label, line, marker) in _PARTS.items():
        look = style.method("p1", label=label, linestyle=line, marker=marker)
        left.plot(percent, means[column], **look)
    right.plot(percent, means["whole"], **style.method("p1", linestyle="-", marker="o"))
    if means["tomogravity"].notna().any():
        right.plot(percent, means["tomogravity"], **style.method("tomogravity"))
    for ax in (left, right):
        ax.set(xlabel=r"Flow samples $\pi$ (%)", ylabel="Relative error")
        ax.set_ylim(0, 1.15 * ax.get_ylim()[1])
        ax.legend(loc="upper right")
    style.panel(left, "a", "The two parts, by (P1)")
    style.panel(right, "b", "Whole flows")
    return figure, means
