"""A small neural network that weighs the guesses at a cell, and sets the interval around them.

Its answer is a weighted mean of the guesses, so it cannot stray beyond them. It is written out
here because scikit-learn's networks have neither such an output nor a loss for quantiles, and
its boosted trees are several times slower for the same error.
"""

from typing import NamedTuple

import numpy as np

from srrm._numerics._types import Array
from srrm.traffic._fill._guesses import Cells
from srrm.traffic._validation import COVERAGE

_WIDTH = 40
_BATCH, _EPOCHS = 256, 15
_FEWEST_STEPS, _MOST_STEPS = 100, 1200
_RATE, _DECAY, _WARM_UP = 0.008, 0.6, 20  # of AdamW
_HEAD_START = (3, 2, 2, 2)  # of interpolation and the Gaussian guesses, in log odds
_SOFT = 0.01  # errors below this count as squares
_BOUNDS = 0.3  # the weight of the interval's loss
_TAIL = (1 - COVERAGE) / 2
_SIDES = np.array([1, -1], np.float32)
_LOG_RANGE = (-15, 3)  # smaller numbers would underflow, which is slow


class _Pass(NamedTuple):
    inputs: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    shares: np.ndarray
    middle: np.ndarray
    widths: np.ndarray


class Blend:
    """Learns from cells whose ``truth`` is known, for the least absolute error."""

    def __init__(
        self, cells: Cells, truth: Array, rng: np.random.Generator, most_steps: int = _MOST_STEPS
    ) -> None:
        n_clues, n_outputs = cells.clues.shape[1], cells.guesses.shape[1] + 2
        self._mean, self._scale = cells.clues.mean(axis=0), cells.clues.std(axis=0) + 0.1
        self._prior = np.zeros(n_outputs, np.float32)
        self._prior[: len(_HEAD_START)] = _HEAD_START
        start = [
            rng.standard_normal((n_clues, _WIDTH)) / np.sqrt(n_clues),
            np.zeros(_WIDTH),
            rng.standard_normal((_WIDTH, _WIDTH)) / np.sqrt(_WIDTH),
            np.zeros((_WIDTH, n_outputs)),
            np.zeros(n_outputs),
        ]
        # The layers are views of one vector, which the optimiser moves.
        self._vector = np.concatenate(start, axis=None, dtype=np.float32)
        pieces = np.split(self._vector, np.cumsum([layer.size for layer in start])[:-1])
        self._layers = [p.reshape(layer.shape) for p, layer in zip(pieces, start, strict=True)]
        steps = _FEWEST_STEPS + _EPOCHS * len(cells) // _BATCH
        self._train(cells, cells.compress(truth).astype(np.float32), min(steps, most_steps), rng)

    def __call__(self, cells: Cells) -> tuple[np.ndarray, np.ndarray]:
        """Return each cell's estimate, and its distances to the two bounds, all compressed."""
        result = self._forward(cells.clues, cells.guesses)
        return result.middle, result.widths

    def _forward(self, clues: np.ndarray, guesses: np.ndarray) -> _Pass:
        first, bias, second, last, offset = self._layers
        inputs = (clues - self._mean) / self._scale
        lower = np.maximum(inputs @ first + bias, 0)
        upper = np.maximum(lower @ second, 0)
        outputs = (lower + upper) @ last + (offset + self._prior)
        outputs[:, :-2] -= outputs[:, :-2].max(axis=1, keepdims=True)
        outputs = np.exp(np.clip(outputs, *_LOG_RANGE))
        shares = outputs[:, :-2] / outputs[:, :-2].sum(axis=1, keepdims=True)
        return _Pass(inputs, lower, upper, shares, (shares * guesses).sum(axis=1), outputs[:, -2:])

    def _slope(
        self, clues: np.ndarray, guesses: np.ndarray, truth: np.ndarray, weight: np.ndarray
    ) -> np.ndarray:
        """Return the gradient of the absolute error, and of the bounds' pinball loss in logs."""
        inputs, lower, upper, shares, middle, widths = self._forward(clues, guesses)
        error = (middle - truth)[:, None]
        pull = weight[:, None] * error / (np.abs(error) + _SOFT)
        outside = (_SIDES * error > widths).astype(np.float32)
        at_outputs = np.hstack(
            [pull * shares * (guesses - middle[:, None]), _BOUNDS * (_TAIL - outside)]
        )
        _, _, second, last, _ = self._layers
        at_both = at_outputs @ last.T
        at_upper = at_both * (upper > 0)
        at_lower = (at_both + at_upper @ second.T) * (lower > 0)
        slopes = [
            inputs.T @ at_lower,
            at_lower.sum(axis=0),
            lower.T @ at_upper,
            (lower + upper).T @ at_outputs,
            at_outputs.sum(axis=0),
        ]
        return np.concatenate(slopes, axis=None)

    def _train(self, cells: Cells, truth: np.ndarray, steps: int, rng: np.random.Generator) -> None:
        weight = (cells.weight / cells.weight.mean()).astype(np.float32)
        mean, square = np.zeros((2, len(self._vector)))
        for step in range(1, steps + 1):
            rows = rng.integers(len(cells), size=_BATCH)
            slope = self._slope(cells.clues[rows], cells.guesses[rows], truth[rows], weight[rows])
            mean += 0.1 * (slope - mean)
            square += max(0.01, 1 / step) * (slope**2 - square)
            rate = _RATE * min(step / _WARM_UP, 1 - step / (steps + 1))
            self._vector -= rate * (mean / (np.sqrt(square) + 1e-4) + _DECAY * self._vector)
