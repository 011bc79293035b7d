"""Links that are missing for long. The paper would forget their rows of P; we keep them."""

import numpy as np

from srrm._kernels.jit import inner
from srrm._numerics._types import Array, Indices, Mask

_SILENCE, _PROBATION = range(2)  # rows of `State.clocks`
_PATIENCE, _RELEARN = 50, 25  # samples


@inner
def watch_links(
    clocks: Indices, moments: Array, grams: Array, y: Array, forgetting: float, trusted: Mask
) -> None:
    """Advance the clocks, and mark the links whose loads are evidence of anomalies.

    A link that returns is relearned first, and its s_l and G_l get the forgetting that was put off.
    """
    n_seen, n_trusted = 0, 0
    for i in range(y.size):
        seen = not np.isnan(y[i])
        if seen and clocks[_SILENCE, i] > _PATIENCE:
            clocks[_PROBATION, i] = _RELEARN
            factor = forgetting ** (clocks[_SILENCE, i] - _PATIENCE)
            for k in range(len(moments)):
                moments[k, i] *= factor
                for j in range(k + 1):
                    grams[k, j, i] *= factor
        clocks[_SILENCE, i] = 0 if seen else clocks[_SILENCE, i] + 1
        trusted[i] = seen and clocks[_PROBATION, i] == 0
        n_seen, n_trusted = n_seen + seen, n_trusted + trusted[i]
        if seen and clocks[_PROBATION, i] > 0:
            clocks[_PROBATION, i] -= 1
    if 2 * n_trusted < n_seen:  # too few are left to teach the others
        for i in range(y.size):
            trusted[i] = clocks[_SILENCE, i] == 0


@inner
def spare_silent(clocks: Indices, usual: float, spared: float, out: Array) -> None:
    """Write ``spared`` for each link that has been missing for long, and ``usual`` for the rest."""
    for i in range(out.size):
        out[i] = spared if clocks[_SILENCE, i] > _PATIENCE else usual
