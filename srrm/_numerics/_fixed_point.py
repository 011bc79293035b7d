"""Speed for any splitting method: Anderson acceleration, and a step that adapts."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from srrm._numerics._types import Array

_Point = TypeVar("_Point")
_MEMORY_BYTES = 2**27
_MOST_CHANGE = 10.0  # of the step, in one round
_BALANCE = 0.4  # the step, over the ratio of primal to dual movement
_FIRST_ROUND, _GROWTH = 15, 1.2  # longer rounds let the step settle


def rounds() -> Iterator[int]:
    """Yield, for ever, how many iterations to take before the step is next rebalanced."""
    length = float(_FIRST_ROUND)
    while True:
        yield int(length)
        length *= _GROWTH


def rebalanced(
    step: float, primal: float, dual: float, limits: tuple[float, float] = (0.1, 1e12)
) -> float:
    """Move the step halfway, in logarithm, to where the answer and the multiplier keep pace.

    This is the primal weight of Applegate et al., *Practical Large-Scale Linear Programming
    using Primal-Dual Hybrid Gradient*.
    """
    if primal == 0:
        return step
    factor = np.sqrt(_BALANCE * primal / (step * dual)) if dual else np.inf
    return float(np.clip(step * np.clip(factor, 1 / _MOST_CHANGE, _MOST_CHANGE), *limits))


def anderson(
    mapping: Callable[[Array], tuple[Array, _Point]],
    state: Array,
    *,
    memory: int = 10,
    n_steering: int | None = None,
    single: bool = False,
) -> Iterator[_Point]:
    """Extrapolate from the last ``memory`` changes, and take a plain step if that did not help.

    ``mapping`` returns the change that a plain step makes to a state, and the state's answer,
    which is yielded. Only the first ``n_steering`` rows steer; any others are carried along.
    The history holds differences, which need few digits, so it may be in ``single`` precision.
    """
    kind, size = np.dtype(np.float32 if single else np.float64), state[:n_steering].size
    memory = int(np.clip(_MEMORY_BYTES // (2 * state.size * kind.itemsize), 2, memory))
    moves, turns = np.empty((memory, state.size), kind), np.empty((memory, size), kind)
    gram, overlaps = np.zeros((memory, memory)), np.zeros(memory)
    rounding = float(np.finfo(np.float32).eps) if single else 1e-10
    first, point = mapping(state)
    energy, stored = np.vdot(first[:n_steering], first[:n_steering]), 0
    unit = np.sqrt(energy if single and energy else 1.0)  # for single precision's range

    def compact(change: Array) -> Array:
        flat = change.ravel()
        return np.multiply(flat, 1 / unit, out=np.empty(flat.size, kind)) if single else flat

    change = compact(first)
    while True:
        yield point
        used = min(stored, memory)
        move, trace = change, np.trace(gram[:used, :used])
        if trace > 0:
            # In a steady drift the turns are rounding error: the energy keeps the leap bounded.
            ridge = rounding * trace + 1e-8 * energy / unit**2
            mix = np.linalg.solve(gram[:used, :used] + ridge * np.eye(used), overlaps[:used])
            move = mix.astype(kind) @ moves[:used]
            np.subtract(change, move, out=move)
        if single:
            trial = np.multiply(move.reshape(state.shape), unit, dtype=np.float64)
            trial += state
        else:
            trial = state + move.reshape(state.shape)
        new, new_point = mapping(trial)
        new_energy = np.vdot(new[:n_steering], new[:n_steering])
        if trace > 0 and new_energy > energy:
            stored = 0
            continue
        slot, used, new = stored % memory, min(stored + 1, memory), compact(new)
        np.subtract(new, change, out=moves[slot])
        turns[slot] = moves[slot, :size]
        moves[slot] += move
        gram[slot, :used] = gram[:used, slot] = turns[:used] @ turns[slot]
        # The change has moved by the last turn, so its overlaps need no pass over the others.
        overlaps[:used] += gram[slot, :used]
        overlaps[slot] = turns[slot] @ new[:size]
        state, change, point, energy = trial, new, new_point, new_energy
        stored += 1
