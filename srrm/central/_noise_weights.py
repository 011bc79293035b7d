"""Weights for noise of one size in every cell.

Noise of size s has a spectral norm near s·(√L + √T), and pulls on a flow by about s·‖r‖. Each
weight is in proportion to those, with s read from the residual that the weights themselves
leave, as in the square-root lasso.

With routing, their ratio matters more: a little too low and nominal traffic leaks into
A, a little too high and anomalies leak into X. Either leak makes the answer longer to
describe, so the ratio is the one with the shortest description.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from srrm._numerics._linalg import column_norms, factored_singular_values
from srrm._numerics._loop import Stopping, run
from srrm._numerics._model import Model
from srrm._numerics._types import Array, Mask
from srrm.central import _auto
from srrm.central._setup import Setup
from srrm.result import Result

_EDGE = 0.8  # share of the noise spectrum's upper half that lam_rank clears
_STEP, _MOST_STEPS = 2**0.125, 12  # of the search for the ratio, whose good range is narrow
_LEAST = 0.8  # share of the residual that is taken for noise, at least
_FEW = 5  # directions, which never count as too many
_LOPSIDED = 10.0  # the leverage of loud rows over that of quiet ones
_CLIFF = 2.0  # between one singular value and the next
_ROUNDS = 40
_ROUGH = 3e-3


def _extrapolate(old: float, old_left: float, new: float, new_left: float) -> float:
    """Guess the fixed point of left² = a + b·noise²: true noise, plus shrinkage."""
    slope = (old_left**2 - new_left**2) / (old**2 - new**2)
    if not (new_left < new and 0 < slope < 1):
        return new_left
    return float(np.sqrt(max((new_left**2 - slope * new**2) / (1 - slope), new_left**2 / 4)))


def _is_lopsided(factor: Array, strengths: Array, used: Mask) -> bool:
    """Say whether X follows some rows closely and others hardly; ``factor`` spans its columns."""
    leverages = np.linalg.svd(factor, full_matrices=False)[0] ** 2 @ strengths
    quiet, loud = np.quantile(leverages[used], [0.1, 0.9])
    return bool(loud > _LOPSIDED * quiet)


def solve_roughly(problem: Model, start: Result | None, tol: float = _ROUGH) -> Result:
    """Return an answer that is good enough to judge the weights by."""
    steps = _auto.steps(problem, Setup(tol, start=start))
    return run(problem, steps, Stopping(tol, 100, warn=False))


@dataclass
class NoiseSearch:
    """The search for a problem's free weights. It takes no noise below ``least_noise``."""

    problem: Model
    free_rank: bool
    free_sparse: bool
    least_noise: float
    path: list[tuple[float, int]] = field(default_factory=list, init=False)  # noise, X's rank

    def weighted(self, noise: float, pull: float) -> Model:
        """Return the problem weighted for noise of this size."""
        problem, shape = self.problem, self.problem.loads.shape
        edge = np.sqrt(self.share) * (np.sqrt(max(shape)) + _EDGE * np.sqrt(min(shape)))
        route = np.sqrt(np.mean(self.route_norms**2)) or 1.0
        return problem.reweighted(
            float(noise * edge) if self.free_rank else problem.lam_rank,
            float(noise * pull * route) if self.free_sparse else problem.lam_sparse,
        )

    def is_uneven(self, rough: Result, settled: bool = True) -> bool:
        """Say whether X has taken in so many directions that it must hold whole rows' noise.

        Until the search has ``settled``, they may yet prove to be a signal of high rank.
        """
        problem, short = self.problem, min(rough.low_rank.shape)
        if not self.free_rank or problem.lam_sparse is None:
            return False  # without A, those directions help to predict the missing cells
        values = factored_singular_values(*rough._factors)
        strengths = values / (values + rough.lam_rank)
        rank = float(strengths.sum())
        if problem.routing is not None and rank > max(0.6 * self.share * short, _FEW):
            return True
        most = short / 3
        # With routing and missing cells, X takes in more directions even if the noise is even.
        if settled and problem.routing is None:
            most = self.share * min(short / 6, 2 * np.sqrt(short))
        if problem.penalty.rows or rank <= max(most, _FEW):
            return False
        tail = np.append(values, 0)[int(rank / 2) :] + rough.lam_rank
        if (tail[:-1] > _CLIFF * tail[1:]).any():
            return False  # most of the directions stand clear of the noise
        sides = rough._factors if problem.routing is None else rough._factors[:1]
        return any(
            _is_lopsided(factor, strengths, np.asarray(problem.loads.any(axis=1 - side)))
            for side, factor in enumerate(sides)
        )

    def settle(self, noise: float, pull: float, rough: Result | None) -> tuple[float, Result]:
        """Find the size of noise whose weights leave a residual of that size."""
        last = None
        for _ in range(_ROUNDS):
            rough = solve_roughly(self.weighted(noise, pull), rough)
            rank = rough._factors[0].shape[1]
            self.path.append((noise, rank))
            if self.is_uneven(rough, settled=False):
                break  # X would go on to absorb every link, and the noise would seem to vanish
            left = self.noise_left(rough)
            unknowns = rank * (sum(rough.low_rank.shape) - rank) + np.count_nonzero(rough.sparse)
            if unknowns > self.problem.n_observed and left > noise / 2:
                break  # the answer fits every cell, so the residual no longer shows the noise
            guess = left if last is None else _extrapolate(*last, noise, left)
            last, noise = (noise, left), max(guess, self.least_noise)
            if abs(noise - last[0]) < 0.03 * noise:
                break
        assert rough is not None
        return noise, rough

    def balance(self, noise: float, pull: float, rough: Result) -> tuple[float, Result]:
        """Move lam_sparse up or down for as long as the description gets shorter."""
        rough = solve_roughly(self.weighted(noise, pull), rough)
        first, shortest = pull, self.description(rough, noise)
        for step in (_STEP, 1 / _STEP):
            for _ in range(_MOST_STEPS):
                trial = solve_roughly(self.weighted(noise, pull * step), rough)
                length = self.description(trial, noise)
                if length >= shortest:
                    break
                pull, rough, shortest = pull * step, trial, length
            if pull != first:
                break
        return pull, rough

    def noise_left(self, rough: Result) -> float:
        """Estimate the noise from the residual, less the part that shrinkage put there."""
        problem, (n_links, n_bins) = self.problem, self.problem.loads.shape
        energy = np.linalg.norm(problem.residual(rough.low_rank, rough.sparse)) ** 2
        # With missing cells, faint directions count in part: in full, the estimate would run away.
        values = factored_singular_values(*rough._factors)
        values = values[values > 0]
        rank = float(np.sum(values / (values + (1 / self.share - 1) * rough.lam_rank)))
        shrinkage = rank * rough.lam_rank**2 / self.share
        freedom = max(problem.n_observed - rank * (n_links + n_bins - rank), 1)
        plain = energy / problem.n_observed
        return float(np.sqrt(np.clip((energy - shrinkage) / freedom, _LEAST**2 * plain, plain)))

    def description(self, rough: Result, noise: float) -> float:
        """Return about how many nats it takes to state the answer, to the noise's precision."""
        n_links, n_bins = rough.low_rank.shape
        values = factored_singular_values(*rough._factors)
        numbers = n_links + n_bins - 1 - 2 * np.arange(values.size)
        flows, bins = np.nonzero(rough.sparse)
        sizes = rough.sparse[flows, bins] * self.route_norms[flows] / noise
        # The constants were fitted on other draws than those of benchmarks/weights.py. An
        # anomaly needs a place as well as a size, and the faintest only offset shrinkage.
        nominal = numbers @ np.log1p(self.share * (2 * values / noise) ** 2 / numbers) / 2
        return float(nominal + 2 * np.log1p((sizes / 2) ** 2).sum())

    @cached_property
    def share(self) -> float:
        return self.problem.n_observed / self.problem.loads.size

    @cached_property
    def route_norms(self) -> Array:
        """The norm of each flow's route over the links that are observed, on average."""
        routing = self.problem.routing
        return np.ones(1) if routing is None else np.sqrt(self.share) * column_norms(routing)
