"""A hard-margin support vector machine, with its points shared out."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import linprog

from srrm._display._summary import summary
from srrm._numerics._types import Array, Indices
from srrm.consensus._problems import _kernels
from srrm.consensus._problems._distance import relative_error
from srrm.consensus._problems._local_solve import checked_solve
from srrm.consensus._problems._partition import block_bounds, checked_system
from srrm.consensus._separable import InPlace


class SVM:
    """A hard-margin support vector machine, for `solve`, in which each node holds some points.

    This is (28) of Mota, Xavier, Aguiar and Püschel, *D-ADMM: A Communication-Efficient
    Distributed Algorithm for Separable Optimization*. Every node estimates x = (s, r),
    which stands for the hyperplane of the points a with a·s = r:

        minimise  ‖s‖²  subject to  label·(point·s − r) ≥ 1 for every point

    Parameters
    ----------
    points : array of shape (m, n)
        A point in each row.
    labels : array of shape (m,)
        The class of each point, −1 or 1. Both must occur.
    n_nodes : int
        The number of nodes in the graph. They get consecutive points, as evenly as possible.

    Attributes
    ----------
    size : int
        The length n + 1 of x.
    n_nodes : int
        The number of nodes.

    Raises
    ------
    ValueError
        If the shapes do not fit, a value is not finite, the labels are not −1 and 1, ``n_nodes``
        is not positive, or no hyperplane separates the classes.

    Examples
    --------
    Two nodes know one point each, and find the boundary halfway between them.

    >>> import networkx as nx, srrm
    >>> problem = srrm.consensus.SVM([[1], [3]], [-1, 1], n_nodes=2)
    >>> s, r = srrm.consensus.solve(nx.path_graph(2), problem).x[0]
    >>> round(float(r / s), 2)
    2.0
    """

    def __init__(self, points: Any, labels: Any, *, n_nodes: int) -> None:
        points, labels = checked_system(points, labels, ("points", "labels"))
        if set(labels) != {-1, 1}:
            raise ValueError("labels must all be -1 or 1, and include both.")
        self._rows = labels[:, None] * np.column_stack([points, -np.ones(len(points))])
        self._bounds = block_bounds(len(points), n_nodes)
        self.n_nodes, self.size = int(n_nodes), self._rows.shape[1]
        free = (None, None)
        if not linprog(
            np.zeros(self.size), -self._rows, -np.ones(len(points)), bounds=free
        ).success:
            raise ValueError("No hyperplane separates the classes. Remove the points that overlap.")
        self.reset()

    def __repr__(self) -> str:
        return summary(self, points=self._rows[:, :-1], n_nodes=self.n_nodes)

    def reset(self) -> None:
        """Forget the warm starts of the local solver. `solve` calls this before each run."""
        self._multipliers = np.zeros(len(self._rows))

    def minimize(self, nodes: Indices, v: Array, c: Array) -> Array:
        """Minimise ‖s‖² + v·x + (c/2)‖x‖² at each of some nodes, within its own constraints.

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
        >>> problem = srrm.consensus.SVM([[1], [3]], [-1, 1], n_nodes=2)
        >>> problem.minimize([0], [[0, 0]], [1]).round(2).tolist()
        [[-0.25, 0.75]]
        """
        return checked_solve(self._in_place(), nodes, v, c, self.n_nodes, self.size)

    def _in_place(self) -> InPlace:
        return _kernels.svm, (self._rows, self._bounds, self._multipliers)

    @cached_property
    def solution(self) -> Array:
        """The minimiser (s, r), of shape (n + 1,), found centrally."""
        # These are proximal steps of one node that holds every point.
        rows = self._rows.copy()
        # Centred points of unit size make the steps converge fast in any units.
        center = -np.mean(rows[:, -1:] * rows[:, :-1], axis=0)
        rows[:, :-1] += rows[:, -1:] * center
        unit = np.abs(rows[:, :-1]).max()
        rows[:, :-1] /= unit
        node, c = np.zeros(1, np.int64), np.full(1, 0.1)
        held = rows, np.array([0, len(rows)]), np.zeros(len(rows))
        x = np.zeros((1, self.size))
        for _ in range(1000):
            last = x.copy()
            solved = _kernels.svm(node, -c * x, c, x, node, *held)
            if solved and np.linalg.norm(x - last) <= 1e-10 * np.linalg.norm(x):
                normal = x[0, :-1] / unit
                return np.append(normal, x[0, -1] + normal @ center)
        raise ValueError("The margin is too thin to find. Standardise the features.")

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
            If the rows of ``x`` have another length, or the margin is too thin to find.

        Examples
        --------
        >>> import numpy as np, srrm
        >>> problem = srrm.consensus.SVM([[1], [3]], [-1, 1], n_nodes=2)
        >>> round(problem.error(np.array([[2.0, 4], [2, 4]])), 2)  # the solution is (1, 2)
        1.0
        """
        return relative_error(x, self.solution)
