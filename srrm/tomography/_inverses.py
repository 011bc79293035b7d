"""A small semidefinite system for each time bin, inverted once and applied together."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dpotri, dpstrf

from srrm._numerics._types import Array

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

# A pivot this far below the largest possible marks a measurement that the others imply.
DEPENDENT = 1e-12
_DEFINITE = 1e-7  # a ridge this far below it still makes pivoting needless
_BATCH = 2**18  # cells of the blocks that are handled at once


class Inverses:
    """Bin t's system is over the ``rows[t]`` of a matrix's column t that are ``present[t]``.

    ``blocks(bins, rows)`` builds the systems of some bins, over the leading ``rows`` of each.
    No entry is above ``largest``, and no eigenvalue is below ``ridge``.
    """

    def __init__(
        self,
        rows: Indices,
        present: Mask,
        blocks: Callable[[Indices, Indices], Array],
        largest: float,
        ridge: float,
    ) -> None:
        n_bins, most = rows.shape
        # Bins of like size go together, so that little padding is stored and read.
        sizes = np.max(present * np.arange(1, most + 1), axis=1, initial=0)
        order = np.argsort(sizes, kind="stable")[np.count_nonzero(sizes == 0) :]
        batch = max(_BATCH // max(most, 1) ** 2, 1)
        self._batches: list[tuple[Indices, Array]] = []
        for bins in (order[first : first + batch] for first in range(0, len(order), batch)):
            size = sizes[bins[-1]]
            own, mask = rows[bins, :size], present[bins, :size]
            grams = blocks(bins, own)
            if ridge > _DEFINITE * largest:
                inverses = _definite(grams, mask)
            else:
                inverses, pivots = _pivoted(grams, mask, DEPENDENT * largest)
                own = np.take_along_axis(own, pivots, axis=1)
            self._batches.append((own * n_bins + bins[:, None], inverses))

    def apply(self, matrix: Array, out: Array) -> None:
        """Solve for each column of ``matrix``, into ``out``: contiguous, and full of zeros."""
        source, target = matrix.ravel(), out.reshape(-1)
        for cells, inverses in self._batches:
            target[cells] = np.matmul(inverses, source[cells][..., None])[..., 0]


def _definite(grams: Array, mask: Mask) -> Array:
    if mask.all():
        return np.asarray(np.linalg.inv(grams), np.float64)
    both = mask[:, :, None] & mask[:, None, :]
    return np.linalg.inv(np.where(both, grams, np.eye(mask.shape[1]))) * both


def _pivoted(grams: Array, mask: Mask, least: float) -> tuple[Array, Indices]:
    """Return each inverse over a largest set of independent rows, and those rows, padded."""
    grams *= mask[:, :, None] & mask[:, None, :]
    inverses, pivots = np.zeros(grams.shape), np.tile(np.arange(mask.shape[1]), (len(mask), 1))
    most = 0
    for i in np.flatnonzero(np.einsum("tii->ti", grams).max(axis=1) > least):
        triangle, order, rank, _ = dpstrf(grams[i].T, tol=least, lower=1, overwrite_a=1)
        inverses[i, :rank, :rank] = dpotri(triangle[:rank, :rank], lower=1)[0].T
        pivots[i], most = order - 1, max(most, rank)
    upper = inverses[:, :most, :most]
    whole = np.where(np.tri(most, dtype=bool), upper.transpose(0, 2, 1), upper)
    return np.ascontiguousarray(whole), pivots[:, :most]
