"""A prior over paths that favours the short ones, by link lengths that are learned."""

import numpy as np
from scipy.optimize import minimize
from scipy.sparse import csr_array

from srrm._numerics._types import Array, Indices

USUAL_LENGTH = 3.0  # a path is e to the power of this less likely for each further link
# The spreads of log lengths: of all together, of one edge, and between its two directions.
_COMMON, _EDGE, _DIRECTION = 1.0, 0.5, 0.15
_EXCEPTIONS = 0.02  # the share of flows that ignore the lengths


def log_prior(paths: Array, lengths: Array) -> Array:
    """Return the log probability of each row of ``paths``, which are those of one flow."""
    usual, odd = -paths @ lengths, -paths.sum(axis=1)
    return np.logaddexp(
        np.log1p(-_EXCEPTIONS) + usual - np.logaddexp.reduce(usual),
        np.log(_EXCEPTIONS) + odd - np.logaddexp.reduce(odd),
    )


def fit_lengths(
    paths: list[Array], evidence: list[Array], opposite: Indices, start: Array
) -> Array:
    """Return the likeliest lengths, given the log likelihood of each path of each flow."""
    stacked = csr_array(np.vstack(paths))
    sizes = np.array([len(rows) for rows in paths])
    firsts, flow = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(paths)), sizes)

    def shares(logs: Array) -> Array:
        powers = np.exp(logs - np.maximum.reduceat(logs, firsts)[flow])
        return powers / np.add.reduceat(powers, firsts)[flow]

    likelihood, turned = shares(np.concatenate(evidence)), stacked.T
    odd = _EXCEPTIONS * np.add.reduceat(likelihood * shares(-stacked.sum(axis=1)), firsts)
    same = np.eye(len(start))
    edges = np.maximum(same, same[opposite])
    root = np.linalg.cholesky(_COMMON**2 + _EDGE**2 * edges + _DIRECTION**2 * same)

    def to_lengths(point: Array) -> Array:
        return USUAL_LENGTH * np.exp(np.clip(root @ point, -8, 8))

    def cost(point: Array) -> tuple[float, Array]:
        lengths = to_lengths(point)
        prior = shares(-(stacked @ lengths))
        joint = (1 - _EXCEPTIONS) * prior * likelihood
        usual = np.add.reduceat(joint, firsts)
        total = usual + odd + 1e-300
        slope = turned @ ((joint - prior * usual[flow]) / total[flow])
        return point @ point / 2 - np.log(total).sum(), point + root.T @ (slope * lengths)

    point = np.linalg.solve(root, np.log(start / USUAL_LENGTH))
    return to_lengths(minimize(cost, point, jac=True, method="L-BFGS-B", options={"maxiter": 15}).x)
