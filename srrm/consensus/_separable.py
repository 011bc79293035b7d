"""What the methods ask of a problem: minimise Σ_p f_p(x), where only node p knows f_p."""

import math
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from srrm._display._summary import summary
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
    """What `solve` asks of a problem. Any object with these members will do.

    It describes problem (1) of Mota, Xavier, Aguiar and Püschel, *D-ADMM: A Communication-Efficient
    Distributed Algorithm for Separable Optimization*: minimise Σ_p f_p(x), where only node p
    knows f_p. A node's constraints count as part of its f_p.

    Four more members are optional. ``n_nodes`` is checked against the graph. ``reset()`` is called
    before a run, to drop warm starts. The subgradient method needs ``subgradient(nodes, x)`` and,
    if there are constraints, ``project(nodes, x)``. Both return an array of the shape of ``x``.

    Examples
    --------
    >>> import networkx as nx, srrm
    >>> class Mean:  # f_p(x) = ½(x − p)²
    ...     size = 1
    ...     def minimize(self, nodes, v, c):
    ...         return (nodes[:, None] - v) / (1 + c[:, None])
    >>> srrm.consensus.solve(nx.path_graph(3), Mean()).x.round(2).ravel().tolist()
    [1.0, 1.0, 1.0]
    """

    @property
    def size(self) -> int:
        """The length of x."""

    def minimize(self, nodes: Indices, v: Array, c: Array) -> Array:
        """Minimise f_p(x) + v·x + (c/2)‖x‖² at each of some nodes.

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
        """


class PerNode:
    """A problem for `solve`, made from a function that solves for one node at a time.

    This adapter is ours. It turns the function into a `Separable`.

    Parameters
    ----------
    minimize : callable
        ``minimize(p, v, c)`` returns the x that minimises f_p(x) + v·x + (c/2)‖x‖². Here ``p`` is
        the node's position in the graph's order, ``v`` has shape (size,), and ``c`` is positive.
    size : int
        The length of x.

    Raises
    ------
    ValueError
        If ``minimize`` is not callable, or ``size`` is not a positive integer.

    Examples
    --------
    Node p only requires x ≥ p, at the cost ½x². So the answer is the largest p.

    >>> import networkx as nx, numpy as np, srrm
    >>> problem = srrm.consensus.PerNode(lambda p, v, c: np.maximum(-v / (1 + c), p), size=1)
    >>> srrm.consensus.solve(nx.path_graph(3), problem).x.round(2).ravel().tolist()
    [2.0, 2.0, 2.0]
    """

    def __init__(self, minimize: Callable[[int, Array, float], Any], size: int) -> None:
        if not callable(minimize):
            raise ValueError(f"minimize must be a function of (p, v, c), not {minimize!r}.")
        self._minimize, self.size = minimize, _checks.count("size", size)

    def __repr__(self) -> str:
        return summary(self, size=self.size)

    def minimize(self, nodes: Indices, v: Array, c: Array) -> Array:
        """Call the function once for each of some nodes.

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
            If the function does not return ``size`` numbers.

        Examples
        --------
        >>> import numpy as np, srrm
        >>> problem = srrm.consensus.PerNode(lambda p, v, c: (p - v) / (1 + c), size=1)
        >>> problem.minimize(np.array([0, 4]), np.zeros((2, 1)), np.ones(2)).tolist()
        [[0.0], [2.0]]
        """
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
