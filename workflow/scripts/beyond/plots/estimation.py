"""The error on unsampled flows, and the coverage of our interval, against the share sampled."""

import pandas as pd
from matplotlib.figure import Figure

from workflow import style
from workflow.frame.job import Job

_LOOKS: dict[str, dict] = {
    "ours": {"label": "srrm.estimate_traffic"},
    "batch": {"label": "The papers' estimator", "marker": "s", "markerfacecolor": "white"},
}


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    figure, (left, right) = style.subplots(1, 2, height=2.9)
    errors = job.load("estimation")["errors"]
    for method, own in errors.groupby("method", sort=False):
        look = style.method(method, markersize=4, clip_on=False, **_LOOKS.get(method, {}))
        left.plot(100 * own["share"], own["error"], **look)
        if method == "ours":
            right.plot(100 * own["share"], 100 * own["coverage"], **look)
    right.axhspan(85, 95, color="0.9", zorder=0, linewidth=0)
    left.set(ylabel="Absolute error / traffic (NMAE)", ylim=(0, None))
    right.set(ylabel="Cells within the interval (%)", ylim=(min(70, right.get_ylim()[0]), 100))
    for ax, letter, title in ((left, "a", "Error"), (right, "b", "The 90% interval")):
        ax.set_xlabel("Cells of the flows that are sampled (%)")
        style.panel(ax, letter, title)
    figure.legend(handles=left.lines, loc="outside upper center", ncols=3)
    return figure, errors
