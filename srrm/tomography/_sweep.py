"""One pass over the factors of (P5) that majorizes the misfit only, and keeps each prior exact.

Learned correlations are nearly singular, so that μ of (22) is huge and its steps tiny.
"""

from copy import copy

import numpy as np

from srrm._numerics._types import Array
from srrm.tomography._inverses import Indices
from srrm.tomography._posterior import Factors, Posterior, Prior

# This offset, in units of its prior's spread, keeps a quiet flow from decaying into subnormal
# numbers, which are slow.
_FLOOR = 1e-40
_QUIET = 3 * _FLOOR


class Sweep:
    """The pass. That of `of` takes and returns B and C of some flows, and holds the rest at 0."""

    def __init__(self, problem: Posterior) -> None:
        self._problem, self.priors = problem, problem.priors
        # A basis for L in which both its prior and the bound on the Hessian are diagonal.
        prior = problem.priors[0]
        root = prior.curvature**-0.5
        hessian = prior.encode(prior.encode(problem.hessian).T)
        values, vectors = np.linalg.eigh(root.T * hessian * root)
        self._values, self._basis = np.maximum(values, 0), root.T * vectors
        self._gaps = not problem.counted.all()
        self._use(slice(None))

    def awake(self, point: Factors) -> Indices | None:
        """Return the flows whose B or C is above the floor, or None if all are."""
        sizes = [
            np.mean(x**2 / prior.variance, axis=1)
            for prior, x in zip(self.priors[2:], point[2:], strict=True)
        ]
        # Their product, since a balanced flow may have one above the floor and one below.
        rows = np.flatnonzero(sizes[0] * sizes[1] > _QUIET**4)
        return rows if len(rows) < len(point.b) else None

    def of(self, rows: Indices) -> "Sweep":
        """Return the pass over these flows' anomalies."""
        part, (on_left, on_right, on_b, on_c) = copy(self), self.priors
        part.priors = on_left, on_right, on_b.of(rows), on_c.of(rows)
        part._use(rows)
        return part

    def _use(self, rows: Indices | slice) -> None:
        self._rows, self._sampled = rows, self._problem.sampled[rows]
        self._routing = self._problem.routing[:, rows]
        self._sizes = np.abs(self._routing)
        self._floors = [_FLOOR * prior.spread for prior in self.priors[2:]]

    def __call__(self, point: Factors, factors: Factors) -> tuple[Factors, Factors, float]:
        problem, rows, (left, right, b, c) = self._problem, self._rows, factors
        on_left, on_right, on_b, on_c = self.priors
        # Φ_y and Φ_z are sums of X's part and A's, of which each update changes only one.
        on_links, on_flows = self._measure(b * c)

        links, flows = self._residuals(left, right)
        links += on_links
        flows[rows] += on_flows
        slope = right @ links.T @ problem.routing + right @ flows.T
        gradient = (on_left.encode(slope) + on_left.curvature * point.left) @ self._basis
        sizes, turn = np.linalg.eigh(right @ right.T)
        step = turn.T @ gradient / (np.outer(np.maximum(sizes, 0), self._values) + 1)
        new_left = point.left - turn @ step @ self._basis.T
        left = on_left.decode(new_left)

        links, flows = self._residuals(left, right)
        links += on_links
        flows[rows] += on_flows
        slope = left @ problem.routing.T @ links + left @ flows
        gradient = on_right.encode(slope) + on_right.curvature * point.right
        sizes, turn = np.linalg.eigh(left @ problem.hessian @ left.T)
        step = turn.T @ gradient / (np.maximum(sizes, 0)[:, None] + on_right.curvature)
        new_right = point.right - turn @ step
        right = on_right.decode(new_right)

        links, flows = self._residuals(left, right)
        own = flows[rows]
        on_flows += own
        new_b = self._half(on_b, point.b, c, links + on_links, on_flows) + self._floors[0]
        b = on_b.decode(new_b)

        on_links, on_flows = self._measure(b * c)
        on_flows += own
        new_c = self._half(on_c, point.c, b, links + on_links, on_flows) + self._floors[1]
        c = on_c.decode(new_c)

        on_links, on_flows = self._measure(b * c)
        links += on_links
        flows[rows] += on_flows
        point = Factors(new_left, new_right, new_b, new_c)
        pairs = zip(self.priors, point, strict=True)
        penalty = sum(np.vdot(x, prior.curvature * x) for prior, x in pairs)
        cost = float(np.vdot(links, links) + np.vdot(flows, flows) + penalty) / 2
        return point, Factors(left, right, b, c), cost

    def _measure(self, sparse: Array) -> tuple[Array, Array]:
        """Return A's part of Φ_y, and of its own rows of Φ_z, which overwrites it."""
        links = self._routing @ sparse
        if self._gaps:
            links *= self._problem.counted
        sparse *= self._sampled
        return links, sparse

    def _residuals(self, left: Array, right: Array) -> tuple[Array, Array]:
        """Return Φ_y and Φ_z with no anomalies."""
        problem = self._problem
        links, flows = problem.routing @ left.T @ right, left.T @ right
        if self._gaps:
            links *= problem.counted
        links -= problem.loads
        flows *= problem.sampled
        flows -= problem.flows
        return links, flows

    def _half(
        self, prior: Prior, coefficients: Array, other: Array, links: Array, flows: Array
    ) -> Array:
        """Update B or C, with a step for each flow from Gershgorin's bound."""
        size = np.abs(other)
        sums = self._sizes.T @ (self._sizes @ size)
        sums += self._sampled * size
        sums *= size
        mu = sums.max(axis=1, keepdims=True)
        slope = self._routing.T @ links
        slope += flows
        slope *= other
        new: Array = mu * coefficients
        new -= prior.encode(slope)
        new /= mu + prior.curvature
        return new
