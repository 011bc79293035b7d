"""Two problems of van den Berg et al., *Sparco*, drawn afresh from their descriptions."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import dct

from srrm._display._summary import summary
from srrm._numerics._types import Array, Seed
from srrm._userdata import _checks
from srrm.datasets._draw import streams


@dataclass(frozen=True, eq=False)
class Sensing:
    """A sparse signal and its measurements.

    Attributes
    ----------
    matrix : array of shape (n_rows, size)
        The measurement matrix.
    signal : array of shape (size,)
        The true signal.
    data : array of shape (n_rows,)
        ``matrix @ signal``, without noise.
    """

    matrix: Array
    signal: Array
    data: Array

    def __repr__(self) -> str:
        return summary(self, matrix=self.matrix, nonzeros=np.count_nonzero(self.signal))


def sparco(problem: int, *, size: int | None = None, seed: Seed = None) -> Sensing:
    """Draw a compressed-sensing problem of van den Berg et al.'s Sparco toolbox.

    Mota, Xavier, Aguiar and Püschel test D-ADMM on these two. Problem 7 measures twenty spikes of
    ±1 by a 600 × 2560 Gaussian matrix with orthonormalised rows. Problem 902 takes 200 samples,
    5 apart with a jitter of ±2.5, of a wave of length 1000 that has three Gaussian DCT
    coefficients. Both are drawn afresh from these descriptions.

    Parameters
    ----------
    problem : {7, 902}
        Sparco's number for the problem.
    size : int, optional
        Another length of the signal, at least 5. The number of rows changes with it.
    seed : int, Generator or None, default None
        Fixes the draw. None gives a new one each time.

    Returns
    -------
    Sensing
        The matrix, the signal and its noiseless measurements.

    Raises
    ------
    ValueError
        If ``problem`` is neither of the two, or ``size`` is below 5.

    Examples
    --------
    >>> from srrm.datasets import sparco
    >>> sparco(902, seed=0)
    Sensing(matrix=<200 × 1000>, nonzeros=3)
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
