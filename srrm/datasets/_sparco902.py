"""The D-ADMM authors' own instances of Sparco's problem 902."""

import os

import numpy as np
from scipy.io import loadmat

from srrm._numerics._types import Array
from srrm.datasets._fetch import fetch


def sparco902(problem: str, folder: str | os.PathLike[str] | None = None) -> tuple[Array, Array]:
    """Load an instance of Sparco's problem 902 that the authors of D-ADMM used.

    Mota, Xavier, Aguiar and Püschel published two with the code of *D-ADMM: A
    Communication-Efficient Distributed Algorithm for Separable Optimization*. The two share their
    matrix, and the true signal is not given.

    Parameters
    ----------
    problem : {"bpdn", "lasso"}
        Whether to read ``consensus/Id902_BPDN.mat`` or ``consensus/Id902_LASSO.mat``.
    folder : str or path, optional
        The only folder to search, which also takes a download. By default ``$SRRM_DATA`` is
        searched, and then ``data/raw``, which takes the download.

    Returns
    -------
    matrix : array of shape (200, 1000)
        The measurement matrix.
    data : array of shape (200,)
        The noisy measurements.

    Raises
    ------
    ValueError
        If ``problem`` is neither of the two.
    OSError
        If a file has the wrong checksum, or is absent and cannot be downloaded. The message says
        which file to put where.

    Examples
    --------
    >>> from srrm.datasets import sparco902
    >>> [part.shape for part in sparco902("bpdn")]  # doctest: +SKIP
    [(200, 1000), (200,)]
    """
    if problem not in ("bpdn", "lasso"):
        raise ValueError(f"problem must be 'bpdn' or 'lasso', not {problem!r}.")
    stored = loadmat(fetch(f"consensus/Id902_{problem.upper()}.mat", folder), simplify_cells=True)
    return np.ascontiguousarray(stored["A_BP"], np.float64), np.asarray(stored["b"], np.float64)
