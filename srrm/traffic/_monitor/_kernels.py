"""Expectation propagation for residual = R·a, where each cause's a is a mixture of Gaussians.

A cause is a flow, or the error of one link's own measurement. Each has a Gaussian stand-in for
its mixture, its ``site``: a mean and a variance. With K the inverse of R·diag(variances)·Rᵀ and
r a cause's route, its stiffness is rᵀKr and its pull rᵀK(residual − R·means).

A ``mixture`` is the weights, means and variances of the classes, causes × classes each. The last
class is flat: it takes a deviation of any size as it is.
"""

import math
from typing import Any

import numpy as np

from srrm._kernels.algebra import add_scaled, along
from srrm._kernels.jit import compiled, in_place
from srrm._numerics._types import Array

FLAT_WIDTH = 100.0  # the flat class is as dense as a Gaussian of this width at its centre
_DAMPING = 0.7
_WIDEST_SITE = 20.0  # in variances of the evidence; exact sites can have a negative variance
_OBVIOUS = 50.0  # pull² / stiffness, which is χ² with one degree of freedom for a normal cause
_FREED = 1e5  # in variances of the evidence; more would cost K its digits
_NEGLIGIBLE = -25.0  # a log likelihood at which the flat class is far likelier


@in_place
def start(mixture: Any, sites: Array) -> None:
    """Give each site the mean and variance of its mixture, without the flat class."""
    weights, means, variances = mixture
    for cause in range(len(weights)):
        first = second = 0.0
        for k in range(weights.shape[1] - 1):
            first += weights[cause, k] * means[cause, k]
            second += weights[cause, k] * (variances[cause, k] + means[cause, k] ** 2)
        sites[0, cause] = first
        sites[1, cause] = max(second - first**2, 0.0) + 0.01 * variances[cause, 0]


@in_place
def combine(routes: Any, sites: Array, floor: Array, covariance: Array, left: Array) -> None:
    """Add R·diag(variances)·Rᵀ + diag(floor) to ``covariance``, and take R·means from ``left``."""
    starts, links, shares = routes
    for cause in range(len(starts) - 1):
        for i in range(starts[cause], starts[cause + 1]):
            left[links[i]] -= shares[i] * sites[0, cause]
            for j in range(starts[cause], starts[cause + 1]):
                covariance[links[i], links[j]] += shares[i] * shares[j] * sites[1, cause]
    for link in range(len(left)):  # with a little more, so that rounding cannot make it singular
        covariance[link, link] += floor[link] + 1e-10 * covariance[link, link]


@compiled
def weigh(routes: Any, inverse: Array, left: Array, forces: Array) -> None:
    """Complete K from its lower triangle, and write each cause's stiffness and pull."""
    starts, links, shares = routes
    weighted = np.empty(len(left))  # np.zeros takes long to compile
    for row in range(len(left)):
        weighted[row] = 0.0
        for column in range(row):
            inverse[column, row] = inverse[row, column]
    for row in range(len(left)):
        add_scaled(weighted, left[row], inverse[row])
    for cause in range(len(starts) - 1):
        stiffness = 0.0
        for i in range(starts[cause], starts[cause + 1]):
            for j in range(starts[cause], starts[cause + 1]):
                stiffness += shares[i] * shares[j] * inverse[links[i], links[j]]
        forces[0, cause], forces[1, cause] = stiffness, along(routes, cause, weighted)


@compiled
def pursue(routes: Any, inverse: Array, forces: Array, sites: Array, n_flows: int) -> None:
    """Give each obvious deviation to the one cause that fits it best, largest first.

    Left to the sites, a large one would be spread over every flow that shares a link with it.
    """
    starts, links, shares = routes
    n_links = len(inverse)
    column = np.empty(n_links)
    for _ in range(n_links // 3 + 2):
        best, most = -1, _OBVIOUS
        for cause in range(len(starts) - 1):
            if forces[0, cause] > 0:
                gain = forces[1, cause] ** 2 / forces[0, cause]
                if gain > most * (1 + 1e-6 if cause < n_flows else 1.1):  # a tie goes to the first
                    best, most = cause, gain
        if best < 0:
            return
        stiffness, step = forces[0, best], forces[1, best] / forces[0, best]
        wider = min(step**2, _FREED / stiffness)
        sites[0, best] += step
        sites[1, best] += wider
        # Sherman and Morrison's formula. The new mean leaves this cause no pull.
        factor = wider / (1 + wider * stiffness)
        for link in range(n_links):
            column[link] = 0.0
        for i in range(starts[best], starts[best + 1]):
            add_scaled(column, shares[i], inverse[links[i]])
        for row in range(n_links):
            add_scaled(inverse[row], -factor * column[row], column)
        for cause in range(len(starts) - 1):
            overlap = along(routes, cause, column)
            forces[0, cause] -= factor * overlap**2
            forces[1, cause] -= step * overlap


@in_place
def refine(mixture: Any, forces: Array, sites: Array, classes: Array, belief: Array) -> None:
    """Write each cause's posterior, and move its site towards one that gives the same moments.

    ``classes`` gets each class's chance, mean and variance. ``belief`` gets the posterior's mean
    and variance, then those of the evidence: what the links say of this cause, given the others.
    """
    weights, means, variances = mixture
    flat = weights.shape[1] - 1
    chances, centres, widths = classes[0], classes[1], classes[2]
    for cause in range(len(weights)):
        if forces[0, cause] <= 0:  # none of its links was measured
            continue
        doubt = max(1 / forces[0, cause] - sites[1, cause], 1e-9 * sites[1, cause])
        seen = sites[0, cause] + forces[1, cause] / forces[0, cause]
        total = chances[cause, flat] = weights[cause, flat] / math.sqrt(FLAT_WIDTH**2 + doubt)
        centres[cause, flat], widths[cause, flat] = seen, doubt
        mean = total * seen
        for k in range(flat):
            precision, error = 1 / (variances[cause, k] + doubt), seen - means[cause, k]
            fit, chance = -0.5 * error**2 * precision, 0.0
            if fit > _NEGLIGIBLE:
                chance = weights[cause, k] * math.sqrt(precision) * math.exp(fit)
            centres[cause, k] = means[cause, k] + variances[cause, k] * precision * error
            chances[cause, k], widths[cause, k] = chance, variances[cause, k] * precision * doubt
            total += chance
            mean += chance * centres[cause, k]
        mean /= total
        variance = 0.0
        for k in range(flat + 1):
            chances[cause, k] /= total
            variance += chances[cause, k] * (widths[cause, k] + (centres[cause, k] - mean) ** 2)
        belief[0, cause], belief[1, cause] = mean, variance
        belief[2, cause], belief[3, cause] = seen, doubt

        wanted = variance * doubt / max(doubt - variance, doubt / _WIDEST_SITE)
        old, new = (1 - _DAMPING) / sites[1, cause], _DAMPING / wanted
        centre = mean + wanted * (mean - seen) / doubt
        sites[0, cause] = (old * sites[0, cause] + new * centre) / (old + new)
        sites[1, cause] = 1 / (old + new)
