"""The problems on which the default solver is timed."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import srrm
from srrm._numerics._types import Array

TOL = 1e-6


@dataclass(frozen=True)
class Case:
    """Loads, a dense routing or None, the weights, and the true X."""

    loads: Array
    routing: Array | None
    lam_rank: float
    lam_sparse: float | None
    truth: Array
    rank: int = 3

    @property
    def problem(self) -> srrm.Problem:
        weights: dict[str, Any] = {"lam_rank": self.lam_rank, "lam_sparse": self.lam_sparse}
        return srrm.Problem(self.loads, self.routing, **weights)


def routing(n_nodes: int, n_links: int) -> Any:
    """Return the sparse routing of a geometric network."""
    return srrm.networks.route(srrm.networks.geometric_graph(n_nodes, n_links, seed=0)).routing


def _draw(rows: Any, n_bins: int, lam_rank: float, lam_sparse: float | None, **model: Any) -> Case:
    sample = srrm.datasets.decentralized_model(rows, n_bins, seed=0, **model)
    dense = None if isinstance(rows, int) else rows.toarray()
    return Case(sample.loads, dense, lam_rank, lam_sparse, sample.low_rank, model.get("rank", 3))


def against_peers(size: int = 500) -> dict[str, Case]:
    """Return the cases that peers run, from the decentralized paper's model.

    Each lam_rank is a little above the spectral norm of the noise and the clipped outliers.
    """
    return {
        "Robust PCA": _draw(size, size, 0.5, 0.03),
        "Hard robust PCA": _draw(size, size, 0.6, 0.025, rank=size // 20, density=0.1),
        "Video-shaped": _draw(40 * size, 3 * size // 5, 2.0, 0.025, rank=5, density=0.05),
        "Completion": _draw(size, size, 0.35, None, density=0, observed=0.5),
        "Routed": _draw(routing(20, 106), 380, 0.45, 0.05),
        "Small routed": _draw(routing(8, 24), 40, 0.15, 0.05),
    }


def best_response() -> Case:
    """Return Yang and Pesavento's problem, 1000 × 4000 × 4000, weighted by the largest entry."""
    rng = np.random.default_rng(0)
    n_links, n_flows, n_bins, rank = 1000, 4000, 4000, 10
    dense = (rng.random((n_links, n_flows)) < 0.5).astype(np.float64)
    sparse = rng.choice([-1.0, 0.0, 1.0], (n_flows, n_bins), p=[0.05, 0.9, 0.05])
    truth = rng.normal(size=(n_links, rank)) @ rng.normal(size=(rank, n_bins)) * (100 / n_bins)
    loads = truth + dense @ sparse + 0.1 * rng.normal(size=truth.shape)
    weights = 0.1 * np.linalg.norm(loads, 2), 0.1 * np.abs(dense.T @ loads).max()
    return Case(loads, dense, float(weights[0]), float(weights[1]), truth, rank)
