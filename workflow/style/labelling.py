"""Draw how a detection rate moves with the way of labelling."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FormatStrFormatter

from workflow import style
from workflow.style.draws import mark_published

_LINES = (("blue", "-"), ("orange", "--"), ("green", "-."), ("purple", ":"), ("grey", "-"))
_PUBLISHED_PERCENT = 1.1  # of cells labelled, which only the tomography paper prints


def draw_labelling(ax: Axes, table: pd.DataFrame, method: str, published: float) -> pd.DataFrame:
    """Draw one method of `rates_by_labelling`, with a legend to the right; return its rows."""
    rows = table[table["method"] == method]
    for (way, cuts), (name, line) in zip(rows.groupby("way", sort=False), _LINES, strict=False):
        cuts, color = cuts.sort_values("share"), style.COLORS[name]
        percent, printed = 100 * cuts["share"], cuts["printed"]
        ax.plot(percent, cuts["detection"], color=color, ls=line, marker=".", ms=3, label=way)
        ax.plot(percent[printed], cuts["detection"][printed], "o", color=color, mfc="white", ms=5)
    ax.plot([], [], "o", color="0.2", mfc="white", ms=5, label="Cut at the printed threshold")
    ax.axhline(published, color="black", linewidth=0.6, linestyle=":", zorder=1)
    mark_published(ax, _PUBLISHED_PERCENT, published)
    ax.set(xscale="log", ylim=(0, 1.04), xlabel="Cells labelled as anomalous (%)")
    ax.set_ylabel(r"Detection rate $P_\mathrm{D}$")
    ax.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    ax.legend(loc="center left", bbox_to_anchor=(1.01, 0.5), fontsize=7, frameon=False)
    return rows
