"""The tomography paper's Algorithm 1, derived from its Lagrangian (13)."""

from collections.abc import Iterator

import numpy as np

from srrm._numerics._linalg import shrink_singular_values, soft_threshold
from srrm._numerics._loop import Iterate
from srrm._numerics._types import Array
from srrm.tomography._problems import Exact


def steps(problem: Exact, c: float) -> Iterator[Iterate]:
    """Yield iterates with penalty ``c``. As in the paper, every H_t (flows × flows) is stored."""
    data = problem.data
    n_flows, n_bins = data.shape
    inverses = np.empty((n_bins, n_flows, n_flows))
    for t in range(n_bins):
        routing = data.dense[data.counted[:, t]]
        inverses[t] = np.linalg.inv(np.diag(1.0 + data.sampled[:, t]) + routing.T @ routing)

    def fit(target: Array, other: Array) -> Array:
        """Minimise ‖V − target‖² + ‖C(V + other) − U − M/c‖² over V."""
        moments = target + data.spread(data.values + m_data - data.measure(other))
        return np.matmul(inverses, moments.T.copy()[..., None])[..., 0].T

    # The multipliers are kept over c; m_data stacks M_y and M_z.
    x, a, o, b, m_x, m_a = np.zeros((6, n_flows, n_bins))
    m_data = np.zeros(data.values.shape)
    while True:
        m_data += data.values - data.measure(o + b)
        m_a += b - a
        m_x += o - x
        a = soft_threshold(b + m_a, problem.lam_anomalies / c)
        o = fit(x - m_x, b)
        left, right = shrink_singular_values(o + m_x, 1 / c)
        x = left @ right.T
        b = fit(a - m_a, o)
        problem.multiplier = c * m_data
        yield Iterate(left, right, problem.anomalies(x, a))
