"""Fit the model without some known cells, measure its error on them, and fit it with all."""

from dataclasses import dataclass

import numpy as np

from srrm._types import Array, Mask
from srrm.traffic._estimate import _holdout
from srrm.traffic._estimate._holdout import HeldOut
from srrm.traffic._estimate._loads import Loads, reconcile
from srrm.traffic._estimate._model import Fit, Model
from srrm.traffic._robust import interpolate
from srrm.traffic._validation import COVERAGE, nmae

# The interval's reach below and above the estimate, in the model's standard deviations, where
# no held-out sample says better. They were measured on Abilene.
_REACH = (2.0, 2.7)
_ENOUGH_CELLS, _ENOUGH_FLOWS = 30, 10  # held out, to have half of the say
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Outcome:
    """Bins × flows, the held-out error, and the loads' relative noise if they can show it."""

    traffic: Array
    low: Array
    high: Array
    validation: HeldOut
    noise: float | None


def run(
    measured: Array, routing: Array, samples: Array, day: float | None, rng: np.random.Generator
) -> Outcome:
    """Estimate the flows. All values are in units of a typical flow."""
    loads, sampled = reconcile(measured, routing), ~np.isnan(samples)
    reach = np.tile(_REACH, (routing.shape[1], 1))
    if sampled.any():
        held, what = _holdout.of_samples(sampled, rng)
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
    ceiling = _ceiling(loads, routing, np.isnan(measured))
    traffic = np.where(sampled, samples, np.minimum(fit.traffic, ceiling))
    low = np.maximum(traffic - reach[:, 0] * fit.deviation, 0) * (1 - _ROUNDING)
    high = np.minimum(traffic + reach[:, 1] * fit.deviation, ceiling) * (1 + _ROUNDING)
    low, high = (np.where(sampled, samples, end) for end in (low, high))
    return Outcome(traffic, low, high, validation, loads.relative)


def _on_loads(measured: Array, routing: Array, none: Array, rng: np.random.Generator) -> HeldOut:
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


def _ceiling(loads: Loads, routing: Array, missing: Mask) -> Array:
    """Return the most that each flow can be: no link carries less than one of its flows."""
    most = np.where(missing, np.inf, np.maximum(loads.measured, 0) + 3 * np.sqrt(loads.noise))
    most[(loads.measured == 0) & ~missing & (loads.noise < _ROUNDING**2)] = 0
    ends = [(most[:, c > 0] / c[c > 0]).min(axis=1, initial=np.inf) for c in routing.T]
    return np.column_stack(ends)
