"""Weights from the data alone.

Large levels are set aside (`_offsets`). The weights then fall until they match the noise that
they leave (`_noise_weights`), unless X starts to absorb loud rows whole, as on real traffic
(`_pursuit_weights`). Long data is judged on a sample of its time bins.
"""

from dataclasses import replace

import numpy as np

from srrm._numerics._linalg import ridge_rows
from srrm._numerics._model import Model
from srrm.central._noise_weights import NoiseSearch
from srrm.central._offsets import with_levels, without_levels
from srrm.central._pursuit_weights import pursuit_size, pursuit_weighted
from srrm.result import Result

_PULL = 2.0  # lam_sparse in standard deviations of the noise, without routing
_ROUTED_PULL = 3.0  # with routing, where the search starts
_SAMPLE, _SAMPLE_PER_ROW = 256, 3  # time bins, if all their cells are observed


def choose_weights(
    problem: Model, free_rank: bool, free_sparse: bool
) -> tuple[Model, Result | None]:
    """Return the problem with its free weights chosen, and a rough answer to start from."""
    if not problem.loads.any():
        return problem, None
    rest, levels = without_levels(problem)
    chosen, rough = _choose(NoiseSearch(rest, free_rank, free_sparse, _least_noise(problem, rest)))
    if levels is not None:
        rough = with_levels(rough, levels)
    return problem.reweighted(chosen.lam_rank, chosen.lam_sparse), rough


def _choose(search: NoiseSearch) -> tuple[Model, Result]:
    problem, free_sparse = search.problem, search.free_sparse
    pull = _PULL if problem.routing is None else _ROUTED_PULL
    probe = replace(search, problem=_sample(search))
    noise, rough = probe.settle(problem.scale / 4, pull, None)
    if probe.problem is not problem and not probe.is_uneven(rough):
        probe = search
        # A sample understates the noise, and a search from below lets X absorb it.
        noise, rough = search.settle(2 * noise, pull, None)
    if probe.is_uneven(rough):
        size, rough = pursuit_size(probe)
        chosen = pursuit_weighted(problem, size, free_sparse)
        return chosen, rough if probe.problem is problem else _extended(rough, chosen)
    if problem.routing is not None and free_sparse:
        pull, rough = search.balance(noise, pull, rough)
        noise, rough = search.settle(noise, pull, rough)
    return search.weighted(noise, pull), rough


def _sample(search: NoiseSearch) -> Model:
    """Return the problem on some of its time bins, or itself if a sample would not serve."""
    problem = search.problem
    n_links, n_bins = problem.loads.shape
    count = int(max(_SAMPLE, _SAMPLE_PER_ROW * n_links) / search.share)
    may_be_uneven = search.free_rank and problem.lam_sparse is not None
    if 2 * count > n_bins or problem.penalty.rows or not may_be_uneven:
        return problem
    # At random, for a stride could fall in step with a rhythm of the data.
    bins = np.sort(np.random.default_rng(0).choice(n_bins, count, replace=False))
    sample = problem.with_loads(problem.loads, bins)
    return sample if sample.loads.any() else problem


def _extended(rough: Result, problem: Model) -> Result:
    """Return a start for all time bins, in the subspace that was found on a sample."""
    left = rough._factors[0] * (problem.loads.shape[1] / rough.low_rank.shape[1]) ** 0.25
    seen = None if problem.observed is None else problem.observed.T.astype(np.float64)
    right = ridge_rows(problem.loads.T, seen, left, problem.lam_rank)
    sparse = np.zeros(problem.sparse_shape)
    return replace(rough, low_rank=left @ right.T, sparse=sparse, _factors=(left, right))


def _least_noise(problem: Model, rest: Model) -> float:
    """Return a floor for data without noise, above rounding error."""
    sizes, largest = np.abs(rest.loads[rest.loads != 0]), np.abs(problem.loads).max()
    # A gap of 1e-6 needs 1e-10 of the largest value. Under a level, that may drown the rest.
    provable = min(1e-10 * largest, 1e-4 * sizes.max())
    return float(max(1e-6 * np.median(sizes), provable, 1e-14 * largest))
