"""One sample's flows given its measurements, under a Gaussian prior with a few anomalies.

The flows are mean + basis·q + a part of each flow's own, with q standard normal. C maps them
to the loads and the flow samples, e is what the mean leaves of those, and S is its covariance.
docs/online-tomography.md has the derivation.
"""

from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from srrm._numerics._types import Array

_JITTER = 1e-11  # keeps a covariance positive definite, whatever its range
_L1_PASSES, _PRUNING_PASSES = 4, 3
_REACH = 0.1  # the size of anomaly that every flow starts with, over the plainest one's
_TINY = 1e-300


class Sample:
    """The measurements of one time bin, with NaN where missing, beside their prediction."""

    def __init__(
        self, routing: Array, loads: Array, flows: Array, mean: Array, basis: Array, noise: float
    ) -> None:
        counted = ~np.isnan(loads) & routing.any(axis=1)
        self.routing, self.sampled, self.noise = routing[counted], ~np.isnan(flows), noise
        self.size = int(counted.sum() + self.sampled.sum())
        # The columns of e and of C·basis, which are solved for together.
        self.links = np.column_stack([loads[counted] - self.routing @ mean, self.routing @ basis])
        self.flows = np.column_stack([np.where(self.sampled, flows - mean, 0), basis])


class Evidence:
    """What a sample says of each flow, if the flows' own parts have this ``variance``.

    ``pull`` is CᵀS⁻¹e: times a part's variance, it is that part's estimate. ``q`` is the
    estimate of q, and ``information`` is what the sample adds to the precision of q.
    """

    def __init__(self, sample: Sample, variance: Array) -> None:
        # Flow samples come first, as each needs no more than a division; then loads; then q.
        routing, noise = sample.routing, sample.noise
        self._direct = sample.sampled / (variance + noise)
        self._left = np.where(sample.sampled, self._direct * noise, 1)
        self._root = _inverse_root((routing * (variance * self._left)) @ routing.T, noise)
        self._routing = routing
        own = self._direct[:, None] * sample.flows
        white = self._root @ (sample.links - (routing * variance) @ own)
        self._links = self._root.T @ white
        self._pulls = own + self._left[:, None] * (routing.T @ self._links)
        gram = white.T @ white + sample.flows.T @ own
        self.information = gram[1:, 1:]
        self._q_root = _inverse_root(self.information, 1.0)
        self.q = self._q_root.T @ (self._q_root @ gram[1:, 0])
        self.pull = self._pulls[:, 0] - self._pulls[:, 1:] @ self.q

    @cached_property
    def precision(self) -> Array:
        """The diagonal of CᵀS⁻¹C, which is the variance that the model expects of the pull."""
        seen = _squares((self._root @ self._routing).T)
        return self._less_q(self._direct + self._left**2 * seen, self._pulls)

    @cached_property
    def surprise(self) -> Array:
        """Each flow's squared z-score."""
        return np.asarray(self.pull**2 / (self.precision + _TINY))

    def noise_surprise(self) -> float | None:
        """Return the mean squared z-score of the noise in the loads, if there are loads."""
        if not len(self._links):
            return None
        pull = self._links[:, 0] - self._links[:, 1:] @ self.q
        return float(pull @ pull / self._less_q(_squares(self._root.T), self._links).sum())

    def _less_q(self, precision: Array, pulls: Array) -> Array:
        """Take from a precision what is spent on estimating q."""
        spent = _squares(pulls[:, 1:] @ self._q_root.T)
        return np.maximum(precision - spent, _JITTER * precision)


def explain(sample: Sample, variance: Array, threshold: float) -> tuple[Evidence, Array]:
    """Return the evidence, and the variance of each flow's anomaly, which is mostly zero."""
    found = Evidence(sample, variance)
    worst = int(np.argmax(found.surprise))
    if found.surprise[worst] <= threshold**2:
        return found, np.zeros(len(variance))
    # Reweighted least squares for the ℓ₁ norm. Where several sets of flows fit alike it shares
    # the anomaly among them, which halves the squared error of picking one.
    reach = np.sqrt(variance + (_REACH * found.pull[worst] / found.precision[worst]) ** 2)
    extra = reach**2
    for _ in range(_L1_PASSES):
        extra = reach * np.abs(extra * Evidence(sample, variance + extra).pull)
    # MacKay's update drops the flows that are not needed, and all but unshrinks the others.
    for _ in range(_PRUNING_PASSES):
        found = Evidence(sample, variance + extra)
        needed = found.surprise > threshold**2 * (1 - extra * found.precision)
        extra = extra * found.surprise / threshold**2
    extra *= needed
    return Evidence(sample, variance + extra), extra


def _inverse_root(gram: Array, ridge: float) -> Array:
    """Return W with WᵀW = (gram + ridge·I)⁻¹."""
    if not len(gram):
        return gram
    lifted = gram + np.diag(ridge + _JITTER * gram.diagonal())
    return np.asarray(dtrtri(dpotrf(lifted, lower=True)[0], lower=True)[0])


def _squares(rows: Array) -> Array:
    return np.asarray(np.einsum("ij,ij->i", rows, rows))
