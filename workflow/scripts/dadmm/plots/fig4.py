"""Fig. 4: steps against the number of nodes, for each network model."""

import pandas as pd
from matplotlib.figure import Figure

from workflow import style
from workflow.frame.job import Job
from workflow.scripts.dadmm.graphs import MODELS, title
from workflow.scripts.dadmm.steps import draw_steps, legend, with_own


def draw(job: Job) -> tuple[Figure, pd.DataFrame]:
    runs = with_own(job, "sizes")
    figure, axes = style.subplots(3, 3, height=2.1, sharey=True)
    shown = []
    for network, letter, ax in zip(MODELS, "abcdefg", axes.flat, strict=False):
        summary = draw_steps(ax, runs[runs["network"] == network], by="n_nodes")
        shown.append(summary.assign(panel=letter, network=network))
        ax.set(xscale="log", xlabel="Number of nodes")
        ax.xaxis.set_major_formatter("{x:g}")
        ax.minorticks_off()
        if not ax.get_subplotspec().is_first_col():
            ax.set_ylabel("")
        style.panel(ax, letter, title(network))
    for ax in axes.flat[len(MODELS) :]:
        ax.set_axis_off()
    legend(figure, loc="center", bbox_to_anchor=(0.55, 0.18), ncols=1)
    return figure, pd.concat(shown)
