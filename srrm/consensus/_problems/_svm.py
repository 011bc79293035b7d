"""A hard-margin support vector machine, with its points shared out."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import linprog

from srrm._numerics._types import Array, Indices
from srrm.consensus._problems import _kernels, _shares
from srrm.consensus._separable import InPlace


class SVM:
    """Minimise ‖s‖² subject to label·(point·s − r) ≥ 1, each node holding some points: (28).

    ``points`` is m × n and ``labels`` holds m values of ±1. Every node estimates x = (s, r).
    """

    def __init__(self, points: Any, labels: Any, *, n_nodes: int) -> None:
        points, labels = _shares.system(points, labels, ("points", "labels"))
        if set(labels) != {-1, 1}:
            raise ValueError("labels must all be -1 or 1, and include both.")
        self._rows = labels[:, None] * np.column_stack([points, -np.ones(len(points))])
        self._ends = _shares.blocks(len(points), n_nodes)
        self.n_nodes, self.size = int(n_nodes), self._rows.shape[1]
        free = (None, None)
        if not linprog(
            np.zeros(self.size), -self._rows, -np.ones(len(points)), bounds=free
        ).success:
            raise ValueError("No hyperplane separates the classes. Remove the points that overlap.")
        self.reset()

    def reset(self) -> None:
        """Drop the warm starts."""
        self._multipliers = np.zeros(len(self._rows))

    def minimize(self, nodes: Indices, v: Array, c: Array) -> Array:
        """Return argmin ‖s‖² + v_p·x + c_p‖x‖²/2 on node p's constraints, a row for each p."""
        asked = _shares.request(nodes, v, c, self.n_nodes, self.size)
        return _shares.answer(self._in_place(), *asked)

    def _in_place(self) -> InPlace:
        return _kernels.svm, (self._rows, self._ends, self._multipliers)

    @cached_property
    def solution(self) -> Array:
        """The minimiser (s, r), found centrally by proximal steps of one node that holds all."""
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
        """Return the nodes' root mean square distance from ``solution``, relative to its norm."""
        return _shares.relative_error(x, self.solution)
