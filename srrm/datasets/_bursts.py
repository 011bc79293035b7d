"""The bursty anomalies of *Estimating Traffic and Anomaly Maps via Network Tomography*."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from srrm._display._summary import summary
from srrm._numerics._types import Array, Seed
from srrm._userdata import _checks
from srrm.datasets._draw import streams


@dataclass(frozen=True, eq=False)
class Bursts:
    """Anomalies that last for many time bins.

    Attributes
    ----------
    sparse : array of shape (n_flows, n_bins)
        The anomalies.
    autocorrelation : array of shape (n_bins,)
        The exact E[a(t)·a(t + τ)] of an affected flow, for τ = 0, 1, ...
    """

    sparse: Array
    autocorrelation: Array

    def __repr__(self) -> str:
        return summary(self, sparse=self.sparse, anomalies=np.count_nonzero(self.sparse))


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
    """Draw anomalies that come in bursts.

    This is the model of Mardani and Giannakis, *Estimating Traffic and Anomaly Maps via Network
    Tomography*, Section IX-C. An anomaly is a switch b, which is 0 or 1, times a Gaussian size c:

        a(t) = gain·b(t)·c(t)    c(t) = memory·c(t − 1) + shock·N(0, 1)

    Both start in their steady state. The defaults of the two processes are the paper's.

    Parameters
    ----------
    n_flows, n_bins : int
        The shape of the anomalies.
    affected : float, default 1.0
        The share of the flows that have bursts. They are chosen at random.
    gain : float, default 50.0
        The scale of the anomalies, the paper's γ.
    memory : float, default 0.999
        How much of its size a burst keeps from bin to bin, the paper's θ. It is below 1.
    shock : float, default 0.005
        The standard deviation of each change in size, the paper's σₙ.
    persistence : float, default 0.98
        The probability α that the switch keeps its value. Otherwise it is drawn again.
    density : float, default 0.03
        The probability ν that the switch is on when it is drawn.
    seed : int, Generator or None, default None
        Fixes the draw. None gives a new one each time.

    Returns
    -------
    Bursts
        The anomalies and their autocorrelation.

    Raises
    ------
    ValueError
        If an argument is out of range.

    Examples
    --------
    >>> from srrm.datasets import bursty_anomalies
    >>> bursts = bursty_anomalies(10, 288, seed=0)
    >>> bursts.sparse.shape, bursts.autocorrelation[[0, 50]].round(2)
    ((10, 288), array([0.94, 0.34]))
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
