"""The panels that Figs. 5, 6 and 8 share."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from workflow import style
from workflow.style.draws import band, mark_published

_CASES = (("blue", "o"), ("orange", "s"), ("green", "^"), ("purple", "D"))
_POINTS = 80


def draw_traces(
    axes: Sequence[Axes], table: pd.DataFrame, name: str, threshold: float | None = None
) -> None:
    """Draw a row of `traces` on each axes. With a threshold, flagged estimates are circles."""
    for ax, (row, trace) in zip(axes, table.groupby("row", sort=False), strict=False):
        ax.plot(trace["time"], trace["truth"], **style.method("truth", linewidth=0.6))
        look = style.method("estimate", linestyle="-", linewidth=0.5, alpha=0.85)
        if threshold is not None:
            trace = trace[(trace["estimate"].abs() >= threshold) & (trace["estimate"] != 0)]
            look |= {"linestyle": "none", "marker": "o", "ms": 3, "mfc": "none", "mew": 0.6}
        ax.plot(trace["time"], trace["estimate"], **look)
        ax.set(ylabel=f"{name} {row}", xlim=(0, table["time"].max()))
        ax.margins(y=0.12)
        ax.tick_params(labelbottom=ax is axes[-1])
    _legend_above(axes[0], axes[0].get_lines())


def four_panels(
    result: dict[str, Any],
    labels: pd.Series,
    time_label: str,
    per_bin: float = 1,
    unit: str = "",
    published: Sequence[float] = (),
) -> tuple[Figure, pd.DataFrame]:
    """Draw errors, rates, links and flows; ``labels`` names the case of each row of scores.

    The ``published`` rates are marked at the end of the run.
    """
    # Running means are smooth, and a band needs an aggregate for each time drawn.
    time = result["scores"]["time"]
    kept = (time.max() - time) % max(time.max() // _POINTS, 1) == 0
    result, labels = {**result, "scores": result["scores"][kept]}, labels[kept]
    scores, links, flows = (
        result[key].assign(time=result[key]["time"] * per_bin)
        for key in ("scores", "links", "flows")
    )
    figure, axes = style.subplots(4, 2, height=1.5, height_ratios=[3, 1, 1, 1])
    errors, rates = axes[0]
    pairs = {
        errors: {"traffic_error": "Traffic", "anomaly_error": "Anomalies"},
        rates: {"detection": r"$P_\mathrm{D}$", "false_alarm": r"$P_\mathrm{FA}$"},
    }
    cases = []
    for i, (label, curve) in enumerate(scores.groupby(labels, sort=False)):
        color, marker = _CASES[i]
        look: dict[str, Any] = {"color": style.COLORS[color], "marker": marker, "ms": 3}
        length = curve["time"].nunique()
        marks = slice((i + 1) * length // 25, None, max(length // 5, 1))
        cases.append(Line2D([], [], label=label, **look))
        for ax, columns in pairs.items():
            for column, line in zip(columns, "-:", strict=True):
                band(ax, curve, "time", column, ls=line, lw=1, markevery=marks, **look)
    for ax, columns in pairs.items():
        ax.set(xlabel=time_label, xlim=(0, scores["time"].max()))
        keys = zip(columns.values(), "-:", strict=True)
        _legend_above(ax, [Line2D([], [], color="black", ls=ls, label=name) for name, ls in keys])
    if published:
        mark_published(rates, [scores["time"].max()] * len(published), published, clip_on=False)
        cases.append(rates.get_lines()[-1])
    columns_of_keys = 3 if published else 2
    figure.legend(handles=cases, loc="outside upper center", ncols=columns_of_keys, frameon=False)
    errors.set_ylabel("Average squared error" + (f" ({unit}²)" if unit else ""))
    style.short_log_axis(errors)
    rates.set_yscale("symlog", linthresh=0.05, linscale=0.6)
    ticks = [0, 0.02, 0.05, 0.1, 0.2, 0.4, 0.6, 1]
    rates.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    rates.set(ylim=(0, 1.05), ylabel="Average rate (linear below 0.05)")

    draw_traces([*axes[1:, 0]], links, "Link")
    draw_traces([*axes[1:, 1]], flows, "Flow", float(result["threshold"]))
    suffix = f" ({unit}s)" if unit else ""
    titles = ("Errors", "Rates", f"Traffic{suffix}", f"Anomalies{suffix}")
    for ax, letter, title in zip(axes[:2].flat, "abcd", titles, strict=True):
        style.panel(ax, letter, title)
    for ax in axes[-1]:
        ax.set_xlabel(time_label)
    figure.align_ylabels()
    drawn = [scores.assign(panel="a, b"), links.assign(panel="c"), flows.assign(panel="d")]
    return figure, pd.concat(drawn, ignore_index=True)


def _legend_above(ax: Axes, handles: Sequence[Line2D]) -> None:
    ax.legend(
        handles=handles,
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=2,
        frameon=False,
        borderaxespad=0,
        columnspacing=0.8,
        handlelength=1.4,
        handletextpad=0.4,
    )
