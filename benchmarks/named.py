"""The default solver on real traffic, beside the published methods, and on a second core.

Run ``python -m benchmarks.named`` on a quiet machine, with SRRM_DATA set.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from time import perf_counter
from typing import Any
from unittest.mock import patch

import numba
import numpy as np
from threadpoolctl import threadpool_limits

import srrm
from benchmarks import cases
from benchmarks.growth import timed
from workflow.scripts.best_response.model import draw_problem

Call = tuple[Any, Any, dict[str, Any]]  # loads, routing and weights
_NAMED = ("apg", "bcd", "alternating", "admm", "best_response")
_PATIENCE = 2  # a published method is stopped after this many times the default's time
_DENSE = {"n_flows": 1000, "n_bins": 1000, "n_links": 500, "rank": 5, "density": 0.05}
_DENSE |= {"noise": 0.01, "rank_share": 0.25, "sparse_share": 8e-4}


@contextmanager
def one_core() -> Iterator[None]:
    with threadpool_limits(1), patch.object(numba.config, "NUMBA_NUM_THREADS", 1):
        yield


def real(name: str, routed: bool = True) -> Call:
    """Return a trace's loads or flows, over the mean flow, with the weights 4 and 4/√T."""
    traffic = getattr(srrm.datasets, name)()
    flows = traffic.flows / traffic.flows.mean()
    weights = {"lam_rank": 4.0, "lam_sparse": 4 / np.sqrt(flows.shape[1])}
    routing = traffic.network.routing if routed else None
    return (flows if routing is None else routing @ flows), routing, weights


def calls() -> Iterator[tuple[str, Call]]:
    for name, case in cases.against_peers().items():
        if case.loads.size < 10**6:
            weights = {"lam_rank": case.lam_rank, "lam_sparse": case.lam_sparse}
            yield name, (case.loads, case.routing, weights)
    dense = draw_problem(
        _DENSE | {"model": "gaussian", "norm": "row_sum"}, np.random.default_rng(0)
    )
    weights = {"lam_rank": dense.lam_rank, "lam_sparse": dense.lam_sparse}
    yield "Gaussian routing, 500 × 1000 × 1000", (dense.loads, dense.routing, weights)
    yield "Abilene's links", real("abilene2004")
    yield "Abilene's flows", real("abilene2004", routed=False)
    yield "GÉANT's links", real("geant")


def solve(call: Call, **options: Any) -> srrm.Result:
    loads, routing, weights = call
    if weights.get("lam_sparse", 1) is None:
        return srrm.complete(loads, lam_rank=weights["lam_rank"], **options)
    return srrm.decompose(loads, routing, **weights, **options)


def rival(call: Call, solver: str, rank: int, seconds: float) -> float:
    """Return a method's time to the same proof, or infinity if that is over ``seconds``."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", srrm.ConvergenceWarning)
        attempt = partial(solve, call, solver=solver, rank=rank)
        attempt(max_iter=1)  # loads its code
        iterations = 1
        while True:  # a callback would charge it for a score in every iteration
            began = perf_counter()
            result = attempt(max_iter=iterations)
            spent = perf_counter() - began
            if result.converged or spent > seconds:
                return spent if result.converged and spent <= seconds else np.inf
            iterations = int(iterations * min(max(1.2 * seconds / spent, 1.5), 30)) + 1


def main() -> None:
    print("| Problem | Seconds | On one core | Fastest published method, over the default |")
    print("|---|---|---|---|")
    for name, call in calls():
        rank = solve(call)._factors[0].shape[1] + 2
        seconds, _ = timed(partial(solve, call))
        with one_core():
            alone, _ = timed(partial(solve, call))
        named = (*_NAMED, "svt") if call[2]["lam_sparse"] is None else _NAMED
        times = {solver: rival(call, solver, rank, _PATIENCE * seconds) for solver in named}
        best = min(times, key=times.__getitem__)
        ratio = f"{times[best] / seconds:.1f} (`{best}`)" if times[best] < np.inf else "over 2"
        print(f"| {name} | {seconds:.2g} | {alone:.2g} | {ratio} |", flush=True)

    print(
        "\n| Links of | Weights | Seconds on one core | Thin SVDs of the loads |\n|---|---|---|---|"
    )
    with one_core():
        for name in ("abilene2003", "abilene2004", "geant"):
            loads, routing, weights = real(name)
            svd, _ = timed(partial(np.linalg.svd, loads, full_matrices=False))
            for label, given in (("4 and 4/√T", weights), ("Automatic", {})):
                seconds, _ = timed(partial(solve, (loads, routing, given)))
                print(f"| {name} | {label} | {seconds:.2g} | {seconds / svd:.0f} |", flush=True)


if __name__ == "__main__":
    main()
