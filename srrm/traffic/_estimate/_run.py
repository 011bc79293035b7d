"""Fit the model without some known cells, measure its error on them, and fit it with all."""

from dataclasses import dataclass

import numpy as np

from srrm._numerics._types import Array, Mask
from srrm.traffic._estimate import _holdout
from srrm.traffic._estimate._holdout import HeldOut
from srrm.traffic._estimate._loads import reconcile
from srrm.traffic._estimate._matching import least_on_route
from srrm.traffic._estimate._model import Fit, Model
from srrm.traffic._robust import interpolate
from srrm.traffic._validation import COVERAGE, nmae

# The interval's reach below and above the estimate, in the model's standard deviations, where
# no held-out sample says better. They were measured on Abilene and on generated traffic.
_REACH = (1.2, 1.7)
_ENOUGH_CELLS, _ENOUGH_FLOWS = 30, 10  # held out, to have half of the say
_ROUNDING = 1e-6
_TRIAL_BINS = 288


@dataclass(frozen=True)
class Outcome:
    """Bins × flows, the held-out error, and by what share the traffic misses the loads."""

    traffic: Array
    low: Array
    high: Array
    validation: HeldOut
    misfit: float


def run(
    measured: Array, routing: Array, samples: Array, day: float | None, rng: np.random.Generator
) -> Outcome:
    """Estimate the flows. All values are in units of a typical flow."""
    loads, sampled = reconcile(measured, routing), ~np.isnan(samples)
    reach = np.tile(_REACH, (routing.shape[1], 1))
    if sampled.any():
        held, what = _holdout.of_samples(sampled, routing.sum(axis=0) > 0, rng)
        kept = np.where(held, np.nan, samples)
        model = Model(routing, loads, kept, day)
        model.learn(kept)
        trial = model.fit()
        validation = _score(trial.traffic, kept, samples, held, what)
        if held.any():
            alike = sampled.any(axis=0) == (what == "samples")
            reach[alike] = _calibrate(trial, samples, held, what)
        model.learn(samples)
    else:
        validation = _on_loads(measured, routing, samples, rng)
        model = Model(routing, loads, samples, day)
    fit = model.fit()
    ceiling = least_on_route(loads.most, routing)
    traffic = np.where(sampled, samples, np.minimum(fit.traffic, ceiling))
    low = np.maximum(traffic - reach[:, 0] * fit.deviation, 0) * (1 - _ROUNDING)
    high = np.minimum(traffic + reach[:, 1] * fit.deviation, ceiling) * (1 + _ROUNDING)
    low, high = (np.where(sampled, samples, end) for end in (low, high))
    known = ~np.isnan(measured)
    misfit = nmae((traffic @ routing.T)[known], measured[known]) if measured[known].any() else 0.0
    return Outcome(traffic, low, high, validation, misfit)


def _on_loads(measured: Array, routing: Array, none: Array, rng: np.random.Generator) -> HeldOut:
    # The latest bins are enough, and spare a second fit of the whole trace.
    measured, none = measured[-_TRIAL_BINS:], none[-_TRIAL_BINS:]
    live = ~np.isnan(measured).all(axis=0)
    if not live.any():
        return HeldOut(np.nan, np.nan, 0, "loads")
    measured, routing = measured[:, live], routing[live]
    held = _holdout.of_loads(~np.isnan(measured), rng)
    kept = np.where(held, np.nan, measured)
    trial = Model(routing, reconcile(kept, routing), none, None).fit()
    return _score(trial.traffic @ routing.T, kept, measured, held, "loads")


def _score(estimate: Array, kept: Array, truth: Array, held: Mask, what: str) -> HeldOut:
    if not held.any():
        return HeldOut(np.nan, np.nan, 0, what)
    error, simple = (nmae(values[held], truth[held]) for values in (estimate, interpolate(kept)))
    return HeldOut(error, np.nan if what == "flows" else simple, int(held.sum()), what)


def _calibrate(trial: Fit, samples: Array, held: Mask, what: str) -> Array:
    """Return the reach that covers the held-out samples, trusted as far as they are many."""
    scores = (samples - trial.traffic)[held] / trial.deviation[held]
    tail = (1 - COVERAGE) / 2
    measured = np.maximum(np.quantile(scores, [tail, 1 - tail]) * [-1, 1], 0)
    count, enough = len(scores), _ENOUGH_CELLS
    if what == "flows":  # a flow's errors are mostly one error
        count, enough = int(held.any(axis=0).sum()), _ENOUGH_FLOWS
    return (count * measured + enough * np.array(_REACH)) / (count + enough)
