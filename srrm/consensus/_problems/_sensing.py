"""Compressed sensing: BPDN with its rows shared out, and the LASSO with its columns."""

from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from srrm._numerics._types import Array, Indices
from srrm._userdata import _checks
from srrm.consensus._problems import _kernels, _lasso_kernel, _shares
from srrm.consensus._separable import InPlace


class BPDN:
    """Minimise ½‖Ax − b‖² + ``beta``·‖x‖₁, each node holding a block of rows: (25).

    ``matrix`` is A, m × n, and ``data`` is b. Every node estimates all of x.
    """

    def __init__(self, matrix: Any, data: Any, *, beta: float, n_nodes: int) -> None:
        self._matrix, self._data = _shares.system(matrix, data, ("matrix", "data"))
        self._beta = _checks.positive("beta", beta)
        self._ends = _shares.blocks(self._data.size, n_nodes)
        self.n_nodes, self.size = int(n_nodes), self._matrix.shape[1]
        blocks = (self._matrix[first:last] for first, last in pairwise(self._ends))
        self._squares = np.array([np.vdot(block, block) for block in blocks])
        self.reset()

    def reset(self) -> None:
        """Drop the warm starts."""
        most = np.diff(self._ends).max()
        self._warm = np.zeros((self.n_nodes, self.size)), np.zeros((self.n_nodes, most, most))

    def minimize(self, nodes: Indices, v: Array, c: Array) -> Array:
        """Return argmin f_p(x) + v_p·x + c_p‖x‖²/2, a row for each p of ``nodes``: (26)."""
        asked = _shares.request(nodes, v, c, self.n_nodes, self.size)
        return _shares.answer(self._in_place(), *asked)

    def _in_place(self) -> InPlace:
        held = self._matrix, self._data, self._ends, self._beta / self.n_nodes, self._squares
        return _kernels.bpdn, (*held, *self._warm)

    def subgradient(self, nodes: Indices, x: Array) -> Array:
        """Return a subgradient of f_p at its row of ``x``, for each p of ``nodes``."""
        slopes = self._beta / self.n_nodes * np.sign(x)
        for k, node in enumerate(nodes):
            rows = slice(self._ends[node], self._ends[node + 1])
            slopes[k] += (self._matrix[rows] @ x[k] - self._data[rows]) @ self._matrix[rows]
        return slopes

    @cached_property
    def solution(self) -> Array:
        """The minimiser, found centrally."""
        x = _path(self._matrix, self._data, self._beta)[:, -1]
        return _certified(self._matrix, self._data, x, self._beta)

    def error(self, x: Array) -> float:
        """Return the nodes' root mean square distance from ``solution``, relative to its norm."""
        return _shares.relative_error(x, self.solution)


class Lasso:
    """Minimise ‖x‖₁ subject to ‖Ax − b‖ ≤ ``sigma``, each node holding a block of columns: (20).

    ``matrix`` is A, m × n, and ``data`` is b. The nodes agree on the m multipliers of (24),
    which adds ``delta``·‖x‖²/2 to the cost; `signal` turns those into x.
    """

    def __init__(
        self, matrix: Any, data: Any, *, sigma: float, n_nodes: int, delta: float = 1e-3
    ) -> None:
        matrix, self._data = _shares.system(matrix, data, ("matrix", "data"))
        self._sigma = _checks.positive("sigma", sigma)
        self._delta = _checks.positive("delta", delta)
        self._columns = np.ascontiguousarray(matrix.T)
        self._ends = _shares.blocks(len(self._columns), n_nodes)
        self.n_nodes, self.size = int(n_nodes), self._data.size
        self._blocks = [self._columns[first:last] for first, last in pairwise(self._ends)]
        widest = max(map(len, self._blocks))
        self._grams = np.zeros((n_nodes, widest, widest))
        for gram, block in zip(self._grams, self._blocks, strict=True):
            gram[: len(block), : len(block)] = block @ block.T
        self.reset()

    def reset(self) -> None:
        """Drop the warm starts."""
        self._warm = np.zeros(len(self._columns)), np.zeros(self.n_nodes)

    def minimize(self, nodes: Indices, v: Array, c: Array) -> Array:
        """Return argmin g_p(λ) + v_p·λ + c_p‖λ‖²/2, a row for each p of ``nodes``: (40)."""
        asked = _shares.request(nodes, v, c, self.n_nodes, self.size)
        return _shares.answer(self._in_place(), *asked)

    def _in_place(self) -> InPlace:
        shares = self._data / self.n_nodes, self._sigma / self.n_nodes
        held = self._columns, self._grams, self._ends, *shares, self._delta
        return _lasso_kernel.lasso, (*held, *self._warm)

    def signal(self, x: Array) -> Array:
        """Return the n unknowns, each block from its node's row of ``x``, nodes × m: (41)."""
        r = np.concatenate([block @ row for block, row in zip(self._blocks, x, strict=True)])
        return (np.clip(r, -1, 1) - r) / self._delta

    @cached_property
    def solution(self) -> Array:
        """The minimiser of (20), without ``delta``, found centrally."""
        matrix, data, sigma = self._columns.T, self._data, self._sigma
        if data @ data <= sigma**2:
            return np.zeros(len(self._columns))
        # The path's end is slow and seldom needed: first stop where noise would put the answer.
        for weight in (0.3 * sigma * np.sqrt(np.mean(matrix**2)), 0.0):
            path = _path(matrix, data, weight)
            residuals = data - path.T @ self._columns
            inside = np.flatnonzero(np.linalg.norm(residuals, axis=1) <= sigma)
            if inside.size:
                break
        else:
            raise ValueError(f"No x fits the data within sigma = {sigma:g}. Raise sigma.")
        k = inside[0]
        start, move = residuals[k], residuals[k - 1] - residuals[k]
        along, square = start @ move, move @ move
        share = (np.sqrt(along**2 + square * (sigma**2 - start @ start)) - along) / square
        x = path[:, k] + share * (path[:, k - 1] - path[:, k])
        return _certified(matrix, data, x, np.abs(self._columns @ (start + share * move)).max())

    def error(self, x: Array) -> float:
        """Return the distance of ``signal(x)`` from ``solution``, relative to its norm."""
        return _shares.relative_error(self.signal(x), self.solution)


def _path(matrix: Array, data: Array, weight: float) -> Array:
    """Return as columns the corners of the path of minimisers, down to ``weight``."""
    from sklearn.linear_model import lars_path

    # lars_path's tolerances are absolute: in these units they are far below the weights.
    unit = np.abs(matrix).max() or 1.0
    scale = 1e6 * len(data) / (np.abs(data @ matrix).max() / unit or 1.0)
    least = weight * scale / unit / len(data)
    path = lars_path(
        matrix / unit, scale * data, alpha_min=least, method="lasso", max_iter=50 * len(data)
    )[2]
    return np.asarray(path / (scale * unit))


def _certified(matrix: Array, data: Array, x: Array, weight: float) -> Array:
    """Return ``x`` if it meets the optimality conditions of ½‖Ax − b‖² + ``weight``·‖x‖₁."""
    slope = (data - matrix @ x) @ matrix / weight
    if np.abs(slope).max() > 1 + 1e-6 or slope @ x < (1 - 1e-6) * np.abs(x).sum():
        raise ValueError("The central solution is not optimal. Remove columns that repeat others.")
    return x
