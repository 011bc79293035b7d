"""Basis pursuit denoising, with its rows divided among the nodes."""

from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from srrm._display._summary import summary
from srrm._numerics._types import Array, Indices
from srrm._userdata import _checks
from srrm.consensus._problems import _kernels
from srrm.consensus._problems._distance import relative_error
from srrm.consensus._problems._homotopy import certified, lasso_path
from srrm.consensus._problems._local_solve import checked_solve
from srrm.consensus._problems._partition import block_bounds, checked_system
from srrm.consensus._separable import InPlace


class BPDN:
    """Basis pursuit denoising, a problem for `solve` in which each node holds some rows.

    This is (25) of Mota, Xavier, Aguiar and Püschel, *D-ADMM: A Communication-Efficient
    Distributed Algorithm for Separable Optimization*, with the factor ½ of the authors'
    code. Every node estimates all of x:

        minimise  ½‖Ax − b‖² + β‖x‖₁

    Parameters
    ----------
    matrix : array of shape (m, n)
        The matrix A.
    data : array of shape (m,)
        The vector b.
    beta : float
        The positive weight β. The minimiser is zero once β reaches max|Aᵀb|.
    n_nodes : int
        The number of nodes in the graph. They get consecutive rows, as evenly as possible.

    Attributes
    ----------
    size : int
        The length n of x.
    n_nodes : int
        The number of nodes.

    Raises
    ------
    ValueError
        If the shapes do not fit, a value is not finite, or ``beta`` or ``n_nodes`` is not positive.

    Examples
    --------
    >>> import networkx as nx, numpy as np, srrm
    >>> problem = srrm.consensus.BPDN(np.eye(2), [3, 2], beta=1, n_nodes=2)
    >>> srrm.consensus.solve(nx.path_graph(2), problem).x.round(2).tolist()
    [[2.0, 1.0], [2.0, 1.0]]
    """

    def __init__(self, matrix: Any, data: Any, *, beta: float, n_nodes: int) -> None:
        self._matrix, self._data = checked_system(matrix, data, ("matrix", "data"))
        self._beta = _checks.positive("beta", beta)
        self._bounds = block_bounds(self._data.size, n_nodes)
        self.n_nodes, self.size = int(n_nodes), self._matrix.shape[1]
        blocks = (self._matrix[first:last] for first, last in pairwise(self._bounds))
        self._squares = np.array([np.vdot(block, block) for block in blocks])
        self.reset()

    def __repr__(self) -> str:
        return summary(self, matrix=self._matrix, beta=self._beta, n_nodes=self.n_nodes)

    def reset(self) -> None:
        """Forget the warm starts of the local solver. `solve` calls this before each run."""
        most = np.diff(self._bounds).max()
        self._warm = np.zeros((self.n_nodes, self.size)), np.zeros((self.n_nodes, most, most))

    def minimize(self, nodes: Indices, v: Array, c: Array) -> Array:
        """Minimise f_p(x) + v·x + (c/2)‖x‖² at each of some nodes, as in the paper's (26).

        Of P nodes, node p has the rows A_p and b_p, and f_p(x) = ½‖A_p x − b_p‖² + (β/P)‖x‖₁.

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
        >>> problem = srrm.consensus.BPDN(np.eye(2), [3, 0.5], beta=1, n_nodes=2)
        >>> float(problem.minimize([0], [[0, 0]], [1])[0, 0].round(2))
        1.25
        """
        return checked_solve(self._in_place(), nodes, v, c, self.n_nodes, self.size)

    def _in_place(self) -> InPlace:
        held = self._matrix, self._data, self._bounds, self._beta / self.n_nodes, self._squares
        return _kernels.bpdn, (*held, *self._warm)

    def subgradient(self, nodes: Indices, x: Array) -> Array:
        """Return a subgradient of f_p at each of some nodes, for the subgradient method.

        Parameters
        ----------
        nodes : array of int, of shape (k,)
            The nodes, as positions in the graph's node order.
        x : array of shape (k, size)
            Each node's point.

        Returns
        -------
        array of shape (k, size)
            A_pᵀ(A_p x − b_p) + (β/P)·sign(x) for each node p, of P nodes in all.

        Examples
        --------
        >>> import numpy as np, srrm
        >>> problem = srrm.consensus.BPDN(np.eye(2), [3, 0.5], beta=1, n_nodes=2)
        >>> problem.subgradient([0], np.ones((1, 2))).tolist()
        [[-1.5, 0.5]]
        """
        slopes = self._beta / self.n_nodes * np.sign(x)
        for k, node in enumerate(nodes):
            rows = slice(self._bounds[node], self._bounds[node + 1])
            slopes[k] += (self._matrix[rows] @ x[k] - self._data[rows]) @ self._matrix[rows]
        return slopes

    @cached_property
    def solution(self) -> Array:
        """The minimiser, of shape (n,), found centrally."""
        x = lasso_path(self._matrix, self._data, self._beta)[:, -1]
        return certified(self._matrix, self._data, x, self._beta)

    def error(self, x: Array) -> float:
        """Measure the nodes' root mean square distance from `solution`.

        Parameters
        ----------
        x : array of shape (n_nodes, size)
            Each node's estimate.

        Returns
        -------
        float
            The distance over the norm of `solution`, or the distance itself if that norm is 0.

        Raises
        ------
        ValueError
            If the rows of ``x`` have another length, or `solution` cannot be proved optimal.

        Examples
        --------
        >>> import numpy as np, srrm
        >>> problem = srrm.consensus.BPDN(np.eye(2), [3, 0.5], beta=1, n_nodes=2)
        >>> round(problem.error(np.array([[1.0, 0], [3, 0]])), 2)  # the solution is (2, 0)
        0.5
        """
        return relative_error(x, self.solution)
