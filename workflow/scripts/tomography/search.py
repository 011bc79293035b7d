"""Tune the two weights one after the other, at a fraction of the cost of their whole grid."""

from collections.abc import Callable, Mapping, Sequence

import pandas as pd

from workflow.shared.tuning import best, grid_search

_TIE = 0.005  # errors this close are as good as each other, at the solvers' tolerances


def cross_search(
    score: Callable[[float, float], Mapping[str, float]],
    lam_ranks: Sequence[float],
    ratios: Sequence[float],
    *goals: str,
) -> pd.DataFrame:
    """Try each ratio at the middle lam_rank, and then each lam_rank at each goal's best ratio."""
    others = sorted(lam_ranks)
    grid = grid_search(score, [others.pop(len(others) // 2)], ratios)
    chosen = sorted({grid["ratio"][grid[goal].idxmin()] for goal in goals})
    if not others:
        return grid
    return pd.concat([grid, grid_search(score, others, chosen)], ignore_index=True)


def pick(grid: pd.DataFrame, goal: str) -> dict[str, float]:
    """Return the best weights. An edge is reported unless weights inside it do as well."""
    ranked = grid.sort_values(goal, kind="stable")
    return best(ranked.assign(**{goal: ranked[goal].clip(lower=ranked[goal].min() + _TIE)}), goal)
