"""The updates of P in Mardani, Mateos and Giannakis, *Dynamic Anomalography*.

Both algorithms begin a sample with D[t], F[t], a[t] and q[t]. Those four lines solve (9) by way
of (10) and (11), and `srrm._kernels.lasso` does that. The lines that follow them are here, in
the paper's order, and `_state` gives the paper's symbol for each array.
"""

import numpy as np

from srrm._kernels.algebra import combine, dot, factor_each, solve_each, update_each
from srrm._kernels.jit import in_place, inner
from srrm._numerics._types import Array
from srrm.online._gaps import spare_silent
from srrm.online._state import MEMORY, MU, NESTEROV, RLS, K, Sample, Settings, State

_ANCHOR = 1e-4  # the ridge pulls to this share of P[0]: a direction of zero could never grow again
_LEAST_PIVOT = 1e-13  # of its diagonal entry, which is about its rounding error
_ETA = 2.0


@inner
def initialize(state: State, method: int, level: float, lam_rank: float) -> None:
    """Set P[0], in the units of loads of this ``level``, and s_l[0] or P̃[1], μ[0] and k[1].

    With s_l[0] = 0, as printed, P[t] would keep rank one. It is λ_*·p_l[0] here.
    """
    start, basis, carried, _, lower, _, numbers = state
    for k in range(start.shape[0]):
        for i in range(start.shape[1]):
            basis[k, i] = np.sqrt(level / 10) * start[k, i]
            carried[k, i] = (lam_rank if method == RLS else 1.0) * basis[k, i]
            lower[k, k, i] = np.sqrt(lam_rank)
    numbers[MU], numbers[K] = lam_rank, 1.0


@in_place
def algorithm_2(
    state: State, settings: Settings, sample: Sample, lam_rank: float, x: Array
) -> bool:
    """Take P[t] as the minimiser of (12), by recursive least squares."""
    q, beta = sample.q[0], sample.spare[0]
    spare_silent(state.clocks, settings.forgetting, 1.0, beta)
    _update_grams(state.grams, beta, sample.seen, q)
    _update_moments(state.carried, beta, sample.target, q)
    factor_each(state.grams, lam_rank, _LEAST_PIVOT, state.lower, False)
    _update_rows(state.basis, state.lower, state.carried, state.start, lam_rank)
    return _nominal_loads(state.basis, q, x)


@in_place
def algorithm_2_by_rank_one(
    state: State, settings: Settings, sample: Sample, lam_rank: float, x: Array
) -> bool:
    """Do the same for β = 1 and a fixed λ_*, by the cheaper recursion that follows (13)."""
    q, beta = sample.q[0], sample.spare[0]
    spare_silent(state.clocks, settings.forgetting, 1.0, beta)
    _update_moments(state.carried, beta, sample.target, q)
    _update_factors(state.lower, sample, q)
    _update_rows(state.basis, state.lower, state.carried, state.start, lam_rank)
    return _nominal_loads(state.basis, q, x)


@inner
def _update_grams(grams: Array, beta: Array, seen: Array, q: Array) -> None:
    """Algorithm 2: G_l[t] = β·G_l[t−1] + ω_l·qqᵀ."""
    for k in range(q.size):
        for j in range(k + 1):
            product = q[k] * q[j]
            for i in range(seen.size):
                grams[k, j, i] = beta[i] * grams[k, j, i] + seen[i] * product


@inner
def _update_moments(moments: Array, beta: Array, target: Array, q: Array) -> None:
    """Algorithm 2: s_l[t] = β·s_l[t−1] + ω_l·(y_l − r_lᵀa)·q."""
    for k in range(q.size):
        for i in range(target.size):
            moments[k, i] = beta[i] * moments[k, i] + target[i] * q[k]


@inner
def _update_factors(lower: Array, sample: Sample, q: Array) -> None:
    """The recursion after (13), for β = 1: H_l[t] = H_l[t−1] + ω_l·qqᵀ.

    The paper updates the inverse M_l. In a Cholesky factor, rounding errors do not build up.
    """
    for k in range(q.size):
        for i in range(sample.seen.size):
            sample.work[k, i] = sample.seen[i] * q[k]
    update_each(lower, sample.work, sample.spare[0], sample.spare[1])


@inner
def _update_rows(basis: Array, lower: Array, moments: Array, start: Array, lam_rank: float) -> None:
    """Algorithm 2: p_l[t] = (G_l[t] + λ_*·I)⁻¹·s_l[t], which solves (13)."""
    rank, n_links = basis.shape
    anchor = _ANCHOR * lam_rank * np.sqrt(lam_rank / n_links)
    for k in range(rank):
        for i in range(n_links):
            basis[k, i] = moments[k, i] + anchor * start[k, i]
    solve_each(lower, basis, False)


@in_place
def algorithm_3(
    state: State, settings: Settings, sample: Sample, lam_rank: float, x: Array
) -> bool:
    """Take P[t] by one gradient step on f_t of (21), whose t is the number remembered."""
    numbers, q, gradient = state.numbers, sample.q[0], sample.work
    _gradient(state, sample, q, lam_rank, gradient)
    numbers[MU] *= 1 - (1 - settings.forgetting) / 10  # or one spike would stop learning for good
    numbers[MU] = _backtrack(numbers[MU], gradient, sample, q, lam_rank / numbers[MEMORY])
    momentum = 0.0
    if settings.method == NESTEROV:
        numbers[K], momentum = _momentum(numbers[K], settings.forgetting)
    _descend(state.basis, state.carried, gradient, numbers[MU], momentum)
    return _nominal_loads(state.basis, q, x)


@inner
def _gradient(state: State, sample: Sample, q: Array, lam_rank: float, out: Array) -> None:
    """After (22): ∇f_t(P̃) = −Ω·(y − P̃q − Ra)·qᵀ + (λ_*/t)·P̃."""
    ahead, ridge, fitted = state.carried, sample.spare[0], sample.spare[1]
    anchor = _ANCHOR * np.sqrt(lam_rank / fitted.size)
    spare_silent(state.clocks, lam_rank / state.numbers[MEMORY], 0.0, ridge)
    combine(q, ahead, fitted)
    for k in range(q.size):
        for i in range(fitted.size):
            out[k, i] = ridge[i] * (ahead[k, i] - anchor * state.start[k, i])
            out[k, i] -= (sample.target[i] - sample.seen[i] * fitted[i]) * q[k]


@inner
def _backtrack(mu: float, gradient: Array, sample: Sample, q: Array, ridge: float) -> float:
    """Algorithm 3: return μ[t] = η^i·μ[t−1], with the least i for which f_t ≤ Q_μ after the step.

    As f_t is quadratic, that holds once μ reaches its curvature along the gradient.
    """
    change, length, bend = sample.spare[1], 0.0, 0.0
    combine(q, gradient, change)
    for k in range(q.size):
        length += dot(gradient[k], gradient[k], change.size)
    for i in range(change.size):
        bend += sample.seen[i] * change[i] ** 2
    curvature = ridge + (bend / length if length > 0 else 0.0)
    while mu < curvature:
        mu *= _ETA
    return mu


@inner
def _momentum(k: float, forgetting: float) -> tuple[float, float]:
    """Algorithm 3: return k[t+1] = (1 + √(1 + 4k[t]²)) / 2, and (k[t] − 1) / k[t+1].

    With forgetting the gradient never settles, so the momentum is capped.
    """
    following = (1 + np.sqrt(1 + 4 * k**2)) / 2
    return following, min((k - 1) / following, 0.5 if forgetting < 1 else 1.0)


@inner
def _descend(basis: Array, ahead: Array, gradient: Array, mu: float, momentum: float) -> None:
    """Algorithm 3: P[t] = P̃ − ∇f_t(P̃)/μ as in (22), and P̃ = P[t] + momentum·(P[t] − P[t−1])."""
    for k in range(basis.shape[0]):
        for i in range(basis.shape[1]):
            new = ahead[k, i] - gradient[k, i] / mu
            ahead[k, i], basis[k, i] = new + momentum * (new - basis[k, i]), new


@inner
def _nominal_loads(basis: Array, q: Array, x: Array) -> bool:
    """The last line of both algorithms: write x[t] = P[t]·q[t]. Say if nothing has overflowed."""
    combine(q, basis, x)
    return dot(x, x, x.size) < np.inf
