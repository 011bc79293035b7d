"""The picture of a consensus run: how the error fell, and where the nodes ended."""

import numpy as np
from matplotlib import ticker
from matplotlib.figure import Figure

from srrm._display._figures import ESTIMATE, MEASURED, panels
from srrm._numerics._types import Array, Indices


def draw(errors: Array, x: Array, rows: Indices) -> Figure:
    """Draw the estimates ``x`` of the nodes ``rows``, below the errors if any can be shown."""
    shown = np.isfinite(errors) & (errors > 0)  # on a logarithmic axis
    figure, axes = panels(2 if shown.any() else 1, same_x=False)
    if shown.any():
        steps, curve = np.arange(1, len(errors) + 1), np.where(shown, errors, np.nan)
        axes[0].semilogy(steps, curve, ".-", color=MEASURED, markersize=3)
        axes[0].set(title="Convergence", xlabel="Communication step", ylabel="Stopping measure")
    table = x.reshape(len(x), -1)
    if table.shape[1] == 1:
        axes[-1].plot(rows, table[:, 0], ".", color=ESTIMATE)
        axes[-1].set(title="Each node's estimate", xlabel="Node, in the graph's order")
        axes[-1].ticklabel_format(axis="y", useOffset=False)
    else:
        entries = np.arange(table.shape[1])
        axes[-1].vlines(entries, table.min(axis=0), table.max(axis=0), color=ESTIMATE)
        axes[-1].plot(entries, table.mean(axis=0), ".", color=ESTIMATE)
        axes[-1].set(title="The nodes' estimates: mean and range", xlabel="Entry of x")
    axes[-1].set_ylabel("Estimate")
    for panel in axes:
        panel.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
    return figure
