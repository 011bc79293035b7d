"""The Bayesian estimator, (P5)."""

from time import perf_counter

import numpy as np
from numpy.typing import ArrayLike

from srrm._numerics._loop import warn
from srrm._numerics._types import Array, Matrix, Seed
from srrm._userdata import _checks
from srrm.result import Result
from srrm.tomography import _majorize
from srrm.tomography._correlations import Correlations
from srrm.tomography._measurements import Measurements
from srrm.tomography._posterior import Factors, Posterior, Prior
from srrm.tomography._saddles import escape

_SOLVERS = {"accelerated": _majorize.with_momentum, "plain": _majorize.plain}
_CHECK_EVERY = 10
# lam_sparse over lam_rank, if left out. It suited bursts injected into a day of Abilene.
_RATIO = 0.1


def bayesian(
    loads: ArrayLike,
    routing: Matrix,
    flows: ArrayLike,
    correlations: Correlations,
    *,
    rank: int = 5,
    lam_rank: float | None = None,
    lam_sparse: float | None = None,
    solver: str = "accelerated",
    tol: float = 1e-3,
    max_iter: int = 5000,
    seed: Seed = 0,
) -> Result:
    """Estimate nominal and anomalous flows with the help of correlations learned from the past.

    This looks for a minimum of (P5) of Mardani and Giannakis, *Estimating Traffic and Anomaly Maps
    via Network Tomography*. With X = LQᵀ and A = B ⊙ C, and b and c the vectors of B and C:

        minimise ½‖Y − R(X + A)‖² + ½‖Z − X − A‖²
                 + ½·lam_rank·(tr LᵀR_L⁻¹L + tr QᵀR_Q⁻¹Q) + ½·lam_sparse·(bᵀR_B⁻¹b + cᵀR_C⁻¹c)

    The problem is not convex, so the answer is not proved optimal.

    Parameters
    ----------
    loads : array of shape (n_links, n_bins)
        The link loads Y, with NaN where missing.
    routing : array or sparse matrix of shape (n_links, n_flows)
        R, the share of each flow that crosses each link.
    flows : array of shape (n_flows, n_bins)
        The flow samples Z, with NaN where a flow was not sampled.
    correlations : Correlations
        R_L, R_Q, R_B and R_C for as many flows and bins, usually from `learn_correlations`.
    rank : int, default 5
        The number of columns of L and Q, which bounds the rank of X.
    lam_rank : float, optional
        By default, the mean square flow that ``correlations`` expects.
    lam_sparse : float, optional
        By default, a tenth of ``lam_rank``.
    solver : {"accelerated", "plain"}, default "accelerated"
        "plain" is the paper's Algorithm 2. "accelerated" is ours, and takes far longer steps.
    tol : float, default 1e-3
        Stop when no change to one factor can lower the cost by more than this share, and no way
        down from a saddle point is found.
    max_iter : int, default 5000
        The most iterations to take.
    seed : int, Generator or None, default 0
        Fixes the random start. Another seed can end at another answer.

    Returns
    -------
    Result
        Both ``low_rank`` and ``sparse`` have shape (n_flows, n_bins). ``gap`` and ``certificate``
        are NaN, and ``converged`` only says that ``tol`` was met. Every tenth row of ``history``
        has ``block_gain``, the bound that is compared with ``tol``.

    Raises
    ------
    ValueError
        If the shapes disagree, a correlation matrix is not positive definite, or an option is out
        of range.

    Warns
    -----
    ConvergenceWarning
        If ``max_iter`` is reached before ``tol``.

    Examples
    --------
    One link carries two flows, and neither is sampled. The past says how they share it.

    >>> import numpy as np
    >>> from srrm.tomography import bayesian, learn_correlations
    >>> day = np.outer([1, 3], [2, 4, 6, 4])
    >>> spikes = np.zeros((2, 8))
    >>> spikes[0, 2] = 0.1
    >>> priors = learn_correlations(np.tile(day, 2), spikes, period=4, rank=1)
    >>> loads, flows = day.sum(axis=0, keepdims=True), np.full((2, 4), np.nan)
    >>> result = bayesian(loads, [[1, 1]], flows, priors, rank=1, lam_rank=0.1, lam_sparse=0.1)
    >>> result.low_rank.round()
    array([[ 2.,  4.,  6.,  4.],
           [ 6., 12., 18., 12.]])
    """
    if not isinstance(correlations, Correlations):
        raise ValueError("correlations must be a Correlations, as learn_correlations returns.")
    if solver not in _SOLVERS:
        raise ValueError(f"solver must be one of {', '.join(_SOLVERS)}, not {solver!r}.")
    rank, max_iter = _checks.count("rank", rank), _checks.count("max_iter", max_iter)
    tol = _checks.at_least_zero("tol", tol)
    data = Measurements(loads, routing, flows)
    learned = len(correlations.spatial), len(correlations.temporal)
    if learned != data.shape:
        raise ValueError(
            f"correlations is for flows × time {learned}, but the data has {data.shape}. "
            f"Learn it on the same flows, with period={data.shape[1]}."
        )
    power = rank * correlations.spatial.diagonal().mean() * correlations.temporal.diagonal().mean()
    lam_rank = float(power) if lam_rank is None else _checks.positive("lam_rank", lam_rank)
    lam_sparse = (
        _RATIO * lam_rank if lam_sparse is None else _checks.positive("lam_sparse", lam_sparse)
    )
    problem = Posterior(data, correlations, lam_rank, lam_sparse)

    steps = _SOLVERS[solver](problem, _start(problem, rank, seed))
    rows: list[dict[str, float]] = []
    seconds, converged = 0.0, False
    for iteration in range(1, max_iter + 1):
        began = perf_counter()
        point, cost = next(steps)
        seconds += perf_counter() - began
        rows.append({"iteration": iteration, "seconds": seconds, "objective": cost})
        if iteration % _CHECK_EVERY == 0 or iteration == max_iter:
            gain = problem.block_gain(point) / cost if data.values.any() else 0.0
            rows[-1]["block_gain"] = gain
            if gain <= tol:
                lower = escape(problem, point, cost * (1 - tol / 10))
                if lower is None:
                    converged = True
                    break
                steps = _SOLVERS[solver](problem, lower)
    else:
        warn(
            f"Stopped after {max_iter} iterations, short of a stationary point at tol={tol:g}. "
            "Raise max_iter or tol."
        )
    left, right, b, c = problem.decode(point)
    return Result(
        low_rank=left.T @ right,
        sparse=b * c,
        objective=cost,
        gap=np.nan,
        certificate=np.nan,
        converged=converged,
        lam_rank=lam_rank,
        lam_sparse=lam_sparse,
        iterations=iteration,
        _factors=(left.T, right.T),
        _rows=rows,
    )


def _start(problem: Posterior, rank: int, seed: Seed) -> Factors:
    """Start X at a rank-one fit plus small draws from its priors, B constant and C zero.

    Where a random B or C changes sign, as in Algorithm 2, a burst is split by a local minimum.
    """
    rng = np.random.default_rng(seed)
    on_left, on_right, on_b, _ = problem.priors
    # The most probable traffic in each bin, given R_L alone and little noise.
    spatial = on_left.decode(on_left.variance * on_left.encode(np.eye(len(problem.flows))))
    system = spatial @ problem.routing.T @ problem.routing
    system += 1e-2 * (np.trace(system) or 1) / len(system) * np.eye(len(system))
    guess = np.linalg.solve(system, spatial @ problem.routing.T @ problem.loads)
    guess = np.where(problem.sampled, problem.flows, guess)

    def draw(prior: Prior, n_rows: int) -> Array:
        shape = n_rows, prior.variance.shape[1]
        return prior.variance**0.5 * prior.encode(rng.standard_normal(shape))

    left, right = draw(on_left, rank), draw(on_right, rank)
    size = np.linalg.norm(guess)
    for_x = np.sqrt(0.01 * size / np.linalg.norm(left.T @ right))
    left, right = for_x * left, for_x * right
    # Its leading component, projected on what the priors allow, replaces the first draw.
    u, values, v = np.linalg.svd(guess, full_matrices=False)
    for rows, prior, vector in ((left, on_left, u[:, 0]), (right, on_right, v[0])):
        keep = prior.variance / (prior.variance + prior.variance.mean())
        rows[:1] += values[0] ** 0.5 * keep / keep.max() * prior.encode(vector[None])
    b = on_b.encode(np.full(guess.shape, np.sqrt(size / np.sqrt(guess.size))))
    return Factors(left, right, b, np.zeros_like(b))
