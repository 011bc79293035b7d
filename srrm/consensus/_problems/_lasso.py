"""The LASSO, with its columns divided among the nodes."""

from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from srrm._display._summary import summary
from srrm._numerics._types import Array, Indices
from srrm._userdata import _checks
from srrm.consensus._problems import _lasso_kernel
from srrm.consensus._problems._distance import relative_error
from srrm.consensus._problems._homotopy import certified, lasso_path
from srrm.consensus._problems._local_solve import checked_solve
from srrm.consensus._problems._partition import block_bounds, checked_system
from srrm.consensus._separable import InPlace


class Lasso:
    """The LASSO, a problem for `solve` in which each node holds some columns.

    This is (20) of Mota, Xavier, Aguiar and Püschel, *D-ADMM: A Communication-Efficient
    Distributed Algorithm for Separable Optimization*:

        minimise  ‖x‖₁  subject to  ‖Ax − b‖ ≤ σ

    As in the paper's (22) and (24), the nodes add (δ/2)‖x‖² to the cost and solve the dual
    problem. So they agree on m multipliers λ, not on x. `signal` turns the multipliers into x.

    Parameters
    ----------
    matrix : array of shape (m, n)
        The matrix A.
    data : array of shape (m,)
        The vector b.
    sigma : float
        The positive bound σ on the norm of the noise.
    n_nodes : int
        The number of nodes in the graph. They get consecutive columns, as evenly as possible.
    delta : float, default 1e-3
        The positive weight δ. The default is the paper's.

    Attributes
    ----------
    size : int
        The number m of multipliers.
    n_nodes : int
        The number of nodes.

    Raises
    ------
    ValueError
        If the shapes do not fit, a value is not finite, or ``sigma``, ``delta`` or ``n_nodes`` is
        not positive.

    Examples
    --------
    >>> import networkx as nx, numpy as np, srrm
    >>> problem = srrm.consensus.Lasso(np.eye(2), [3, 3], sigma=2**0.5, n_nodes=2)
    >>> result = srrm.consensus.solve(nx.path_graph(2), problem, tol=1e-6)
    >>> problem.signal(result.x).round(2).tolist()
    [2.0, 2.0]
    """

    def __init__(
        self, matrix: Any, data: Any, *, sigma: float, n_nodes: int, delta: float = 1e-3
    ) -> None:
        matrix, self._data = checked_system(matrix, data, ("matrix", "data"))
        self._sigma = _checks.positive("sigma", sigma)
        self._delta = _checks.positive("delta", delta)
        self._columns = np.ascontiguousarray(matrix.T)
        self._bounds = block_bounds(len(self._columns), n_nodes)
        self.n_nodes, self.size = int(n_nodes), self._data.size
        self._blocks = [self._columns[first:last] for first, last in pairwise(self._bounds)]
        widest = max(map(len, self._blocks))
        self._grams = np.zeros((n_nodes, widest, widest))
        for gram, block in zip(self._grams, self._blocks, strict=True):
            gram[: len(block), : len(block)] = block @ block.T
        self.reset()

    def __repr__(self) -> str:
        return summary(
            self, matrix=self._columns.T, sigma=self._sigma, n_nodes=self.n_nodes, delta=self._delta
        )

    def reset(self) -> None:
        """Forget the warm starts of the local solver. `solve` calls this before each run."""
        self._warm = np.zeros(len(self._columns)), np.zeros(self.n_nodes)

    def minimize(self, nodes: Indices, v: Array, c: Array) -> Array:
        """Minimise g_p(λ) + v·λ + (c/2)‖λ‖² at each of some nodes, as in the paper's (40).

        Here g_p is node p's share of the dual cost.

        Parameters
        ----------
        nodes : array of int, of shape (k,)
            The nodes to solve for, as positions in the graph's node order.
        v : array of shape (k, size)
            Each node's linear term.
        c : array of shape (k,)
            Each node's quadratic weight, which is positive.

        Returns
        -------
        array of shape (k, size)
            Each node's minimiser.

        Raises
        ------
        ValueError
            If the shapes do not fit, a node is out of range, or ``c`` is not positive.

        Examples
        --------
        >>> import numpy as np, srrm
        >>> problem = srrm.consensus.Lasso(np.eye(2), [3, 0], sigma=1, n_nodes=2, delta=0.5)
        >>> float(problem.minimize([1], [[0, 0]], [1])[0, 0].round(2))
        -1.0
        """
        return checked_solve(self._in_place(), nodes, v, c, self.n_nodes, self.size)

    def _in_place(self) -> InPlace:
        shares = self._data / self.n_nodes, self._sigma / self.n_nodes
        held = self._columns, self._grams, self._bounds, *shares, self._delta
        return _lasso_kernel.lasso, (*held, *self._warm)

    def signal(self, x: Array) -> Array:
        """Turn the nodes' multipliers into the unknowns, by the minimiser in the paper's (41).

        Parameters
        ----------
        x : array of shape (n_nodes, size)
            Each node's multipliers, such as ``result.x``.

        Returns
        -------
        array of shape (n,)
            The unknowns. Each node works out those of its own columns.

        Raises
        ------
        ValueError
            If ``x`` has another shape.

        Examples
        --------
        >>> import numpy as np, srrm
        >>> problem = srrm.consensus.Lasso(np.eye(2), [3, 0], sigma=1, n_nodes=2, delta=0.5)
        >>> problem.signal(np.array([[-2.0, 0], [-2, 0]])).tolist()
        [2.0, 0.0]
        """
        r = np.concatenate([block @ row for block, row in zip(self._blocks, x, strict=True)])
        return (np.clip(r, -1, 1) - r) / self._delta

    @cached_property
    def solution(self) -> Array:
        """The minimiser of (20), of shape (n,), found centrally and without ``delta``."""
        matrix, data, sigma = self._columns.T, self._data, self._sigma
        if data @ data <= sigma**2:
            return np.zeros(len(self._columns))
        # The path's end is slow and seldom needed: first stop where noise would put the answer.
        for weight in (0.3 * sigma * np.sqrt(np.mean(matrix**2)), 0.0):
            path = lasso_path(matrix, data, weight)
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
        return certified(matrix, data, x, np.abs(self._columns @ (start + share * move)).max())

    def error(self, x: Array) -> float:
        """Measure the distance of ``signal(x)`` from `solution`.

        Parameters
        ----------
        x : array of shape (n_nodes, size)
            Each node's multipliers.

        Returns
        -------
        float
            The distance over the norm of `solution`, or the distance itself if that norm is 0.

        Raises
        ------
        ValueError
            If ``x`` has another shape, no vector fits the data within ``sigma``, or `solution`
            cannot be proved optimal.

        Examples
        --------
        >>> import numpy as np, srrm
        >>> problem = srrm.consensus.Lasso(np.eye(2), [3, 0], sigma=1, n_nodes=2, delta=0.5)
        >>> round(problem.error(np.array([[-1.5, 0], [-1.5, 0]])), 2)  # (1, 0) against (2, 0)
        0.5
        """
        return relative_error(self.signal(x), self.solution)
