"""How the default solver's time and memory grow, and what its first call costs."""

import os
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

import srrm
from benchmarks import cases, peers

_FIRST_CALL = """
import time, numpy, srrm
loads = numpy.random.default_rng(0).normal(size=(20, 30))
began = time.perf_counter()
srrm.decompose(loads, {routing}, lam_rank=5, lam_sparse=2)
print(time.perf_counter() - began)
"""
_CROWDED = """
import resource, time, srrm
from benchmarks.cases import routing
routes = routing(100, 800)
loads = srrm.datasets.decentralized_model(routes, 2016, seed=0).loads
began = time.perf_counter()
found = srrm.decompose(loads, routes, lam_rank=1.5, lam_sparse=0.1)
seconds, peak = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(f"{seconds:.0f} s, {peak / 1e3:.0f} MB in all, gap {found.gap:.0e}")
"""


def timed(function: Callable[[], Any], patience: float = 2.0) -> tuple[float, Any]:
    """Return the median seconds and the result; repeat up to 9 times, or for ``patience`` s."""
    times: list[float] = []
    while len(times) < 9 and sum(times) <= patience:
        began = perf_counter()
        result = function()
        times.append(perf_counter() - began)
    return float(np.median(times)), result


def _cost(
    rows: Any, n_bins: int, lam_sparse: float, tol: float, **model: Any
) -> tuple[float, float]:
    """Return seconds and peak megabytes, with lam_rank at the edge of the noise's spectrum."""
    loads = srrm.datasets.decentralized_model(rows, n_bins, seed=0, **model).loads
    lam_rank = 0.015 * np.sqrt(loads.shape).sum()
    routing = None if isinstance(rows, int) else rows
    solve = partial(
        srrm.decompose, loads, routing, lam_rank=lam_rank, lam_sparse=lam_sparse, tol=tol
    )
    seconds, result = timed(solve)
    if not result.converged:
        raise SystemExit(f"No convergence with {n_bins} bins: the gap is {result.gap:.1e}.")
    del result
    tracemalloc.start()
    solve()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def _first_calls(routing: str) -> list[float]:
    """Time the first call of two new processes that share an empty cache."""
    command = [sys.executable, "-c", _FIRST_CALL.format(routing=routing)]
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        return [float(subprocess.check_output(command, env=environment)) for _ in range(2)]


def measurements() -> Iterator[tuple[str, str]]:
    """Yield what was measured, and the result."""
    yield from _against_products()
    sizes: dict[str, list[tuple[Any, int, float]]] = {
        "Robust PCA, ten times the bins": [(500, 500, 0.03), (500, 5000, 0.03)],
        "Robust PCA, ten times the flows": [(500, 500, 0.03), (5000, 500, 0.03)],
        "Routed, ten times the bins": [(cases.routing(20, 106), n, 0.05) for n in (380, 3800)],
    }
    for name, pair in sizes.items():
        yield name, _ratios(*(_cost(*size, cases.TOL) for size in pair))
    # 992 and 9,900 flows, with as many links to a router.
    small, large = (
        _cost(cases.routing(n, 8 * n), 2016, 0.1, cases.TOL, density=0.001) for n in (32, 100)
    )
    yield "Routed, ten times the flows", _ratios(small, large)
    yield "The larger of those: 100 routers, 0.1% anomalies", "{:.1f} s, {:.0f} MB".format(*large)
    yield "100 routers, 1% anomalies, as a new process", _in_a_new_process(_CROWDED)
    for name, routing in [("no routing", "None"), ("routed", "loads > 1")]:
        first, cached = _first_calls(routing)
        yield f"First call, {name}", f"{first:.1f} s to compile; {cached:.1f} s from the cache"


def _ratios(small: tuple[float, float], large: tuple[float, float]) -> str:
    return f"{large[0] / small[0]:.1f} times the time, {large[1] / small[1]:.1f} the memory"


def _in_a_new_process(code: str) -> str:
    return subprocess.check_output([sys.executable, "-c", code], text=True).strip()


def _against_products() -> Iterator[tuple[str, str]]:
    case = cases.best_response()
    assert case.routing is not None
    product, _ = timed(partial(np.matmul, case.routing.T, case.loads))
    seconds, _ = timed(partial(peers.ours, case, None), patience=5)
    result = f"{seconds:.2f} s, the time of {seconds / product:.1f} products DᵀY"
    yield "Yang and Pesavento's 1000 × 4000 × 4000", result
