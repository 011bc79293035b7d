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


def accelerated(
    mapping: Callable[[Array], tuple[Array, _Point, Array]], state: Array, memory: int = 10
) -> Iterator[tuple[_Point, Array]]:
    """Extrapolate from the last few changes, and take a plain step if that did not help.

    ``mapping`` returns the change that a plain step makes to a state, and the state's answer
    and multiplier, which are yielded.
    """
    memory = int(np.clip(_MEMORY_BYTES // (2 * state.nbytes), 2, memory))
    moves, turns = np.zeros((2, memory, state.size))
    gram, overlaps = np.zeros((memory, memory)), np.zeros(memory)
    change, point, multiplier = mapping(state)
    stored, energy = 0, np.vdot(change, change)
    while True:
        yield point, multiplier
        used = min(stored, memory)
        move, trace = change, np.trace(gram[:used, :used])
        if trace > 0:
            # In a steady drift the turns are rounding error: the energy keeps the leap bounded.
            system = gram[:used, :used] + (1e-10 * trace + 1e-8 * energy) * np.eye(used)
            move = (np.linalg.solve(system, overlaps[:used]) @ moves[:used]).reshape(state.shape)
            np.subtract(change, move, out=move)
        trial = state + move
        new_change, new_point, new_multiplier = mapping(trial)
        new_energy = np.vdot(new_change, new_change)
        if trace > 0 and new_energy > energy:
            stored = 0
            continue
        slot, used = stored % memory, min(stored + 1, memory)
        np.subtract(new_change, change, out=turns[slot].reshape(state.shape))
        np.add(move.ravel(), turns[slot], out=moves[slot])
        gram[slot, :used] = gram[:used, slot] = turns[:used] @ turns[slot]
        # The change has moved by the last turn, so its overlaps need no pass over the others.
        overlaps[:used] += gram[slot, :used]
        overlaps[slot] = turns[slot] @ new_change.ravel()
        state, change, point, multiplier = trial, new_change, new_point, new_multiplier
        stored, energy = stored + 1, new_energy
