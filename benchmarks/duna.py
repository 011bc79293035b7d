"""Time a DUNA iteration against a plain NumPy loop over agents, at the paper's size.

Run ``python -m benchmarks.duna`` on a quiet machine. The two make the same iterates, and
that is checked. Each may use every core.
"""

import argparse
from collections.abc import Iterator
from time import perf_counter
from typing import Any

import numpy as np

import srrm
from srrm._numerics._types import Array

LAM_RANK, LAM_SPARSE, C, RANK = 0.45, 0.05, 0.1, 3


def plain_duna(loads: Array, network: Any) -> Iterator[list[Array]]:
    """Yield each agent's A after each step of Algorithm 2, with the paper's SVD shortcut."""
    nodes, routing = list(network.graph), network.routing.toarray()
    held = [np.flatnonzero(np.array(network.owner) == node) for node in nodes]
    near = [[nodes.index(m) for m in network.graph[node]] for node in nodes]
    ys, rs = [loads[rows] for rows in held], [routing[rows] for rows in held]
    svds = [np.linalg.svd(r, full_matrices=False)[1:] for r in rs]
    rngs = [np.random.default_rng([0, n]) for n in range(len(nodes))]
    ls = [rng.standard_normal((len(y), RANK)) for rng, y in zip(rngs, ys, strict=True)]
    qs = [rng.standard_normal((loads.shape[1], RANK)) for rng in rngs]
    a, b, m, p = ([np.zeros((routing.shape[1], loads.shape[1])) for _ in nodes] for _ in range(4))
    o, eye, cut = [np.zeros_like(q) for q in qs], np.eye(RANK), LAM_SPARSE / len(nodes)
    while True:
        sent_q, sent_a = list(qs), list(a)
        for n, (y, r, (values, vt)) in enumerate(zip(ys, rs, svds, strict=True)):
            degree = len(near[n])
            own_q, own_a = degree * qs[n], degree * a[n]
            sum_q, sum_a = sum(sent_q[j] for j in near[n]), sum(sent_a[j] for j in near[n])
            m[n] += C * (b[n] - a[n])
            o[n] += C * (own_q - sum_q)
            p[n] += C * (own_a - sum_a)
            target = y - r @ b[n]
            gram = ls[n].T @ ls[n] + (LAM_RANK / len(nodes) + 2 * C * degree) * eye
            qs[n] = (target.T @ ls[n] - o[n] + C * (own_q + sum_q)) @ np.linalg.inv(gram)
            h = m[n] - p[n] + C * (b[n] + own_a + sum_a)
            a[n] = (h - np.clip(h, -cut, cut)) / (C * (1 + 2 * degree))
            ls[n] = target @ qs[n] @ np.linalg.inv(qs[n].T @ qs[n] + LAM_RANK * eye)
            s = r.T @ (y - ls[n] @ qs[n].T) - m[n] + C * a[n]
            b[n] = (s - (vt.T * (values**2 / (C + values**2))) @ (vt @ s)) / C
        yield a


def main() -> None:
    """Print the time of an iteration of each, and their ratio."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--iterations", type=int, default=300)
    iterations = parser.parse_args().iterations
    network = srrm.networks.route(srrm.networks.geometric_graph(20, 106, seed=0))
    loads = srrm.datasets.decentralized_model(network.routing, 380, seed=0).loads
    options: dict[str, Any] = {"graph": network.graph, "owner": network.owner, "rank": RANK}
    options |= {"lam_rank": LAM_RANK, "lam_sparse": LAM_SPARSE, "c": C, "tol": 0}
    srrm.decentralized.decompose(loads, network.routing, max_iter=2, **options)  # compile

    began = perf_counter()
    ours = srrm.decentralized.decompose(
        loads, network.routing, max_iter=iterations, record=iterations, **options
    )
    middle = perf_counter()
    steps = plain_duna(loads, network)
    for _ in range(iterations):
        plain = next(steps)
    fast, slow = (middle - began) / iterations, (perf_counter() - middle) / iterations
    difference = np.linalg.norm(np.mean(plain, axis=0) - ours.sparse) / np.linalg.norm(ours.sparse)
    print(f"srrm {1e3 * fast:.1f} ms, NumPy {1e3 * slow:.1f} ms an iteration: {slow / fast:.1f}x")
    print(f"A differs by {difference:.1e} after {iterations} iterations")
    if not difference < 1e-6:
        raise SystemExit("The two runs disagree.")


if __name__ == "__main__":
    main()
