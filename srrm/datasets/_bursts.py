"""The bursty anomalies of *Estimating Traffic and Anomaly Maps via Network Tomography*."""

from dataclasses import dataclass, field

import numpy as np
from scipy.signal import lfilter

from srrm._numerics._types import Array, Seed
from srrm._userdata import _checks
from srrm.datasets._draw import streams


@dataclass(frozen=True, eq=False)
class Bursts:
    """Anomalies, flows × time, and E[a(t)·a(t + τ)] of an affected flow for τ = 0, 1, ..."""

    sparse: Array = field(repr=False)
    autocorrelation: Array = field(repr=False)


def bursty_anomalies(
    n_flows: int,
    n_bins: int,
    *,
    affected: float = 1.0,
    gain: float = 50.0,
    memory: float = 0.999,
    shock: float = 0.005,
    persistence: float = 0.98,
    density: float = 0.03,
    seed: Seed = None,
) -> Bursts:
    """Draw a = ``gain``·b·c (Section IX-C) on a random share ``affected`` of the flows.

    The size c is Gaussian: ``memory`` (θ) times its last value, plus a shock of standard
    deviation ``shock`` (σₙ). The switch b keeps its value with probability ``persistence``
    (α), and is otherwise drawn again, on with probability ``density`` (ν). Both start in
    their steady state. The defaults are the paper's.
    """
    shape = _checks.count("n_flows", n_flows), _checks.count("n_bins", n_bins)
    gain, shock = _checks.positive("gain", gain), _checks.positive("shock", shock)
    shares = {"affected": affected, "persistence": persistence, "density": density}
    for name, share in shares.items():
        _checks.probability(name, share)
    if _checks.at_least_zero("memory", memory) >= 1:
        raise ValueError(f"memory must be below 1, or sizes grow without bound; it is {memory}.")
    size_rng, keep_rng, switch_rng, flow_rng = streams(seed, 4)

    shocks = shock * size_rng.standard_normal(shape)
    shocks[:, 0] /= np.sqrt(1 - memory**2)
    size = lfilter([1], [1, -memory], shocks)
    bins = np.arange(n_bins)
    last_draw = np.maximum.accumulate(np.where(keep_rng.random(shape) < persistence, 0, bins), 1)
    on = np.take_along_axis(switch_rng.random(shape) < density, last_draw, 1)
    on[flow_rng.permutation(n_flows)[round(affected * n_flows) :]] = False

    of_size = shock**2 * memory**bins / (1 - memory**2)
    of_switch = density * (1 - density) * persistence**bins + density**2
    return Bursts(np.where(on, gain * size, 0.0), gain**2 * of_size * of_switch)
