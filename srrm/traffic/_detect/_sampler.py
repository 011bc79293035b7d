"""Share the links' deviations among flows, under a prior that is learned from the loads.

Arrays have time in rows, and NaN where a link is missing.
"""

import logging
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csc_array, diags_array
from scipy.special import expit

from srrm._kernels.jit import in_parallel
from srrm._numerics._linalg import by_columns
from srrm._numerics._types import Array
from srrm.traffic._detect import _kernels
from srrm.traffic._detect._network import Routes
from srrm.traffic._robust import spread

_LOG = logging.getLogger("srrm")

# A flow is normal, or deviates by about one of these many units. A last class takes the rest.
_MEANS = np.array([0, 0.5, 1.2, 2.5, 5, 12, 30, -1, -4, 0])
_WIDTHS = np.array([0, 0.18, 0.42, 0.88, 1.75, 4.2, 10.5, 0.53, 2.1, 0])
_FIRST_WEIGHTS = np.array([1e3, 40, 17, 8, 4, 2, 0.7, 3, 0.8, 0.1])
# Any flow may spike, even one that never has.
_LEAST_WEIGHTS = 2e-3 * np.array([0.01, 0.05, 1, 1, 1, 0.05, 0.05, 0.01, 0.01, 0.01])
_PRIOR_BINS = 10  # the weight of all flows' persistence beside one flow's own counts
_LINK_NOISE = 0.15  # share of a link's deviation that no flow need explain
_WARY = 4.0  # times that, so that no flow is resolved by fine differences of loud links
_LARGEST = 1e4  # units; beyond this, the corrections of K would lose their digits
_SWEEPS = 2  # in a visit: fresh starts find more explanations than long chains
_NOISE_ROUNDS, _NOISE_BINS = 20, 500
_QUIETEST = 1e-9  # of the mean spread of the links
_WORK = 2e10  # operations; a larger network gets fewer visits


@dataclass(frozen=True)
class Belief:
    """Each cell's chance of passing its flow's bar, and its expected deviation; time × flows.

    Each of the low ``n_votes`` bits of ``votes`` is one joint draw of whether the cells pass.
    """

    chances: Array
    sizes: Array
    votes: Any
    n_votes: int


def flow_noise(residual: Array, routes: Routes | None) -> Array:
    """Return each flow's usual deviation σ, such that the links' covariance is R·diag(σ²)·Rᵀ.

    At the right σ, every flow's standardized pull has a spread of 1.
    """
    links = spread(residual)
    if routes is None:
        return links
    if not links.any():
        return np.zeros(routes.matrix.shape[1])
    unit, stride = links.mean(), -(-len(residual) // _NOISE_BINS)
    links, squares = np.maximum(links / unit, _QUIETEST), routes.matrix**2
    # No flow is louder than the quietest of its links.
    ceiling = 1 / _largest_by_flow(squares.multiply(1 / links[:, None] ** 2))
    variances = np.minimum(squares.shape[0] / squares.sum(), ceiling)
    least = 1e-4 * variances
    parts = [
        (residual[bins][::stride, on] / unit, routes.matrix[on], links[on])
        for bins, on in routes.epochs
    ]
    for _ in range(_NOISE_ROUNDS):
        pulls = []
        for part, matrix, spreads in parts:
            bins = _normal_bins(part, matrix, variances, spreads)
            in_parallel(_kernels.standardize, len(part), 10 * bins[2].size, *bins)
            pulls.append(bins[2])
        variances = np.maximum(variances * np.clip(spread(np.vstack(pulls)) ** 2, 0.25, 4), least)
    return unit * np.sqrt(variances)


def resolution(residual: Array, routes: Routes, noise: Array) -> Array:
    """Return the standard error of each flow's deviation as the links show it, at its best."""
    best, links = np.zeros(noise.size), spread(residual)
    for _, on in routes.epochs:
        bins = _normal_bins(residual[:0, on], routes.matrix[on], noise**2, _WARY * links[on])
        best = np.maximum(best, bins[1])
    return best**-0.5


def attribute(
    residual: Array,
    routes: Routes | None,
    units: Array,
    noise: Array,
    bars: Array,
    visits: int,
    rng: np.random.Generator,
) -> Belief:
    """Return the posterior of the flows' deviations. ``units`` has each flow's least anomaly."""
    if routes is None:
        sizes = np.nan_to_num(residual)
        chances = expit(10.2 * (np.abs(sizes) / bars - 1)) * np.isfinite(residual)  # as _excess
        return Belief(chances, sizes, np.zeros(sizes.shape, np.uint32), 1)

    # Flows are counted in their units, and each link in the largest unit that crosses it.
    routing = routes.matrix @ diags_array(units)
    link_units = _largest_by_flow(abs(routing).T)
    routing, residual = csc_array(diags_array(1 / link_units) @ routing), residual / link_units
    shape = (len(residual), routing.shape[1])
    # A bin with a huge value is scaled down whole, which keeps its direction.
    scale = np.maximum(np.abs(np.nan_to_num(residual)).max(axis=1, keepdims=True) / _LARGEST, 1)
    residual, noise, bars = residual / scale, np.maximum(noise / units, 1e-3), bars / units
    links = spread(residual)
    epochs = [
        (at, _normal_bins(residual[at, on], csc_array(routing[on]), noise**2, links[on]))
        for at, on in routes.epochs
    ]
    widths = np.append(_WIDTHS[:-1], max(50, np.nanmax(np.abs(residual)) / 2))
    variances = noise[:, None] ** 2 + widths**2
    weights = np.tile(_FIRST_WEIGHTS / _FIRST_WEIGHTS.sum(), (shape[1], 3, 1))
    classes, context = np.zeros(shape, np.int8), np.zeros(shape, np.int8)
    chances, sizes, votes = np.zeros(shape), np.zeros(shape), np.zeros(shape, np.uint32)
    entries = max(bins[5][1].size for _, bins in epochs)
    work = 300.0 * shape[1] + min(shape[1] / 10, 128) * 4 * entries  # in a bin
    kept = int(np.clip(_WORK // (shape[0] * work), 3, visits))
    learning = kept // 4 + 2
    for visit in range(-learning, kept):
        if shape[0] * work > _WORK / 20:
            _LOG.info("sampling: pass %d of %d", visit + learning + 1, learning + kept)
        if visit == 0:
            chances[:], sizes[:], votes[:] = 0, 0, 0
        seeds = rng.integers(2**32, size=shape[0])
        for at, bins in epochs:
            prior = (_MEANS, variances, weights, bars, context[at], seeds[at], _SWEEPS)
            results, n = (classes[at], chances[at], sizes[at], votes[at]), at.stop - at.start
            in_parallel(_kernels.visit, n, n * work, *bins, *prior, *results)
        high = (_MEANS[classes] > np.maximum(0.5, 2 * noise)).astype(np.int8)
        context[:] = 0
        context[1:] += high[:-1]
        context[:-1] += high[1:]
        if visit < 2:
            weights = _learn(classes, context)
    n_votes = kept * _SWEEPS
    return Belief(chances / n_votes, sizes * scale * units / n_votes, votes, n_votes)


def _largest_by_flow(matrix: Any) -> Array:
    return csc_array(matrix).max(axis=0).toarray().ravel()


def _normal_bins(residual: Array, routing: Any, variances: Array, links: Array) -> tuple[Any, ...]:
    """Return the kernels' first arguments: K, s and q with all flows normal, and the data."""
    covariance = (routing @ diags_array(variances) @ routing.T).toarray()
    floor = _LINK_NOISE**2 * (links**2 + covariance.diagonal()) / 2
    covariance += np.diag(floor)
    scales = np.outer(*2 * [covariance.diagonal() ** -0.5])  # links differ by many orders
    precision = np.linalg.inv(covariance * scales) * scales
    weighted = routing.T @ precision
    stiffness = csc_array(routing.T.multiply(weighted)).sum(axis=1)
    known, missing = np.ascontiguousarray(np.nan_to_num(residual)), np.isnan(residual, order="C")
    pulls = np.ascontiguousarray((routing.T @ (precision @ known.T)).T)
    return precision, stiffness, pulls, known, missing, by_columns(routing)


def _learn(classes: Any, context: Any) -> Array:
    """Return each flow's class weights, by how many adjacent bins are high: a step of EM."""
    shape = (classes.shape[1], 3, _MEANS.size)
    cells = np.ravel_multi_index((np.arange(shape[0]), context, classes), shape)
    counts = np.bincount(cells.ravel(), minlength=np.prod(shape)).reshape(shape)
    pooled = counts.sum(axis=0) + 1e-3 * _FIRST_WEIGHTS
    prior = (counts.sum(axis=1, keepdims=True) + 1e-6) * pooled / pooled[0]
    weights = counts + _PRIOR_BINS * prior / prior.sum(axis=2, keepdims=True)
    return weights / weights.sum(axis=2, keepdims=True) + _LEAST_WEIGHTS
