"""Two problems of van den Berg et al., *Sparco*, drawn afresh from their descriptions."""

from dataclasses import dataclass, field

import numpy as np
from scipy.fft import dct

from srrm._numerics._types import Array, Seed
from srrm._userdata import _checks
from srrm.datasets._draw import streams


@dataclass(frozen=True, eq=False)
class Sensing:
    """A sparse ``signal``, and its noiseless measurements ``data`` = ``matrix @ signal``."""

    matrix: Array = field(repr=False)
    signal: Array = field(repr=False)
    data: Array = field(repr=False)


def sparco(problem: int, *, size: int | None = None, seed: Seed = None) -> Sensing:
    """Draw Sparco's problem 7 or 902. ``size`` changes the signal's length, and the rows with it.

    Problem 7 measures twenty spikes of ±1 by a 600 × 2560 Gaussian matrix with orthonormalised
    rows. Problem 902 takes 200 samples, 5 apart with a jitter of ±2.5, of a wave of length 1000
    that has three Gaussian DCT coefficients.
    """
    if problem not in (7, 902):
        raise ValueError(f"problem must be 7 or 902, not {problem!r}.")
    n = (2560 if problem == 7 else 1000) if size is None else _checks.count("size", size, 5)
    matrix_rng, signal_rng = streams(seed, 2)
    if problem == 7:
        matrix = np.linalg.qr(matrix_rng.standard_normal((n, n * 600 // 2560)))[0].T
        values = signal_rng.choice([-1.0, 1.0], max(n // 128, 1))
    else:
        grid = np.arange(0, n, 5)
        times = (grid + np.rint(matrix_rng.uniform(-2.5, 2.5, grid.size)).astype(int)) % n
        matrix = dct(1.0 * (times[:, None] == np.arange(n)), norm="ortho")
        values = signal_rng.standard_normal(3)
    signal = np.zeros(n)
    signal[signal_rng.choice(n, values.size, replace=False)] = values
    return Sensing(np.ascontiguousarray(matrix), signal, matrix @ signal)
