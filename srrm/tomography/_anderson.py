"""Anderson acceleration as in `srrm._numerics._fixed_point`, for states too large for the cache.

Its history holds differences, which need few digits, so a large one is in single precision.
"""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from srrm._numerics._types import Array

_Point = TypeVar("_Point")
_MEMORY, _MEMORY_BYTES = 5, 2**27
_LARGE = 2**14  # cells of the state


def accelerated(
    mapping: Callable[[Array], tuple[Array, _Point]], state: Array, n_rows: int
) -> Iterator[_Point]:
    """Extrapolate from the last few changes, and take a plain step if that did not help.

    ``mapping`` returns the change that a plain step makes to a state, and the state's answer,
    which is yielded. Only the first ``n_rows`` rows steer; the others are carried along.
    """
    size = n_rows * state.shape[1]
    kind = np.dtype(np.float32 if size > _LARGE else np.float64)
    memory = int(np.clip(_MEMORY_BYTES // (2 * state.size * kind.itemsize), 2, _MEMORY))
    moves, turns = np.empty((memory, state.size), kind), np.empty((memory, size), kind)
    gram, overlaps = np.zeros((memory, memory)), np.zeros(memory)
    first, point = mapping(state)
    unit = np.linalg.norm(first[:n_rows]) or np.float64(1)  # for single precision's range

    def scaled(change: Array) -> Array:
        return np.multiply(change.ravel(), 1 / unit, out=np.empty(change.size, kind))

    change, energy, stored = scaled(first), np.vdot(first[:n_rows], first[:n_rows]), 0
    while True:
        yield point
        used = min(stored, memory)
        move, trace = change, np.trace(gram[:used, :used])
        if trace > 0:
            # In a steady drift the turns are rounding error: the energy keeps the leap bounded.
            ridge = (
                max(1e-10, float(np.spacing(np.ones(1, kind))[0])) * trace + 1e-8 * energy / unit**2
            )
            mix = np.linalg.solve(gram[:used, :used] + ridge * np.eye(used), overlaps[:used])
            move = change - mix.astype(kind) @ moves[:used]
        trial = np.multiply(move.reshape(state.shape), unit, dtype=np.float64)
        trial += state
        new, new_point = mapping(trial)
        new_energy = np.vdot(new[:n_rows], new[:n_rows])
        if trace > 0 and new_energy > energy:
            stored = 0
            continue
        slot, used, new = stored % memory, min(stored + 1, memory), scaled(new)
        np.subtract(new, change, out=moves[slot])
        turns[slot] = moves[slot, :size]
        moves[slot] += move
        gram[slot, :used] = gram[:used, slot] = turns[:used] @ turns[slot]
        overlaps += gram[slot]  # of each turn with the change, which this turn has just moved
        overlaps[slot] = turns[slot] @ new[:size]
        state, change, point, energy = trial, new, new_point, new_energy
        stored += 1
