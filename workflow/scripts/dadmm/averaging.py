"""The averaging problem of Figs. 3 and 4, with each method at its best rho."""

import math
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import networkx as nx
import numpy as np

from srrm import ConvergenceWarning, consensus
from srrm._numerics._types import Array
from srrm.consensus._separable import Average
from workflow.scripts.dadmm.search import Best, best_rho, check_edge, finer, unmoved
from workflow.shared.own import Solver


class Contest:
    """Each method's ``best`` run on one graph, with numbers drawn for its nodes.

    A user's solver takes the place of all the methods. In the ``control`` the nodes keep their
    own numbers. ``fine`` holds the runs of `refine`.
    """

    def __init__(
        self,
        graph: nx.Graph,
        colors: dict[Any, int],
        methods: Sequence[str],
        params: dict[str, Any],
        rng: np.random.Generator,
    ) -> None:
        values = rng.normal(params["mean"], params["deviation"], len(graph))
        mean, tol, self._limit = values.mean(), params["tol"], params["max_steps"]

        def error(x: Array) -> float:
            return float(np.sqrt(np.mean((x - mean) ** 2)) / abs(mean))

        self.control = unmoved(error(values), tol, self._limit)
        self._runs: dict[str, Callable[..., Any]] = {
            method: partial(consensus.average, graph, values, method=method, tol=tol)
            for method in methods
        }
        self._runs["dadmm"] = partial(self._runs["dadmm"], colors=colors)
        if "own_solver" in params:
            own, problem = Solver(params["own_solver"]), Average(values[:, None])
            self._runs = {own.name: partial(own.solve, graph, problem, tol=tol, error=error)}

        first = 2 * len(graph) / graph.number_of_edges()  # the best rho falls as the degree grows
        self.best: dict[str, Best] = {}
        self.fine: dict[str, Best] = {}
        for method, run in self._runs.items():
            if method == "olshevsky":  # it has no rho
                with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
                    self.best[method] = Best(math.nan, run(max_steps=self._limit))
            else:
                self.best[method] = best_rho(run, params["rhos"], self._limit, first=first)
                check_edge(run, self.best[method], params["rhos"])

    def lost(self, rivals: Sequence[str]) -> bool:
        """Say whether one of ``rivals`` needs no more steps than D-ADMM."""
        best = self.best
        return "dadmm" in best and any(best[m].needed <= best["dadmm"].needed for m in rivals)

    def refine(self) -> None:
        """Rerun with a finer grid each method that has a rho, and converged on the paper's."""
        for method, best in self.best.items() if "dadmm" in self.best else ():
            if method != "olshevsky" and best.result.converged:
                self.fine[method] = finer(self._runs[method], best, self._limit)

    def rows(self, names: dict[str, int]) -> list[dict[str, Any]]:
        """Return a row for each method. ``fine_steps`` is NaN unless the case was refined."""
        return [
            {
                "method": method,
                **names,
                **best.row(),
                "fine_steps": self.fine.get(method, best).needed if self.fine else math.nan,
            }
            for method, best in self.best.items()
        ]
