"""Score an estimate of flows from link loads, beside the simple ways to make one.

Arrays are series × time, and NaN is a cell that was not sampled.
"""

import numpy as np

from srrm._numerics._types import Array, Indices, Mask
from srrm.traffic._robust import interpolate
from srrm.traffic._validation import nmae

PATTERNS = ("cells", "bins", "flows", "start")


def sample(flows: Array, share: float, pattern: str = "cells", seed: int = 1) -> Array:
    """Keep a share of the flows: scattered cells, whole bins, whole flows, or the first bins."""
    (n_flows, n_bins), rng = flows.shape, np.random.default_rng(seed)
    if pattern == "start":
        return np.where(np.arange(n_bins) < share * n_bins, flows, np.nan)
    shape = {"cells": flows.shape, "bins": (1, n_bins), "flows": (n_flows, 1)}[pattern]
    return np.where(rng.random(shape) < share, flows, np.nan)


def error(estimate: Array, flows: Array, samples: Array) -> float:
    """Return Σ|error| / Σ|truth| over the unsampled cells; NaN if one has no estimate."""
    hidden = np.isnan(samples)
    return nmae(estimate[hidden], flows[hidden])


def coverage(low: Array, high: Array, flows: Array, samples: Array) -> float:
    """Return the share of the unsampled cells that lie within their interval."""
    inside: Mask = (low <= flows) & (flows <= high)
    return float(inside[np.isnan(samples)].mean())


def access_rows(n_routers: int) -> Array:
    """Return each router's ingress row, then each one's egress row, for source-major flows."""
    own, every = np.eye(n_routers), np.ones(n_routers)
    return np.vstack([np.kron(own, every), np.kron(every, own)])


def interpolated(samples: Array) -> Array:
    """Join each flow's samples by straight lines."""
    return _with_stand_ins(interpolate(samples.T).T)


def sample_means(samples: Array) -> Array:
    """Give each flow the mean of its samples."""
    counts = np.sum(~np.isnan(samples), axis=1, keepdims=True)
    means = np.nansum(samples, axis=1, keepdims=True) / np.where(counts, counts, np.nan)
    return _with_stand_ins(np.broadcast_to(means, samples.shape))


def _with_stand_ins(estimate: Array) -> Array:
    """Give the median to the flows that chance left without a sample, if those are few."""
    lacking = np.isnan(estimate)
    return np.where(lacking, np.nanmedian(estimate), estimate) if lacking.mean() < 0.5 else estimate


def tomogravity(loads: Array, routing: Array, access: Array, pairs: Indices | None = None) -> Array:
    """Return the gravity model, moved to the loads by least squares weighted by its means.

    This is Zhang et al. (2003). ``access`` has the loads of `access_rows`. Negative flows are
    cut, and the loads matched again, a few times over. ``pairs`` gives each flow's place among
    all pairs of routers, source by source, if the flows are not just those.
    """
    ingress, egress = np.split(access, 2)
    total = egress.sum(axis=0)
    flows = np.einsum("it,jt->ijt", ingress, egress / np.where(total, total, 1))
    flows = flows.reshape(len(ingress) ** 2, -1)[slice(None) if pairs is None else pairs]
    weighted = routing * flows.mean(axis=1)
    gain = np.linalg.lstsq(weighted @ routing.T, weighted, rcond=1e-10)[0].T
    for _ in range(10):
        flows = np.maximum(flows + gain @ (loads - routing @ flows), 0)
    return flows
