"""The D-ADMM authors' own instances of Sparco's problem 902."""

import os

import numpy as np
from scipy.io import loadmat

from srrm._numerics._types import Array
from srrm.datasets._fetch import fetch


def sparco902(problem: str, folder: str | os.PathLike[str] | None = None) -> tuple[Array, Array]:
    """Load the 200 × 1000 matrix and the noisy data that were used for "bpdn" or for "lasso".

    They were published by Mota, Xavier, Aguiar and Püschel with the code of *D-ADMM*. The two
    share the matrix. The true signal is not given.

    The file is ``consensus/Id902_BPDN.mat`` or ``consensus/Id902_LASSO.mat``, and is found or
    downloaded as for `abilene2003`.
    """
    if problem not in ("bpdn", "lasso"):
        raise ValueError(f"problem must be 'bpdn' or 'lasso', not {problem!r}.")
    stored = loadmat(fetch(f"consensus/Id902_{problem.upper()}.mat", folder), simplify_cells=True)
    return np.ascontiguousarray(stored["A_BP"], np.float64), np.asarray(stored["b"], np.float64)
