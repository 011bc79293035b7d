"""Draw ROC curves, and true against estimated anomalies."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FormatStrFormatter, MaxNLocator

from workflow import style
from workflow.shared.curves import best_rank, detection_at

_MARKERS = "voDs<^>p"  # by rank
_MARKED = (0.003, 0.01, 0.03, 0.1, 0.3)  # false-alarm rates
_MAP_HEIGHT = 2.6  # inches
# From the back to the front: name, colour and marker.
_OUTCOMES = (("False alarms", "grey", "."), ("Hits", "blue", "o"), ("Misses", "vermilion", "x"))


def beside_amplitudes(height: float) -> tuple[Figure, Axes, Any]:
    """Return a page-wide figure, with plain axes and, to their right, 3-D axes.

    Below both is panel (c), where `draw_amplitudes` puts its flat map.
    """
    figure = plt.figure(figsize=(style.PAGE, height + _MAP_HEIGHT))
    top, bottom = figure.subfigures(2, 1, height_ratios=[height, _MAP_HEIGHT], squeeze=False).flat
    left, right = top.add_subplot(1, 2, 1), top.add_subplot(1, 2, 2, projection="3d")
    style.panel(bottom.add_subplot(label="map"), "c", "The cells of (b)")
    return figure, left, right


def finish_benchmark(
    left: Axes,
    right: Any,
    curves: list[pd.DataFrame],
    labels: dict[str, Any],
    fit: dict[str, Any],
    title: str = "",
) -> pd.DataFrame:
    """Mark the operating point on the ROC ``curves``, and draw the anomalies at it beside them.

    ``labels`` is from `pursuit_labels`. ``fit`` has roc, false_alarm, estimate and threshold.
    Returns the plotted numbers of both panels.
    """
    rate = fit["false_alarm"]
    left.axvline(rate, color=style.COLORS["grey"], linewidth=0.6, zorder=1)
    left.legend(loc="upper center", bbox_to_anchor=(0.45, -0.17), ncols=2, fontsize=7)
    style.panel(left, "a")

    cells = draw_amplitudes(
        right,
        labels["anomalies"],
        fit["estimate"],
        fit["threshold"],
        bin_seconds=labels["bin_seconds"],
        unit="mean flows",
    )
    detection = detection_at(fit["roc"], rate)
    rates = rf"$P_\mathrm{{FA}} = {rate:g}$, $P_\mathrm{{D}} = {detection:.2f}$"
    style.panel(right, "b", f"{title}, {rates}" if title else rates)
    return pd.concat([pd.concat(curves).assign(panel="a"), cells.assign(panel="b")])


def draw_roc(ax: Axes, curve: pd.DataFrame, **line: Any) -> pd.DataFrame:
    """Draw a table of false_alarm and detection on a logarithmic axis; return the rows drawn."""
    shown = curve[curve["false_alarm"] >= 1e-3]
    marks = np.flatnonzero(shown["false_alarm"].isin(_MARKED)).tolist()
    ax.plot(shown["false_alarm"], shown["detection"], markevery=marks, **line)
    ax.set(xscale="log", xlim=(1e-3, 1), ylim=(0, 1.02))
    ax.set(xlabel=r"False-alarm rate $P_\mathrm{FA}$", ylabel=r"Detection rate $P_\mathrm{D}$")
    ax.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    return shown


def draw_baselines(
    ax: Axes, table: pd.DataFrame, ranks: Sequence[int], false_alarm: float
) -> list[pd.DataFrame]:
    """Draw each method of `baseline_rocs` at ``ranks`` and at its best; return the curves drawn."""
    drawn = []
    for method, curves in table.groupby("method"):
        top = best_rank(curves, false_alarm)
        for rank in sorted({top, *ranks} & {*curves["rank"]}):
            marker = _MARKERS[rank % len(_MARKERS)]
            look = style.method(method, marker=marker, markersize=3.5, linewidth=0.9)
            name = look["label"].split(" (")[0]
            look["label"] = f"{name}, rank {rank}" + " (best)" * (rank == top)
            look["markerfacecolor"] = look["color"] if rank == top else "white"
            drawn.append(draw_roc(ax, curves[curves["rank"] == rank], **look))
    return drawn


def draw_amplitudes(
    ax: Any,
    truth: np.ndarray,
    estimate: np.ndarray,
    threshold: float,
    *,
    bin_seconds: float | None = None,
    unit: str = "",
    flat: Axes | None = None,
) -> pd.DataFrame:
    """Draw the magnitudes of both (flows × time) as stems on 3-D axes; return the cells drawn.

    Estimates below ``threshold`` are left out. Time is in days if ``bin_seconds`` is given.
    ``flat``, by default the axes that `beside_amplitudes` made for it, gets a map of them.
    """
    flagged = (np.abs(estimate) >= threshold) & (estimate != 0)
    flow, column = np.nonzero((truth != 0) | flagged)
    time = column * bin_seconds / 86400 if bin_seconds else column + 1
    cells = pd.DataFrame({"flow": flow + 1, "time": time})
    cells["truth"] = np.abs(truth[flow, column])
    cells["estimate"] = np.abs(estimate * flagged)[flow, column]

    crowded = len(cells) > 2000
    size, width = (1.6, 0.15) if crowded else (3.2, 0.4)
    ax.computed_zorder = False
    for name, marker, scale in (("estimate", ".", 0.9), ("truth", "o", 1.0)):
        x, y, z = cells.loc[cells[name] > 0, ["time", "flow", name]].to_numpy().T
        look = style.method(name, linestyle="none", marker=marker, rasterized=crowded)
        # One broken line draws thousands of stems at once.
        stems = np.c_[x, x, x].ravel(), np.c_[y, y, y].ravel(), np.outer(z, [0, 1, np.nan]).ravel()
        ax.plot(*stems, color=look["color"], linewidth=width, alpha=0.45, rasterized=crowded)
        fill = "none" if name == "truth" else look["color"]
        ax.plot(x, y, z, markersize=scale * size, mfc=fill, mew=0.2 + width / 2, **look)

    n_flows, n_bins = truth.shape
    ax.set(xlim=(0, n_bins * (bin_seconds or 86400) / 86400), ylim=(0, n_flows))
    ax.set_zlim(0, ax.get_zlim()[1])
    ax.set_xlabel("Time (days)" if bin_seconds else "Time (bins)", labelpad=-3)
    ax.set_ylabel("Flow", labelpad=1)
    ax.set_zlabel(f"Amplitude ({unit})" if unit else "Amplitude", labelpad=-4)
    ax.tick_params(pad=-1)
    for axis in (ax.xaxis, ax.yaxis, ax.zaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axis.set_pane_color("white")
    ax.view_init(elev=22, azim=-62)
    ax.set_box_aspect((4, 4, 2.8), zoom=0.95)
    ax.legend(loc="upper center", ncols=2, markerscale=5 / size, borderaxespad=0, reverse=True)
    for axes in (
        [flat] if flat else [a for a in ax.figure.canvas.figure.axes if a.get_label() == "map"]
    ):
        _draw_map(axes, cells)
        axes.set(xlim=ax.get_xlim(), ylim=(0, n_flows + 1), xlabel=ax.get_xlabel(), ylabel="Flow")
    return cells


def _draw_map(ax: Axes, cells: pd.DataFrame) -> None:
    true, found = cells["truth"] > 0, cells["estimate"] > 0
    crowded, keys = len(cells) > 2000, []
    kinds = (found & ~true, found & true, true & ~found)
    for (name, color, marker), chosen in zip(_OUTCOMES, kinds, strict=True):
        look: dict[str, Any] = {"color": style.COLORS[color], "marker": marker, "ls": "none"}
        size = (1.3 if crowded else 3) * (1.5 if marker == "x" else 1)
        edge: dict[str, Any] = {"markeredgewidth": 0.25 * size if marker == "x" else 0}
        edge |= {"rasterized": crowded, "clip_on": False, "in_layout": False}
        ax.plot(*cells.loc[chosen, ["time", "flow"]].to_numpy().T, markersize=size, **edge, **look)
        keys.append(Line2D([], [], label=f"{name} ({chosen.sum():,})", **look))
    ax.grid(False)
    place: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderpad": 0}
    order = [keys[1], keys[2], keys[0]]
    ax.legend(handles=order, ncols=3, handlelength=1, handletextpad=0.2, columnspacing=0.8, **place)
