"""Turn a seed into a generator, or say what is wrong with it."""

import numpy as np

from srrm._numerics._types import Seed


def generator(seed: Seed) -> np.random.Generator:
    """Return ``numpy.random.default_rng(seed)``."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ValueError(
            f"seed must be an integer of at least 0, a NumPy Generator or None, not {seed!r}."
        ) from None
