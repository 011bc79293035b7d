"""Choose known cells to hide, so that they resemble the cells that are unknown."""

from dataclasses import dataclass

import numpy as np

from srrm._numerics._types import Mask
from srrm.traffic._estimate._loads import distance
from srrm.traffic._validation import Validation

_SAMPLES, _LOADS = 0.2, 0.05  # the shares held out


@dataclass(frozen=True, repr=False)
class HeldOut(Validation):
    """A `Validation` that also says what kind of cell was held out.

    If too little is known to hold anything out, ``cells`` is 0 and both errors are NaN.

    Attributes
    ----------
    what : {"samples", "flows", "loads"}
        ``"samples"`` means that a fifth of the flow samples were held out. ``"flows"`` means that
        whole sampled flows were, because most flows have no sample. That leaves nothing to
        interpolate, so ``interpolation`` is NaN. ``"loads"`` means that there is no sample, and
        link loads were held out. That does not test how a load is split among flows.
    """

    what: str

    def __str__(self) -> str:
        if not self.cells:
            return "Too little is known to hold any of it out, so the error was not measured."
        if self.what == "flows":
            return (
                f"On {self.cells:,} samples of whole flows that were held out, the error is "
                f"{self.error:.1%}. That is a rough guide, for flows differ widely. Linear "
                "interpolation has no answer for such flows."
            )
        if self.what == "loads":
            return (
                f"{super().__str__()} Those values are link loads. They do not test how a load "
                "is split among flows, where the error is much larger; only flow samples can."
            )
        return super().__str__()


def of_loads(known: Mask, rng: np.random.Generator) -> Mask:
    """Return scattered cells, which leave each link its first."""
    return known & (rng.random(known.shape) < _LOADS) & (np.cumsum(known, axis=0) > 1)


def of_samples(sampled: Mask, routed: Mask, rng: np.random.Generator) -> tuple[Mask, str]:
    """Return whole flows, stretches of time, whole bins or scattered cells, and their kind."""
    wanted = distance(sampled)[~sampled]
    reach = np.quantile(wanted, 0.5, method="lower") if wanted.size else 1
    if np.isinf(reach):
        # A flow on no link would be left with nothing to estimate it from.
        flows = rng.permutation(np.flatnonzero(sampled.any(axis=0) & routed))
        chosen = np.isin(np.arange(sampled.shape[1]), flows[: int(np.ceil(_SAMPLES * len(flows)))])
        return sampled & chosen, "flows"

    crowd = np.broadcast_to(sampled.mean(axis=1, keepdims=True), sampled.shape)
    together = wanted.size and crowd[sampled].mean() > 2 * crowd[~sampled].mean() + 0.1
    width = 1 if together else sampled.shape[1]
    held = sampled & (rng.random((len(sampled), width)) < _SAMPLES)
    if held.any() and reach > 3 * np.median(distance(sampled & ~held)[held]):
        # A cell in a gap is typically a quarter of its length from a sample.
        order = np.cumsum(sampled[::-1].any(axis=1))[::-1] - 1
        length = max(min(4 * reach, _SAMPLES * order[0]), 1)
        period = round(1 / _SAMPLES)
        phase = 0 if together else rng.integers(period, size=width)
        held = sampled & ((order[:, None] // length + phase) % period == 0)
    return held & (sampled & ~held).any(axis=0), "samples"
