"""Time the tracker against NumPy with scikit-learn's Lasso, as networks grow, and for long.

Run ``python -m benchmarks.tracker`` on a quiet machine, with one BLAS thread.
"""

import argparse
import resource
from time import process_time
from typing import Any

import numpy as np
from sklearn.linear_model import Lasso

import srrm
from srrm._numerics._types import Array
from srrm.datasets import anomalography_model

LAM_RANK, LAM_SPARSE, FORGETTING, RANK, WARM_UP = 0.36, 0.11, 0.99, 5, 500


class PlainTracker:
    """Algorithm 2 without missing links, so that one G serves every link."""

    def __init__(self, routing: Array, basis: Array) -> None:
        self.routing, self.basis = routing, basis
        self.gram, self.moments = np.zeros((RANK, RANK)), np.zeros_like(basis)
        alpha = LAM_SPARSE / (len(routing) + RANK)
        self.lasso = Lasso(alpha, fit_intercept=False, max_iter=10_000)

    def update(self, y: Array) -> float:
        """Take a sample, and return its value of (9)."""
        p, ridge = self.basis, LAM_RANK * np.eye(RANK)
        d = np.linalg.solve(ridge + p.T @ p, p.T)
        f = np.vstack([np.eye(len(p)) - p @ d, np.sqrt(LAM_RANK) * d])
        a = self.lasso.fit(f @ self.routing, f @ y).coef_
        target = y - self.routing @ a
        q = d @ target
        self.gram = FORGETTING * self.gram + np.outer(q, q)
        self.moments = FORGETTING * self.moments + np.outer(target, q)
        self.basis = np.linalg.solve(self.gram + ridge, self.moments.T).T
        return float(np.sum((f @ target) ** 2) / 2 + LAM_SPARSE * np.abs(a).sum())


def routing_of(n_nodes: int, n_links: int) -> Any:
    return srrm.networks.route(srrm.networks.geometric_graph(n_nodes, n_links, seed=0)).routing


def microseconds(tracker: Any, loads: Array) -> float:
    """Return the CPU time of one call, after the warm-up."""
    samples = list(loads.T.copy())
    for y in samples[:WARM_UP]:
        tracker.update(y)
    start = process_time()
    for y in samples[WARM_UP:]:
        tracker.update(y)
    return 1e6 * (process_time() - start) / (len(samples) - WARM_UP)


def speed(n_samples: int) -> None:
    routing = routing_of(15, 52)
    loads = anomalography_model(routing, WARM_UP + n_samples + 1, seed=0).loads
    ours = srrm.Tracker(routing, lam_rank=LAM_RANK, lam_sparse=LAM_SPARSE)
    ours.update(loads[:, :WARM_UP])
    plain = PlainTracker(routing.toarray(), ours.subspace)
    fast, slow = microseconds(ours, loads[:, :-1]), microseconds(plain, loads[:, :-1])
    print(
        f"52 links, 210 flows: {fast:.1f} µs against {slow:.0f} µs, {slow / fast:.1f} times faster"
    )

    plain.basis = ours.subspace
    memory = np.sum(FORGETTING ** np.arange(ours.n_samples + 1))
    penalty = LAM_RANK * np.sum(plain.basis**2) / (2 * memory)
    costs = ours.update(loads[:, -1]).cost - penalty, plain.update(loads[:, -1])
    np.testing.assert_allclose(*costs, rtol=1e-2, err_msg="The two solve different problems.")


def growth(n_samples: int) -> None:
    print("routers  links  flows  µs per sample (automatic weights, one anomaly per sample)")
    for n_nodes in (15, 30, 50, 100):
        routing = routing_of(n_nodes, 52 if n_nodes == 15 else 6 * n_nodes)
        n_links, n_flows = routing.shape
        draw = anomalography_model(routing, WARM_UP + n_samples, density=1 / n_flows, seed=0)
        time = microseconds(srrm.Tracker(routing), draw.loads)
        print(f"{n_nodes:7} {n_links:6} {n_flows:6} {time:8.1f}")


def endurance(n_samples: int, **options: Any) -> None:
    """Replay one draw, so that any change between the rows is the tracker's own."""
    routing = routing_of(15, 52)
    draw = anomalography_model(routing, 5000, observed=0.9, seed=0)
    tracker, rounds = srrm.Tracker(routing, **options), max(n_samples // 5000, 1)
    print(f"{options}\n  samples  µs per sample  mean cost  error of X    ‖P‖  peak RSS")
    for done in range(1, rounds + 1):
        start = process_time()
        found = tracker.update(draw.loads)
        time = 1e6 * (process_time() - start) / 5000
        if done % max(rounds // 5, 1) == 0:
            error = srrm.metrics.relative_error(found.low_rank, draw.low_rank)
            print(
                f"{tracker.n_samples:9} {time:14.1f} {found.cost.mean():10.5f} {error:11.4f}",
                f"{np.linalg.norm(tracker.subspace):6.2f}",
                f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss:9}",
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=2000, help="timed in each comparison")
    parser.add_argument("--long", type=int, default=1_000_000, help="samples in each long run")
    arguments = parser.parse_args()
    speed(arguments.samples)
    growth(arguments.samples)
    endurance(arguments.long)
    endurance(arguments.long, lam_rank=LAM_RANK, lam_sparse=LAM_SPARSE, forgetting=1)


if __name__ == "__main__":
    main()
