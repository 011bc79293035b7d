"""Bars of each method's error over interpolation's, for each way of hiding cells."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from workflow import style
from workflow.frame.job import Job

_TITLES = {"loads": "Links", "flows": "Flows"}
_PATTERNS = {"scattered": "20% of cells", "gaps": "20% in\ntwo-hour gaps", "sparse": "80% of cells"}
_LABELS = {"ours": "srrm.fill", "batch": "The papers' estimator"}


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    figure, axes = style.subplots(1, 2, height=2.8, sharey=True)
    result = job.load("filling")
    errors, patterns = result["errors"], dict(_PATTERNS)
    if "gap_bins" in result:
        patterns["gaps"] = f"20% in gaps\nof {result['gap_bins']} bins"
    methods = errors["method"].unique()
    width, places = 0.8 / len(methods), np.arange(len(_PATTERNS))
    for ax, letter, (series, title) in zip(axes, "ab", _TITLES.items(), strict=True):
        ratios = errors[errors["series"] == series].pivot(index="pattern", columns="method")
        for i, method in enumerate(methods):
            look = style.method(method)
            bars = ax.bar(
                places - 0.4 + (i + 0.5) * width,
                ratios["ratio"][method][[*_PATTERNS]],
                0.9 * width,
                color=look["color"],
                label=_LABELS.get(method, look["label"]),
            )
            ax.bar_label(bars, fmt="%.2f", fontsize=6, padding=1)
        ax.axhline(1, zorder=0.5, **style.method("interpolation", marker=""))
        ax.set_xticks(places, patterns.values())
        ax.set(xlabel="Hidden", ylabel="Absolute error / that of interpolation")
        ax.label_outer()
        style.panel(ax, letter, title)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure, errors
