"""The large eigenvalues of a Gram matrix. Apart from `_linalg`, since scipy.linalg loads slowly."""

import numpy as np
from scipy.linalg import eigh_tridiagonal, get_lapack_funcs

from srrm._kernels.blas import one_thread
from srrm._numerics._types import Array

_BLOCK = 32  # LAPACK's workspace, in rows


def eigenpairs_above(gram: Array, least: float, *, few: bool) -> tuple[Array, Array]:
    """Return the eigenvalues above ``least``, largest first, and their vectors.

    Unlike `eigh`, this rotates only those vectors back. If they are ``few``, it also seeks no
    others. ``gram`` is overwritten, and may be in single precision.
    """
    reduce, rotate = get_lapack_funcs(("sytrd", "ormqr"), (gram,))
    room, span = _BLOCK * len(gram), (least, 2 * least + np.trace(gram))
    chosen = {"select": "v", "select_range": span, "lapack_driver": "stemr"} if few else {}
    with one_thread():  # SciPy's pool of threads would compete with NumPy's
        mirrors, diagonal, beside, scales, _ = reduce(gram.T, lower=1, lwork=room, overwrite_a=1)
        values, vectors = eigh_tridiagonal(diagonal, beside, check_finite=False, **chosen)
        above = np.flatnonzero(values > least)[::-1]
        kept = vectors[:, above]
        if kept.size:
            kept[1:] = rotate("L", "N", mirrors[1:, :-1], scales, kept[1:], 4 * room)[0]
    return values[above], kept
