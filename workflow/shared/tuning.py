"""Choose the two weights on a grid, as the papers do: with the truth in hand."""

from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from workflow.frame.job import remark

_AXES = {"lam_rank": "lam_rank", "ratio": "ratio of the weights"}


def grid_search(
    score: Callable[[float, float], Mapping[str, float]],
    lam_ranks: Sequence[float],
    ratios: Sequence[float],
) -> pd.DataFrame:
    """Return a row for each pair of weights, with what ``score(lam_rank, lam_sparse)`` gave.

    The grid is in lam_rank and the ratio lam_sparse/lam_rank, which decides most of the
    answer. The largest lam_rank comes first, for a ``score`` that starts from its last fit.
    """
    rows = []
    for ratio, lam_rank in product(ratios, sorted(lam_ranks, reverse=True)):
        weights = {"lam_rank": lam_rank, "lam_sparse": ratio * lam_rank}
        rows.append({**weights, "ratio": ratio, **score(*weights.values())})
    return pd.DataFrame(rows)


def best(grid: pd.DataFrame, column: str, *, largest: bool = False) -> dict[str, float]:
    """Return the weights of the row with the least ``column``, as arguments for a solver.

    If only weights on an edge of the grid are that good, the claims that rest on them say so.
    """
    row = grid.loc[grid[column].idxmax() if largest else grid[column].idxmin()]
    tied = grid[grid[column] == row[column]]
    for axis, (low, high) in grid.attrs.get("extent", _extent(grid)).items():
        for side, edge in (("smallest", low), ("largest", high)):
            if low < high and (tied[axis] == edge).all():
                remark(f"A tuned {_AXES[axis]} is the {side} of its grid ({edge:.3g}).")
    return {name: float(row[name]) for name in ("lam_rank", "lam_sparse")}


def rank_of(fit: Any) -> int:
    """Return the rank of a result's X, without the directions that only rounding leaves."""
    return int(np.linalg.matrix_rank(fit.low_rank, tol=1e-6 * fit.lam_rank))


def widened(
    search: Callable[[Sequence[float]], pd.DataFrame], lam_ranks: Sequence[float], rank_bound: int
) -> pd.DataFrame:
    """Return ``search(lam_ranks)``, with larger weights added until one keeps within the bound."""
    grid = search(lam_ranks)
    for doublings in range(1, 11):
        if grid["rank"].min() <= rank_bound:
            break
        grid = pd.concat([grid, search([max(lam_ranks) * 2**doublings])], ignore_index=True)
    return grid


def within_bound(grid: pd.DataFrame, rank_bound: int, setting: str = "lam_ranks") -> pd.DataFrame:
    """Keep the weights whose optimum a factored method can represent, as Proposition 1 assumes.

    ``setting`` is the key of the config that lists the weights.
    """
    allowed = grid[grid["rank"] <= rank_bound]
    if allowed.empty:
        raise ValueError(f"No weights keep the rank within {rank_bound}. Add larger {setting}.")
    allowed.attrs["extent"] = _extent(grid)  # the bound is no edge of the grid
    return allowed


def _extent(grid: pd.DataFrame) -> dict[str, tuple[float, float]]:
    return {axis: (grid[axis].min(), grid[axis].max()) for axis in _AXES if axis in grid}
