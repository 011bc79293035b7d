"""Score the automatic weights, on the papers' synthetic model and on real traffic.

Planted cases compare them with weights tuned on the truth. The error of an answer is the sum of
the relative errors of X and R·A, which the problem determines; A itself differs between optimal
answers. The tuned pair is the best of a grid, which is placed by the true noise and knows nothing
of the automatic pair. The last columns are stricter: one part against the best grid point for
that part alone.

Real cases give detection rates at 4% false alarms, beside those of a running median. The labels
are model-labelled. The constants of the rule were chosen on abilene2003.
"""

import argparse
import warnings
from collections.abc import Iterator
from itertools import product
from time import process_time
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import eye_array

import srrm
from srrm.datasets import Sample, decentralized_model
from srrm.metrics import relative_error, roc
from srrm.networks import geometric_graph, route
from workflow.shared.label_sets import FALSE_ALARM, label_sets
from workflow.shared.labels import off_median

BASE: dict[str, Any] = {"rank": 3, "density": 0.01, "noise": 0.01, "observed": 1.0}
CHANGES: dict[str, list[Any]] = {
    "noise": [0.001, 0.1],
    "density": [0.002, 0.05],
    "observed": [0.75, 0.5],
    "rank": [6],
}
SIZES = 2.0 ** np.arange(3, -3, -1)  # lam_rank over the spectral norm of the noise
RATIOS = 2.0 ** np.arange(0, 3.1, 1 / 3)  # lam_sparse in noise deviations, over the size
OFFSETS = (1e3, 1e6, 1e9)  # over the deviation of the loads
TRACES = ("abilene2003", "abilene2004", "geant")
MISSING = 0.15


def cases(seed: int) -> Iterator[tuple[str, str, Sample, float]]:
    """Yield each problem's kind, what sets it apart, a draw, and its noise."""
    routing = route(geometric_graph(15, 52, seed=seed)).routing
    kinds: dict[str, list[tuple[Any, int]]] = {
        "no routing": [(100, 100), (30, 30), (1000, 20)],
        "routed": [(routing, 150), (routing, 50), (routing, 500)],
    }
    for kind, shapes in kinds.items():
        for rows, n_bins in shapes:
            sample = decentralized_model(rows, n_bins, **BASE, seed=seed)
            yield kind, "{} × {}".format(*sample.loads.shape), sample, BASE["noise"]
        for name, values in CHANGES.items():
            for value in values:
                model = BASE | {name: value}
                sample = decentralized_model(*shapes[0], **model, seed=seed)
                yield kind, f"{name} {value}", sample, model["noise"]


def errors(sample: Sample, result: srrm.Result) -> tuple[float, float, float]:
    """Return the relative errors of X, R·A and A."""
    routing = eye_array(len(sample.loads)) if sample.routing is None else sample.routing
    return (
        relative_error(result.low_rank, sample.low_rank),
        relative_error(routing @ result.sparse, routing @ sample.sparse),
        relative_error(result.sparse, sample.sparse),
    )


def grid_errors(sample: Sample, noise: float) -> np.ndarray:
    """Return the errors on the grid, at each ratio until they all rise."""
    seen = noise * np.sqrt(np.isfinite(sample.loads).mean())
    edge = seen * np.sqrt(sample.loads.shape).sum()
    routing = sample.routing
    pull = noise if routing is None else seen * np.sqrt(routing.sum() / routing.shape[1])
    found = []
    for ratio in RATIOS:
        result = None
        for size in SIZES:
            result = srrm.decompose(
                sample.loads,
                routing,
                lam_rank=size * edge,
                lam_sparse=size * ratio * pull,
                tol=1e-2,
                max_iter=30,
                start=result,
            )
            found.append(errors(sample, result))
            if size <= 1 and np.greater(found[-1], found[-2]).all():
                break  # smaller weights only fit more noise, and are the slowest to solve
    return np.array(found)


def planted(seeds: list[int]) -> pd.DataFrame:
    """Return the errors with automatic weights over the least on the grid."""
    rows = []
    for seed in seeds:
        for kind, case, sample, noise in cases(seed):
            ours = np.array(errors(sample, srrm.decompose(sample.loads, sample.routing, tol=1e-4)))
            grid = grid_errors(sample, noise)
            alone = dict(zip(("X", "RA", "A"), ours / grid.min(axis=0), strict=True))
            both = ours[:2].sum() / grid[:, :2].sum(axis=1).min()
            rows.append({"kind": kind, "case": case, "X + RA": both} | alone)
    table = pd.DataFrame(rows).groupby(["kind", "case"], sort=False)
    return table.agg(["mean", "max"] if len(seeds) > 1 else "mean")


def offsets(seed: int) -> pd.DataFrame:
    """Return the error of the sparse part with an offset over that without."""
    sample = decentralized_model(100, 100, **BASE, seed=seed)
    plain, rows = errors(sample, srrm.decompose(sample.loads))[1], []
    levels = {
        "constant": np.ones(1),
        "by row": np.random.default_rng(seed).uniform(0.2, 2, (100, 1)),
    }
    for (kind, level), size in product(levels.items(), OFFSETS):
        result = srrm.decompose(sample.loads + size * level * sample.loads.std())
        row = {"offset": kind, "size": f"{size:.0e}", "error": errors(sample, result)[1] / plain}
        rows.append(row | {"gap": f"{result.gap:.0e}", "certified": result.converged})
    return pd.DataFrame(rows).set_index(["offset", "size"])


def rates(estimate: np.ndarray, labels: dict[str, np.ndarray]) -> str:
    """Return the detection rates under the three label sets, from one run on injected traffic."""
    injected, found = labels["injected"], []
    counted = {"pursuit": ~injected, "spikes": ~injected}
    counted["injected"] = injected | ~(labels["pursuit"] | labels["spikes"])
    for name, cells in counted.items():
        found.append(roc(np.abs(estimate[cells]), labels[name][cells]).detection_at(FALSE_ALARM))
    return " ".join(f"{rate:.2f}" for rate in found)


def real(trace: str) -> pd.DataFrame:
    """Score `srrm.decompose` on a trace's links, with routing, and on its flows."""
    traffic, rng = getattr(srrm.datasets, trace)(), np.random.default_rng(0)
    routes = traffic.network.routing.toarray()
    labels = label_sets(traffic.flows, np.eye(len(traffic.flows)), rng, tol=1e-3)
    flows, rows = labels["injected_loads"], []
    for routing, missing in product((routes, None), (0, MISSING)):
        data = flows if routing is None else routing @ flows
        data = np.where(rng.random(data.shape) < missing, np.nan, data)
        result = srrm.decompose(data, routing, tol=1e-3)
        median = np.nan_to_num(off_median(data))
        rows.append(
            {
                "data": "flows" if routing is None else "links",
                "missing": missing,
                "rank": f"{np.linalg.matrix_rank(result.low_rank)} of {min(data.shape)}",
                "automatic": rates(result.sparse, labels),
                "running median": rates(
                    median if routing is None else np.linalg.pinv(routing) @ median, labels
                ),
            }
        )
    return pd.DataFrame(rows).set_index(["data", "missing"])


def links(trace: str) -> dict[str, Any]:
    """Time a certified `srrm.decompose` of a trace's loads; score `srrm.complete` on them."""
    traffic = getattr(srrm.datasets, trace)()
    routing = traffic.network.routing
    loads = routing @ (traffic.flows / traffic.flows.mean())
    start = process_time()
    result = srrm.decompose(loads, routing)
    solved = process_time()
    for _ in range(20):
        np.linalg.svd(loads, full_matrices=False)
    svd = (process_time() - solved) / 20

    hidden = np.random.default_rng(0).random(loads.shape) < MISSING
    given = np.where(hidden, np.nan, loads)
    line = pd.DataFrame(given.T).interpolate(limit_direction="both").to_numpy().T
    misses = [
        np.abs(x - loads)[hidden].sum() for x in (srrm.complete(given, tol=1e-3).low_rank, line)
    ]
    return {
        "seconds": solved - start,
        "thin SVDs": round((solved - start) / svd),
        "gap": f"{result.gap:.0e}",
        "complete, over interpolation": misses[0] / misses[1],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="*", default=[20], help="of the planted cases")
    parser.add_argument("--traces", nargs="*", choices=TRACES, default=TRACES[1:])
    chosen = parser.parse_args()
    warnings.simplefilter("ignore", srrm.ConvergenceWarning)  # far corners of the grid

    def show(table: pd.DataFrame) -> None:
        print(table.round(2).to_string(), end="\n\n", flush=True)

    if chosen.seeds:
        show(planted(chosen.seeds))
        show(offsets(chosen.seeds[0]))
    if chosen.traces:
        show(pd.concat({trace: real(trace) for trace in chosen.traces}))
        show(pd.DataFrame([links(trace) for trace in chosen.traces], list(chosen.traces)))


if __name__ == "__main__":
    main()
