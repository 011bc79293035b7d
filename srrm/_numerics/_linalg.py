"""Linear algebra that the solvers share, by way of the short side where that is accurate."""

from contextlib import suppress
from typing import Any

import numpy as np
from scipy.sparse import csc_array, issparse

from srrm._numerics._types import Array, Matrix

# A Gram matrix resolves singular values near τ to about 1e-16·(σ₁/τ)² of τ.
_GRAM_RANGE = 1e3
# From this many rows, all eigenvalues cost more than a proof about the largest.
_BOUND_FROM, _KRYLOV_DEPTH = 200, 4


def dense(matrix: Matrix) -> Array:
    """Return a sparse matrix as an array, and an array as it is."""
    return matrix.toarray() if issparse(matrix) else matrix


def soft_threshold(values: Array, cut: float | Array) -> Array:
    """Move each value towards zero by ``cut``."""
    clipped = np.clip(values, -cut, cut)
    return np.subtract(values, clipped, out=clipped)


def squared_norm(values: Array) -> float:
    """Return the sum of the squares."""
    return float(np.vdot(values, values))


def short_gram(matrix: Matrix) -> Matrix:
    """Return MMᵀ or MᵀM, whichever is smaller."""
    return matrix @ matrix.T if matrix.shape[0] <= matrix.shape[1] else matrix.T @ matrix


def spectral_norm(matrix: Matrix) -> float:
    """Return the largest singular value: of a dense matrix, to rounding error."""
    gram = short_gram(matrix)
    size = gram.shape[0]
    if issparse(gram):
        if size > 1000 and gram.count_nonzero():
            from scipy.sparse.linalg import eigsh

            start = np.random.default_rng(0).random(size)
            return float(np.sqrt(eigsh(gram, 1, v0=start, return_eigenvectors=False)[0]))
        gram = gram.toarray() if size <= 1000 else np.zeros((1, 1))
    # All eigenvalues: LAPACK's search for one can fail when several tie, as at an optimum.
    # NumPy's, for SciPy has a second pool of BLAS threads, and the two would compete.
    values = np.linalg.eigvalsh(gram)
    return float(np.sqrt(max(values[-1], 0)))


def spectral_bound(matrix: Array, left: Array, right: Array, expected: float) -> float:
    """Return the largest singular value, or a proven upper bound within 1e-8 of it.

    It is fast if that value is near ``expected``, with vectors near the range of ``left`` and
    ``right``: a Krylov space then finds it, and a Cholesky factor shows that none is larger.
    """
    guess = left if matrix.shape[0] <= matrix.shape[1] else right
    size, rank = guess.shape
    if size < _BOUND_FROM or not 0 < 2 * _KRYLOV_DEPTH * rank <= size:
        return spectral_norm(matrix)
    gram = short_gram(matrix)
    blocks = [np.linalg.qr(guess)[0]]
    for _ in range(_KRYLOV_DEPTH - 1):
        blocks.append(gram @ blocks[-1] / expected**2 - blocks[-1])
    space = np.linalg.qr(np.hstack(blocks))[0]
    found = np.linalg.eigvalsh(space.T @ (gram @ space))[-1]
    distance = abs(found / expected**2 - 1)
    if distance < 1e-3:
        # The margin stays small beside the distance, which is what a duality gap measures.
        bound = found * (1 + min(distance / 20, 2e-8) + 1e-13)
        diagonal = gram.diagonal().copy()
        np.fill_diagonal(np.negative(gram, out=gram), bound - diagonal)
        with suppress(np.linalg.LinAlgError):
            np.linalg.cholesky(gram.T)  # the order that LAPACK reads
            return float(np.sqrt(bound))
        np.fill_diagonal(np.negative(gram, out=gram), diagonal)
    return float(np.sqrt(max(np.linalg.eigvalsh(gram)[-1], 0)))


def column_norms(matrix: Matrix) -> Array:
    """Return the Euclidean norm of each column of a dense or sparse matrix."""
    if issparse(matrix):
        return np.sqrt(matrix.multiply(matrix).sum(axis=0))
    return np.sqrt(np.einsum("ij,ij->j", matrix, matrix))


def by_columns(matrix: Matrix) -> tuple[Any, Any, Array]:
    """Return where each column's non-zeros start, their rows and their values, for a kernel."""
    columns = csc_array(matrix, dtype=np.float64)
    # Unsigned indices spare compiled loops their test for negative ones.
    return columns.indptr.astype(np.uint64), columns.indices.astype(np.uint32), columns.data


def ridge_rows(targets: Array, observed: Array | None, design: Array, weight: float) -> Array:
    """For each row y of ``targets``, minimise ‖Ω(y − ``design``·x)‖² + ``weight``·‖x‖².

    ``targets`` is m × n and zero where ``observed`` (ones and zeros, or None for all) is;
    ``design`` is n × rank. Returns m × rank.
    """
    n, rank = design.shape
    ridge, moments = weight * np.eye(rank), targets @ design
    if observed is None:
        return np.asarray(np.linalg.solve(design.T @ design + ridge, moments.T).T, np.float64)
    grams = observed @ (design[:, :, None] * design[:, None, :]).reshape(n, -1)
    solved = np.linalg.solve(grams.reshape(-1, rank, rank) + ridge, moments[..., None])
    return np.asarray(solved[..., 0], np.float64)


def factored_singular_values(left: Array, right: Array) -> Array:
    """Return the singular values of ``left @ right.T`` without forming it."""
    core = _triangle(left) @ _triangle(right).T
    return np.asarray(np.linalg.svd(core, compute_uv=False), np.float64)


def shrink_singular_values(matrix: Array, cut: float) -> tuple[Array, Array]:
    """Return P and Q such that PQᵀ minimises ½‖X − ``matrix``‖² + ``cut``·‖X‖_*.

    The factors are balanced: PᵀP = QᵀQ is diagonal, and holds the singular values
    in falling order.
    """
    if matrix.shape[0] > matrix.shape[1]:
        return shrink_singular_values(matrix.T, cut)[::-1]
    if np.linalg.norm(matrix) < _GRAM_RANGE * cut:
        squares, vectors = np.linalg.eigh(matrix @ matrix.T)
        keep = np.flatnonzero(squares > cut**2)[::-1]
        values, u = np.sqrt(squares[keep]), vectors[:, keep]
    else:
        wide = matrix.shape[1] > 2 * matrix.shape[0]
        square = _triangle(matrix.T).T if wide else matrix
        u, values, _ = np.linalg.svd(square, full_matrices=False)
        values, u = values[values > cut], u[:, values > cut]
    root = np.sqrt(np.maximum(values - cut, 0))
    return u * root, matrix.T @ (u * (root / values))


def _triangle(matrix: Array) -> Array:
    """Return R of the QR factorisation."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))
