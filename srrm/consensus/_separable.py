"""What the methods ask of a problem: minimise Σ_p f_p(x), where only node p knows f_p."""

import math
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from srrm._numerics._loop import warn
from srrm._numerics._types import Array, Indices
from srrm._userdata import _checks

# A compiled ``solve(nodes, v, c, x, places, *held)``, and ``held``. It writes what ``minimize``
# would return into the rows ``places`` of x, checks nothing, and says whether it converged.
InPlace = tuple[Callable[..., bool], tuple[Any, ...]]


def unsolved() -> None:
    """Warn that a local solve ran out of iterations."""
    warn("A node's problem was not solved to full accuracy. Try a larger rho.")


class Separable(Protocol):
    """Problem (1) of the D-ADMM paper, with each node's constraints folded into its f_p.

    Optional: ``n_nodes`` is checked against the graph. ``reset()`` drops warm starts, and is
    called before a run. The subgradient method needs ``subgradient(nodes, x)`` and, if there
    are constraints, ``project(nodes, x)``.
    """

    @property
    def size(self) -> int:
        """The length of x."""

    def minimize(self, nodes: Indices, v: Array, c: Array) -> Array:
        """Return the rows argmin_x f_p(x) + v_p·x + (c_p/2)‖x‖², of shape (len(nodes), size).

        ``nodes`` are positions in the graph's node order. ``v`` has a row for each, and ``c``
        a positive number.
        """


class PerNode:
    """A `Separable` made of ``minimize(p, v, c)``, which solves for one node at a time."""

    def __init__(self, minimize: Callable[[int, Array, float], Any], size: int) -> None:
        if not callable(minimize):
            raise ValueError(f"minimize must be a function of (p, v, c), not {minimize!r}.")
        self._minimize, self.size = minimize, _checks.count("size", size)

    def minimize(self, nodes: Indices, v: Array, c: Array) -> Array:
        rows = np.empty_like(v)
        for i, p in enumerate(nodes.tolist()):
            row = _checks.as_floats(self._minimize(p, v[i], float(c[i])), "minimize's answer")
            if row.size != self.size:
                raise ValueError(
                    f"minimize returned {row.size} values for node {p}, but size is {self.size}."
                )
            rows[i] = row.ravel()
        return rows


class Average:
    """Problem (18): f_p(x) = ‖x − θ_p‖², for the rows θ_p of ``values``."""

    def __init__(self, values: Array) -> None:
        self.values, self.size = values, values.shape[1]

    def minimize(self, nodes: Indices, v: Array, c: Array) -> Array:
        return (2 * self.values.take(nodes, 0) - v) / (2 + c[:, None])

    def _in_place(self) -> InPlace:
        from srrm.consensus._sums import average  # numba is slow to import

        return average, (np.array(self.values, np.float64, order="C"),)

    def subgradient(self, nodes: Indices, x: Array) -> Array:
        return 2 * (x - self.values.take(nodes, 0))


class Checked:
    """A user's problem, whose answers are checked before a method sees them."""

    def __init__(self, problem: Any, method: str, n_nodes: int) -> None:
        needed = "subgradient" if method == "subgradient" else "minimize"
        if not hasattr(problem, "size") or not callable(getattr(problem, needed, None)):
            raise ValueError(
                f"method={method!r} needs a problem with .size and .{needed}(), which this "
                f"{type(problem).__name__} lacks. Add them, or wrap a node's solver in "
                "srrm.consensus.PerNode and use method='dadmm'."
            )
        if getattr(problem, "n_nodes", n_nodes) != n_nodes:
            raise ValueError(
                f"The problem is shared among {problem.n_nodes} nodes, but the graph has "
                f"{n_nodes}. Build it with n_nodes=len(graph)."
            )
        self._problem, self.size = problem, _checks.count("problem.size", problem.size)
        if hasattr(problem, "reset"):
            problem.reset()
        # A subclass or an instance may have a minimize of its own, which must then be called.
        ours = "_in_place" in vars(type(problem)) and "minimize" not in vars(problem)
        self.in_place: Callable[[], InPlace] | None = problem._in_place if ours else None

    def minimize(self, nodes: Indices, v: Array, c: Array) -> Array:
        return self._ask("minimize", nodes, v, c)

    def subgradient(self, nodes: Indices, x: Array) -> Array:
        return self._ask("subgradient", nodes, x.copy())

    def project(self, nodes: Indices, x: Array) -> Array:
        return self._ask("project", nodes, x) if hasattr(self._problem, "project") else x

    def _ask(self, name: str, nodes: Indices, rows: Array, *more: Array) -> Array:
        if not len(nodes):
            return rows
        answer = getattr(self._problem, name)(nodes, rows, *more)
        if type(answer) is not np.ndarray or answer.dtype != np.float64:
            answer = _checks.as_floats(answer, f"problem.{name}'s answer")
        if answer.shape != rows.shape:
            raise ValueError(
                f"problem.{name} returned shape {answer.shape}. It must return a row per node "
                f"asked for: shape {rows.shape}."
            )
        if not (math.isfinite(np.vdot(answer, answer)) or np.isfinite(answer).all()):
            node = nodes[np.isfinite(answer).all(axis=1).argmin()]
            raise ValueError(
                f"problem.{name} returned NaN or infinity for node {node}. Check that node's "
                "data, and that its cost is convex."
            )
        return answer
