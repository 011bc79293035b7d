"""What the parts of a monitor have in common: a state of arrays, and the result of a sample."""

import base64
from typing import Any, NamedTuple

import numpy as np

from srrm._numerics._types import Array, Mask

WINDOW = 15  # samples, from which a flow's level is taken
SETTLING = 3  # samples that give a level where there is none, or only a stale one
STALE = 8  # bins without a value, after which a level no longer holds
LEAST = 1e-6  # a deviation below this share of the loads is rounding


class Deviations(NamedTuple):
    """One sample's findings, a value for each flow.

    ``sizes`` are the distances from the flows' levels, NaN if unknown. ``floors`` bound the usual
    deviations from below. ``moves`` are how far the sample has moved the levels.
    """

    scores: Array
    sizes: Array
    floors: Array
    moves: Array


class Stateful:
    """A part whose public attributes are its whole state: arrays of floats, of fixed shapes."""

    def dump(self) -> dict[str, str]:
        return {
            name: base64.b64encode(array.astype("<f8").tobytes()).decode()
            for name, array in self._arrays().items()
        }

    def restore(self, dumped: dict[str, str]) -> None:
        for name, array in self._arrays().items():
            array[...] = np.frombuffer(base64.b64decode(dumped[name]), "<f8").reshape(array.shape)

    def _arrays(self) -> dict[str, Any]:
        return {name: array for name, array in sorted(vars(self).items()) if name[0] != "_"}


def push(history: Array, newest: Any) -> None:
    """Drop the first row of ``history``, and make ``newest`` the last."""
    history[:-1] = history[1:]
    history[-1] = newest


def ranked(flagged: Mask, scores: Array) -> list[int]:
    """Return the flagged flows by falling score."""
    return sorted(flagged.nonzero()[0].tolist(), key=lambda flow: -scores[flow])
