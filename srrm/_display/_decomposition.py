"""The picture of a `srrm.Result`: nominal traffic, anomalies and convergence."""

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from srrm._display._figures import MEASURED, heat_map, panels

_UNIT = "Units of the data"
_ROUNDING = 1e-16  # stands for a gap of zero, which a logarithmic axis cannot show


def draw(nominal: pd.DataFrame, anomalies: pd.DataFrame | None, history: pd.DataFrame) -> Figure:
    """Draw tables of time × series. Completion has no anomalies, and a private run no history."""
    n_maps = 1 if anomalies is None else 2
    figure, axes = panels(n_maps + (len(history) > 0), same_x=False)
    # Where there are as many of both, the rows may be links, or flows as in tomography.
    routed = anomalies is not None and anomalies.shape != nominal.shape
    links, flows = ("Link", "Flow") if routed else ("Link or flow",) * 2
    title = "Completed data" if anomalies is None else "Nominal traffic"
    heat_map(axes[0], _evenly(nominal), title=f"{title} (low_rank)", rows=links, unit=_UNIT)
    if anomalies is not None:
        table = _evenly(anomalies)
        heat_map(axes[1], table, title="Anomalies (sparse)", rows=flows, unit=_UNIT, signed=True)
    if len(history):
        _convergence(axes[-1], history)
    return figure


def _evenly(table: pd.DataFrame) -> pd.DataFrame:
    """Keep the times only if they rise in near-equal steps, as a heat map's columns do."""
    times = table.index.to_timestamp() if isinstance(table.index, pd.PeriodIndex) else table.index
    if isinstance(times, pd.DatetimeIndex) and len(times) > 1 and not times.hasnans:
        steps = np.diff((times - times[0]).total_seconds())
        if 0 < steps.max() <= 1.5 * steps.min():
            return table.set_axis(times)
    return table.reset_index(drop=True)


def _convergence(axes: Axes, history: pd.DataFrame) -> None:
    proved = "gap" in history and np.isfinite(history["gap"]).any()
    values = history["gap"].clip(lower=_ROUNDING) if proved else history["objective"]
    axes.plot(history["iteration"], values, color=MEASURED, marker="." if len(values) < 60 else "")
    hint = "" if len(values) >= history["iteration"].max() else " (record=True shows every one)"
    axes.set(title="Convergence", xlabel=f"Iteration{hint}", xlim=(0, None))
    axes.set(ylabel="Relative duality gap" if proved else "Cost")
    axes.set(yscale="log" if (values > 0).all() else "linear")
    axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
