"""The tomogravity method of Zhang, Roughan, Duffield and Greenberg."""

from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from srrm._numerics._linalg import dense
from srrm._numerics._types import Array, Matrix
from srrm._userdata._checks import as_data, as_routing

_SWEEPS = 200  # of proportional fitting
_FLOOR = 1e-6  # of the prior, as a share of its bin's mean: a flow of weight 0 could never move
_RIDGE = 1e-10  # links may be redundant, missing, or carry sampled flows only


def tomogravity(
    loads: ArrayLike,
    routing: Matrix,
    flows: ArrayLike | None = None,
    *,
    flow_ends: Sequence[tuple[Hashable, Hashable]],
) -> Array:
    """Estimate the traffic of every flow by a gravity model, corrected by least squares.

    This is the method of Zhang, Roughan, Duffield and Greenberg, *Fast Accurate Computation of
    Large-Scale IP Traffic Matrices from Link Loads*, to which we add flow samples:

    1. In each bin the prior g is a factor of the source times a factor of the target. They
       are fitted to the access links if ``routing`` has a row for all that each node sends
       and one for all that it receives, and otherwise to every link.
    2. A sampled flow's prior is scaled, in all bins, by its median ratio of sample to prior.
    3. The estimate x minimises Σ (x − g)²/g among the flows that match loads and samples.
    4. Negative flows are set to 0, and proportional fitting restores the loads, nearly.

    Parameters
    ----------
    loads : array of shape (n_links, n_bins)
        The link loads, with NaN where missing.
    routing : array or sparse matrix of shape (n_links, n_flows)
        The share of each flow that crosses each link.
    flows : array of shape (n_flows, n_bins), optional
        The flow samples, with NaN where a flow was not sampled. By default there are none.
    flow_ends : sequence of n_flows (source, target) pairs
        The ends of each flow, as in ``Network.flows``.

    Returns
    -------
    array of shape (n_flows, n_bins)
        The whole traffic, with the samples kept. Anomalies are not told apart.

    Raises
    ------
    ValueError
        If the shapes disagree, a value is negative or infinite, or a time bin has no load.

    Examples
    --------
    Two sources send 10 and 30, and two targets receive 20 each.

    >>> from srrm.baselines import tomogravity
    >>> ends = [("a", "x"), ("a", "y"), ("b", "x"), ("b", "y")]
    >>> routing = [[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1]]
    >>> tomogravity([[10], [30], [20], [20]], routing, flow_ends=ends).ravel().round(1)
    array([ 5.,  5., 15., 15.])
    """
    loads, routing, flows = _check(loads, routing, flows)
    sources, targets = _ends(flow_ends, routing.shape[1])
    seen, sampled = ~np.isnan(loads), ~np.isnan(flows)
    loads, samples = np.nan_to_num(loads), np.nan_to_num(flows)

    prior = _gravity(loads, routing, seen, sources, targets)
    for flow, usable in enumerate(sampled & (prior > 0)):
        if usable.any():
            prior[flow] *= np.median(samples[flow, usable] / prior[flow, usable])
    prior = np.maximum(prior, _FLOOR * prior.mean(axis=0)) * ~sampled

    left = np.maximum(loads - routing @ samples, 0) * seen
    estimate = _correct(prior, left, routing, seen)
    clipped = (estimate < 0).any(axis=0)
    part, left, seen = np.maximum(estimate[:, clipped], 0), left[:, clipped], seen[:, clipped]
    crossings = routing.T @ seen
    for _ in range(_SWEEPS):
        part *= _ratio(routing.T @ (seen * _ratio(left, routing @ part)), crossings)
    estimate[:, clipped] = part
    return np.where(sampled, samples, estimate)


def _gravity(
    loads: Array, routing: Array, seen: np.ndarray, sources: Array, targets: Array
) -> Array:
    """Return the gravity model of greatest Poisson likelihood, by expectation maximisation."""
    access = np.array([(routing == row).all(axis=1) for row in (*sources, *targets)])
    is_access = access.sum(axis=0)[:, None] > 0
    complete = (access @ seen).all(axis=0)  # the bins in which every total is measured
    used = seen & (is_access | ~complete)
    crossings = routing.T @ used
    prior = np.ones_like(crossings)
    for _ in range(_SWEEPS):
        for ends in (sources, targets):
            pull = routing.T @ (used * _ratio(loads, routing @ prior))
            prior *= ends.T @ _ratio(ends @ (prior * pull), ends @ (prior * crossings))
    return prior


def _correct(prior: Array, loads: Array, routing: Array, seen: np.ndarray) -> Array:
    """Move each bin of ``prior`` onto its loads, with the square root of the prior as weight."""
    estimate = prior.copy()
    for t, weight in enumerate(prior.T):
        rows = routing[seen[:, t]]
        gram = (rows * weight) @ rows.T
        if ridge := _RIDGE * gram.max():
            miss = loads[seen[:, t], t] - rows @ weight
            estimate[:, t] *= 1 + rows.T @ np.linalg.solve(gram + ridge * np.eye(len(rows)), miss)
    return estimate


def _ratio(top: Array, bottom: Array) -> Array:
    return np.divide(top, bottom, out=np.ones_like(top), where=bottom > 0)


def _ends(flow_ends: Sequence[tuple[Hashable, Hashable]], n_flows: int) -> list[Array]:
    """Return which flows leave each source, and which reach each target: nodes × flows."""
    if len(flow_ends) != n_flows or any(
        not hasattr(pair, "__len__") or len(pair) != 2 for pair in flow_ends
    ):
        raise ValueError(
            f"flow_ends must hold a (source, target) pair for each of routing's {n_flows} "
            "columns. Pass network.flows."
        )
    return [
        np.array([[end == node for end in ends] for node in dict.fromkeys(ends)], dtype=float)
        for ends in zip(*flow_ends, strict=True)
    ]


def _check(
    loads: ArrayLike, routing: Matrix, flows: ArrayLike | None
) -> tuple[Array, Array, Array]:
    loads = as_data(loads, "loads")
    matrix = as_routing(routing, loads.shape)
    if matrix is None:
        raise ValueError("tomogravity needs routing, a links × flows matrix.")
    matrix = dense(matrix)
    shape = matrix.shape[1], loads.shape[1]
    flows = np.full(shape, np.nan) if flows is None else as_data(flows, "flows")
    if flows.shape != shape:
        raise ValueError(
            f"flows has shape {flows.shape} but must be flows × time, {shape}, "
            "with NaN where not sampled."
        )
    for name, values in (("loads", loads), ("routing", matrix), ("flows", flows)):
        if (values < 0).any():
            raise ValueError(
                f"{name} has a negative value, which a gravity model cannot explain. "
                "Pass raw volumes, not centred ones, and clip noise at 0."
            )
    if (blind := np.flatnonzero(~(matrix.any(axis=1) @ ~np.isnan(loads)))).size:
        raise ValueError(
            f"Column {blind[0]} of loads measures no flow, and tomogravity fits each bin to its "
            "own loads. Drop that bin, or fill it by interpolation."
        )
    return loads, matrix, flows
