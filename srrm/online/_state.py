"""What a tracker's compiled steps are given, in the notation of *Dynamic Anomalography*.

Links are the last axis of each array, so that the loops over them vectorise. No array is a view
of another, so a copied or pickled tracker keeps working.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from srrm._numerics._types import Array, Indices, Mask

RLS, SGD, NESTEROV = range(3)
# Places in `State.numbers`: Σβ^(t−u) of (8), the level of the noise, and Algorithm 3's μ and k.
MEMORY, NOISE, MU, K = range(4)


class Settings(NamedTuple):
    """What the user chose. A weight of 0 follows the noise."""

    lam_rank: float  # λ_*
    lam_sparse: float  # λ_1
    forgetting: float  # β
    method: int
    route: float  # the norm of a typical route


class State(NamedTuple):
    """What one sample hands to the next."""

    start: Array  # the random draw behind P[0]ᵀ, rank × links
    basis: Array  # Pᵀ
    carried: Array  # Algorithm 2's s_l, or Algorithm 3's P̃ᵀ
    grams: Array  # the G_l, rank × rank × links
    lower: Array  # the Cholesky factors of the H_l = G_l + λ_*·I
    clocks: Indices  # for each link, samples since it was last seen and until it is trusted
    numbers: Array


class Flows(NamedTuple):
    """R by columns. Dividing a flow's route by its caution multiplies its λ_1 by as much."""

    starts: Indices
    links: Indices
    shares: Array
    scaled: Array  # the shares over the caution
    caution: Array


class Question(NamedTuple):
    """The inputs of (9), as `srrm._kernels.lasso.fit_steps` takes them for one time bin."""

    loads: Array
    trusted: Mask
    basis: Array  # P[t−1], links × rank
    gram: Array  # PᵀP


class Answer(NamedTuple):
    """Its outputs: ``counts[0]`` non-zeros of a[t], q[t] and the least value of (9)."""

    active: NDArray[np.uint32]
    values: Array
    counts: Indices
    weights: Array
    costs: Array


class Sample(NamedTuple):
    """One sample, as the updates of P see it."""

    y: Array
    seen: Array  # ω_l, as ones and zeros
    target: Array  # ω_l·(y_l − r_lᵀa[t])
    q: Array  # the same array as `Answer.weights`, 1 × rank
    work: Array  # scratch, rank × links
    spare: Array  # scratch, 2 × links


def new_state(rank: int, n_links: int, seed: int) -> State:
    """Return the state before the first sample."""
    return State(
        start=np.random.default_rng(seed).normal(size=(rank, n_links)),
        basis=np.zeros((rank, n_links)),
        carried=np.zeros((rank, n_links)),
        grams=np.zeros((rank, rank, n_links)),
        lower=np.zeros((rank, rank, n_links)),
        clocks=np.zeros((2, n_links), np.int64),
        numbers=np.zeros(4),
    )


def new_buffers(rank: int, n_links: int, n_flows: int) -> tuple[Question, Answer, Sample]:
    """Return the arrays that each sample overwrites."""
    # Active routes are independent, so there are at most n_links; the rest is for rounding.
    room, zeros = min(n_flows, 2 * n_links), np.zeros
    question = Question(
        zeros((1, n_links)), zeros((1, n_links), bool), zeros((n_links, rank)), zeros((rank, rank))
    )
    q, active = zeros((1, rank)), zeros((1, room), np.uint32)
    answer = Answer(active, zeros((1, room)), zeros(1, np.int64), q, zeros(1))
    y, seen, target = (zeros(n_links) for _ in range(3))
    sample = Sample(y, seen, target, q, zeros((rank, n_links)), zeros((2, n_links)))
    return question, answer, sample


def packed(state: State) -> dict[str, Any]:
    """Return the arrays as a checkpoint has them. Its fourth plane is not used."""
    planes = [state.start, state.basis, state.carried, np.zeros_like(state.basis)]
    return {
        "planes": np.stack(planes).tolist(),
        "grams": np.stack([state.grams, state.lower]).tolist(),
        "clocks": state.clocks.tolist(),
    }


def unpack(content: dict[str, Any], state: State) -> None:
    """Fill ``state`` from a checkpoint. Arrays of the wrong size raise a ValueError."""
    planes = np.reshape(content["planes"], (4, *state.basis.shape))
    state.start[:], state.basis[:], state.carried[:] = planes[:3]
    state.grams[:], state.lower[:] = np.reshape(content["grams"], (2, *state.grams.shape))
    state.clocks[:] = np.reshape(content["clocks"], state.clocks.shape)
