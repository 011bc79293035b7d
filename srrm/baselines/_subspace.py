"""The step that PCA and anomography share: split the loads by principal components."""

from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from srrm._display._summary import summary
from srrm._numerics._linalg import dense
from srrm._numerics._types import Array, Matrix
from srrm._userdata._checks import as_floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Estimate:
    """The answer of `pca` or `anomography`.

    Attributes
    ----------
    low_rank : array of shape (n_links, n_bins)
        The mean loads plus their leading principal components.
    sparse : array of shape (n_flows, n_bins)
        The anomalies, with their signs.
    bin_scores : array of shape (n_bins,)
        The squared prediction error, which is the squared norm of each column of
        ``loads - low_rank``. Raise an alarm where it is large.
    """

    low_rank: Array
    sparse: Array
    bin_scores: Array

    def __repr__(self) -> str:
        return summary(self, low_rank=self.low_rank, sparse=self.sparse)

    def plot(self) -> "Figure":
        """Draw the nominal loads, the anomalies and the score of each time bin.

        Returns
        -------
        matplotlib.figure.Figure
            Three panels that share the time axis.

        Examples
        --------
        >>> import matplotlib.pyplot as plt
        >>> from srrm.baselines import pca
        >>> figure = pca([[1, 1, 7], [2, 2, 2]], rank=0).plot()
        >>> figure.axes[1].get_title()
        'Anomalies'
        >>> plt.close(figure)
        """
        import pandas as pd

        from srrm._display._figures import ESTIMATE, heat_map, panels, time_axis

        unit = "Units of the data"
        figure, (top, middle, bottom) = panels(3)
        nominal, anomalies = pd.DataFrame(self.low_rank.T), pd.DataFrame(self.sparse.T)
        heat_map(top, nominal, title="Nominal loads", rows="Link", unit=unit)
        heat_map(middle, anomalies, title="Anomalies", rows="Flow", unit=unit, signed=True)
        bottom.plot(time_axis(bottom, nominal.index), self.bin_scores, color=ESTIMATE, linewidth=1)
        bottom.set(title="Squared prediction error", ylabel=f"{unit}, squared")
        for axes in (top, middle):
            axes.set_xlabel("")
        return figure

    @classmethod
    def _from_residual(cls, loads: Array, residual: Array, sparse: Array) -> "Estimate":
        return cls(loads - residual, sparse, np.square(residual).sum(axis=0))


def split(loads: Array, rank: int) -> tuple[Array, Array]:
    """Return the leading principal axes (links × rank) and the residual (links × time)."""
    if not isinstance(rank, Integral) or not 0 <= rank < min(loads.shape):
        raise ValueError(
            f"rank must be an integer from 0 to {min(loads.shape) - 1} for loads of shape "
            f"{loads.shape}, not {rank!r}."
        )
    centred = loads - loads.mean(axis=1, keepdims=True)
    axes = np.linalg.svd(centred, full_matrices=False)[0][:, :rank]
    return axes, centred - axes @ (axes.T @ centred)


def signatures(routing: Array, axes: Array) -> Array:
    """Return what a unit anomaly in each flow leaves in the residual, links × flows."""
    left = routing - axes @ (axes.T @ routing)
    # A flow inside the normal subspace leaves only rounding error, which explains nothing.
    return left * (np.linalg.norm(left, axis=0) > 1e-8 * np.linalg.norm(routing, axis=0))


def check(loads: ArrayLike, routing: Matrix | None) -> tuple[Array, Array]:
    """Return the loads and the routing as dense float matrices, or raise ValueError."""
    loads = as_floats(loads, "loads")
    if loads.ndim != 2 or 0 in loads.shape:
        raise ValueError(f"loads must be a links × time matrix, not of shape {loads.shape}.")
    if not np.isfinite(loads).all():
        raise ValueError(
            "loads has missing or infinite cells, and PCA needs them all. "
            "Set them to NaN and fill them with srrm.complete, or use srrm.decompose."
        )
    if routing is None:
        return loads, np.eye(len(loads))
    routing = as_floats(dense(routing), "routing")
    if routing.ndim != 2 or 0 in routing.shape or len(routing) != len(loads):
        raise ValueError(
            f"routing (links × flows) has shape {routing.shape} and loads (links × time) has "
            f"{loads.shape}: both need a row for each link. Is one of them transposed?"
        )
    if not np.isfinite(routing).all():
        raise ValueError("routing has NaN or infinite entries.")
    return loads, routing
