"""Random streams for the generators."""

import numpy as np

from srrm._numerics._types import Seed


def streams(seed: Seed, count: int) -> list[np.random.Generator]:
    """Derive independent generators from one seed."""
    # Spawning from the caller's SeedSequence would advance it, and a second call would differ.
    entropy = np.random.default_rng(seed).integers(2**63, size=4)
    return np.random.default_rng(entropy).spawn(count)
