"""Score `srrm.estimate_traffic` on real backbones, beside simple methods and the papers'.

Run ``python -m benchmarks.estimation``. Errors are Σ|error| / Σ|truth| over the unsampled cells.
A dash is a method that has no answer: tomogravity needs each router's ingress and egress, and
the others need samples. The papers' estimator is slow, and is run only on scattered cells
with access rows.
"""

import argparse
import warnings
from time import process_time

import numpy as np

import srrm
from benchmarks import traces
from srrm._numerics._types import Array
from workflow.shared import estimation

SAMPLING = [("cells", 0.0), ("cells", 0.02), ("cells", 0.1)]
OTHER_SAMPLING = [("bins", 0.05), ("start", 1 / 7), ("flows", 0.2)]
METHODS = ("ours", "tomogravity", "interpolation", "sample mean", "papers")


def routings(name: str) -> tuple[Array, dict[str, Array]]:
    """Return a backbone's flows, and its routing with and without ingress and egress rows."""
    flows, routing = traces.backbone(name)
    n_routers = round(flows.shape[1] ** 0.5)
    own = np.eye(n_routers**2)[:: n_routers + 1]
    # A link between routers carries no router's traffic to itself.
    inner = routing.to_numpy()[~(routing.to_numpy() @ own.T).any(axis=1)]
    return flows.to_numpy().T, {
        "access": np.vstack([inner, estimation.access_rows(n_routers)]),
        "inner": np.vstack([inner, own]),
    }


def score(flows: Array, routing: Array, samples: Array, access: bool, papers: bool) -> list[str]:
    """Return each method's error, then our coverage, held-out error and CPU seconds."""
    loads, began = routing @ flows, process_time()
    result = srrm.estimate_traffic(loads, routing, samples)
    seconds, sampled = process_time() - began, not np.isnan(samples).all()
    estimates = {
        "ours": result.traffic.to_numpy().T,
        "interpolation": estimation.interpolated(samples),
        "sample mean": estimation.sample_means(samples),
    }
    if access:
        edge = loads[-2 * round(len(flows) ** 0.5) :]
        estimates["tomogravity"] = estimation.tomogravity(loads, routing, edge)
    if papers and sampled:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that it ran out of iterations
            theirs = srrm.tomography.estimate(loads, routing, samples, tol=1e-4)
        estimates["papers"] = theirs.low_rank + theirs.sparse
    errors = {name: estimation.error(values, flows, samples) for name, values in estimates.items()}
    low, high = (end.to_numpy().T for end in (result.low, result.high))
    figures = [errors.get(name, np.nan) for name in METHODS]
    figures += [estimation.coverage(low, high, flows, samples)]
    figures += [result.validation.error if sampled else np.nan]
    return [*("–" if np.isnan(x) else f"{x:.3f}" for x in figures), f"{seconds:.1f}"]


def main() -> None:
    """Print a row for each trace, routing and way of sampling."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--traces", nargs="+", choices=traces.BACKBONES, default=traces.BACKBONES)
    parser.add_argument("--no-papers", action="store_true", help="skip the slowest method")
    args = parser.parse_args()
    header = ["trace", "rows", "samples", *METHODS, "coverage", "held out", "seconds"]
    print(f"| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for name in args.traces:
        flows, choices = routings(name)
        for rows, routing in choices.items():
            access = rows == "access"
            for pattern, share in SAMPLING + OTHER_SAMPLING * access:
                samples = estimation.sample(flows, share, pattern)
                what = f"{share:.0%} {pattern}" if share else "none"
                papers = access and pattern == "cells" and not args.no_papers
                figures = score(flows, routing, samples, access, papers)
                print(f"| {' | '.join([name, rows, what, *figures])} |", flush=True)


if __name__ == "__main__":
    main()
