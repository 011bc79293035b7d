"""How easily low-rank and sparse flows can be confused, with each other or with nothing."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import null_space
from scipy.sparse.linalg import LinearOperator, eigsh

from srrm._display._summary import summary
from srrm._numerics._linalg import dense
from srrm._numerics._types import Array
from srrm._userdata import _checks

_DENSE_UP_TO = 300  # cells
_ROUNDING = 1e-9  # a cosine this near 1 is taken for an intersection


@dataclass(frozen=True)
class Incoherence:
    """How easily nominal traffic and anomalies are confused. Smaller is better.

    Each ``mu`` is a cosine, from 0 to 1, between two of four spaces of matrices. Φ is the tangent
    space of ``low_rank``: sums of matrices that share its row or column space. Ω holds those
    within the support of ``sparse``. N_R is invisible on the links, and N_Π in the flow samples.

    Attributes
    ----------
    rank : int
        The rank that was taken for ``low_rank``.
    mu_low_rank_sparse : float
        μ(Φ, Ω).
    mu_low_rank_routing : float
        μ(Φ, N_R). It is 1 whenever the routing has a null space and the rank is not 0 (Lemma 1).
    mu_low_rank_unsampled : float
        μ(Φ, N_Π).
    mu_sparse_routing : float
        μ(Ω, N_R).
    mu_sparse_unsampled : float
        μ(Ω, N_Π). It is 1 if any anomaly is unsampled, and otherwise 0.
    gamma_u, gamma_v : float
        The largest norm of a row of the singular vectors U, and of V: the paper's (10).
    gamma_uv : float
        The largest magnitude in UVᵀ: the paper's (11).
    chi : float
        Below 1, it proves that the pair is locally identifiable (Proposition 1). Above 1 it
        proves nothing. It is infinite where Φ and Ω intersect.
    """

    rank: int
    mu_low_rank_sparse: float
    mu_low_rank_routing: float
    mu_low_rank_unsampled: float
    mu_sparse_routing: float
    mu_sparse_unsampled: float
    gamma_u: float
    gamma_v: float
    gamma_uv: float
    chi: float

    def __repr__(self) -> str:
        return summary(
            self, rank=self.rank, mu_low_rank_sparse=self.mu_low_rank_sparse, chi=self.chi
        )


def incoherence(
    low_rank: Any, sparse: Any, routing: Any, flows: Any, *, rank: int | None = None
) -> Incoherence:
    """Measure how well given nominal traffic and anomalies can be told apart.

    These are the measures of Section IV of Mardani and Giannakis, *Estimating Traffic and Anomaly
    Maps via Network Tomography*: the cosine (8), and χ of Proposition 1. `Incoherence` explains
    the four spaces.

        μ(Φ, Ω) = max ‖P_Φ(X)‖ over X in Ω with ‖X‖ = 1
        χ² = (μ(N_Π, Φ) + μ(N_R, Ω)·μ(N_Π, Ω)) / (1 − μ(Ω, Φ))

    Parameters
    ----------
    low_rank : array of shape (n_flows, n_bins)
        The nominal traffic.
    sparse : array of shape (n_flows, n_bins)
        The anomalies. Every cell other than zero counts, so threshold an estimate first.
    routing : array or sparse matrix of shape (n_links, n_flows), or None
        The share of each flow that crosses each link. None is the identity.
    flows : array of shape (n_flows, n_bins)
        The flow samples. Only their pattern counts: NaN marks a cell that was not sampled.
    rank : int, optional
        How many singular vectors of ``low_rank`` to use, by default its numerical rank.

    Returns
    -------
    Incoherence
        The measures.

    Raises
    ------
    ValueError
        If the shapes disagree, ``low_rank`` or ``sparse`` has a NaN, ``flows`` is a Boolean mask,
        or ``rank`` exceeds that of ``low_rank``.

    Examples
    --------
    One spike on constant traffic, with every flow sampled:

    >>> import numpy as np
    >>> from srrm.tomography import incoherence
    >>> low_rank, sparse = np.ones((2, 2)), np.array([[5, 0], [0, 0]])
    >>> incoherence(low_rank, sparse, [[1, 1]], low_rank + sparse)
    Incoherence(rank=1, mu_low_rank_sparse=0.866, chi=0)
    """
    low_rank, sparse = _complete(low_rank, "low_rank"), _complete(sparse, "sparse")
    unsampled = _unsampled(flows)
    if not low_rank.shape == sparse.shape == unsampled.shape:
        raise ValueError(
            "low_rank, sparse and flows must all be flows × time, but have shapes "
            f"{low_rank.shape}, {sparse.shape} and {unsampled.shape}."
        )
    hidden = _hidden(routing, len(low_rank))
    left, right = _singular_vectors(low_rank, rank)
    support = sparse != 0

    overlap = _tangent_cosine(left, right, support)
    missed = _tangent_cosine(left, right, unsampled)
    unseen = max(_norm(hidden[cells]) for cells in support.T)
    # Two sets of cells either share one, or are orthogonal.
    sparse_missed = float((support & unsampled).any())
    apart = 1 - overlap
    chi = np.sqrt((missed + unseen * sparse_missed) / apart) if apart > _ROUNDING else np.inf
    return Incoherence(
        rank=left.shape[1],
        mu_low_rank_sparse=overlap,
        # Any hidden column, times a row of low_rank, is in both subspaces (Lemma 1).
        mu_low_rank_routing=float(hidden.size > 0 and left.size > 0),
        mu_low_rank_unsampled=missed,
        mu_sparse_routing=min(unseen, 1.0),
        mu_sparse_unsampled=sparse_missed,
        gamma_u=float(np.linalg.norm(left, axis=1).max()),
        gamma_v=float(np.linalg.norm(right, axis=1).max()),
        gamma_uv=float(np.abs(left @ right.T).max()),
        chi=float(chi),
    )


def _tangent_cosine(left: Array, right: Array, cells: Any) -> float:
    """Return the cosine between Φ and the matrices that are zero outside ``cells``."""
    rows, columns = np.nonzero(cells)
    if not (left[rows].any() or right[columns].any()):
        return 0.0

    def project(values: Array) -> Array:
        matrix = np.zeros(cells.shape)
        matrix[rows, columns] = values.ravel()
        weights = left.T @ matrix
        inside = left @ weights + (matrix @ right - left @ (weights @ right)) @ right.T
        return inside[rows, columns]

    if rows.size <= _DENSE_UP_TO:
        top = np.linalg.eigvalsh([project(unit) for unit in np.eye(rows.size)])[-1]
    else:
        operator = LinearOperator((rows.size, rows.size), project, dtype=np.float64)
        start = np.random.default_rng(0).standard_normal(rows.size)
        top = eigsh(operator, 1, which="LA", v0=start, tol=1e-10, return_eigenvectors=False)[0]
    return float(np.sqrt(np.clip(top, 0, 1)))


def _norm(matrix: Array) -> float:
    return float(np.linalg.norm(matrix, 2)) if matrix.size else 0.0


def _singular_vectors(low_rank: Array, rank: int | None) -> tuple[Array, Array]:
    left, values, right = np.linalg.svd(low_rank, full_matrices=False)
    found = int((values > values[0] * max(low_rank.shape) * np.finfo(float).eps).sum())
    rank = found if rank is None else _checks.count("rank", rank, least=0)
    if rank > found:
        raise ValueError(f"rank is {rank}, but low_rank has rank {found}. Use at most that.")
    return left[:, :rank], right[:rank].T


def _hidden(routing: Any, n_flows: int) -> Array:
    """Return an orthonormal basis of the flows that load no link."""
    matrix: Any = _checks.as_routing(routing)
    if matrix is None:
        return np.zeros((n_flows, 0))
    if matrix.shape[1] != n_flows:
        raise ValueError(
            f"routing has shape {matrix.shape}, but needs a column for each of {n_flows} flows."
        )
    return null_space(dense(matrix))


def _unsampled(flows: Any) -> Any:
    if getattr(flows, "dtype", None) == np.bool_:
        raise ValueError("flows is a mask. Pass the samples, with NaN where there is none.")
    return np.isnan(_checks.as_data(flows, "flows"))


def _complete(values: Any, name: str) -> Array:
    matrix = _checks.as_data(values, name)
    if np.isnan(matrix).any():
        raise ValueError(
            f"{name} has a NaN. Every cell must be known: pass a truth or an estimate."
        )
    return matrix
