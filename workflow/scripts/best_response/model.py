"""The data of Section III, and its Gaussian variant."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from srrm._numerics._linalg import spectral_norm
from srrm._numerics._model import Model
from workflow.frame.job import Job


def warm_up(job: Job) -> Model:
    """Return a small problem, on which an untimed run loads the compiled code."""
    small = {"n_links": 40, "n_flows": 160, "n_bins": 160}
    return draw_problem(job.params | small, job.rng("warm-up"))


def draw_problem(params: dict[str, Any], rng: np.random.Generator) -> Model:
    """Return Y = PQ + DS + V with its weights."""
    n_links, n_flows, n_bins, rank = (params[k] for k in ("n_links", "n_flows", "n_bins", "rank"))
    support = rng.random((n_flows, n_bins)) < params["density"]
    sparse = np.zeros(support.shape)
    routing: Any
    if params["model"] == "one_per_column":
        ones = (rng.integers(n_links, size=n_flows), np.arange(n_flows))
        routing = csr_array((np.ones(n_flows), ones), (n_links, n_flows))
        sparse[support] = rng.choice([-1.0, 1.0], support.sum())
    elif params["model"] == "binary":
        routing = 1.0 * (rng.random((n_links, n_flows)) < 0.5)
        sparse[support] = rng.choice([-1.0, 1.0], support.sum())
    else:
        routing = rng.standard_normal((n_links, n_flows))
        routing /= np.linalg.norm(routing, axis=1, keepdims=True)
        sparse[support] = rng.standard_normal(support.sum())
    left = rng.normal(0, np.sqrt(100 / n_flows), (n_links, rank))
    right = rng.normal(0, np.sqrt(100 / n_bins), (rank, n_bins))
    loads = left @ right + routing @ sparse + rng.normal(0, params["noise"], (n_links, n_bins))
    pulls = np.abs(routing.T @ loads)
    norm = pulls.max() if params["norm"] == "largest_entry" else pulls.sum(axis=1).max()
    return Model(
        loads,
        routing,
        lam_rank=params["rank_share"] * spectral_norm(loads),
        lam_sparse=params["sparse_share"] * norm,
    )
