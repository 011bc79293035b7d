"""The step that PCA and anomography share: split the loads by principal components."""

from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from srrm._numerics._linalg import dense
from srrm._numerics._types import Array, Matrix
from srrm._userdata._checks import as_floats


@dataclass(frozen=True, eq=False)
class Estimate:
    """A baseline's answer.

    ``low_rank`` (links × time) is the mean plus the leading principal components.
    ``sparse`` (flows × time) holds the signed anomalies. ``bin_scores`` (time) is the
    squared prediction error: the squared norm of each column of ``loads - low_rank``.
    """

    low_rank: Array
    sparse: Array
    bin_scores: Array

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
