"""The tomography tracker beside the batch estimator and trivial methods.

python -m benchmarks.online_tomography model | routes | real
"""

import sys
import time
import warnings
from itertools import product
from typing import Any

import numpy as np

from srrm import datasets, networks, tomography
from workflow.shared import online_tomography as shared

N_BINS, SCORED = 600, np.s_[:, 500:]
# Nodes, links, paths for each flow, and seeds.
SIZES = ((10, 30, 1, (10, 11)), (10, 44, 3, (13,)), (15, 52, 1, (14, 15)))
# Factors on the automatic lam_rank and lam_sparse.
GRID = ((1, 0.4), (0.3, 0.12), (0.3, 0.3), (0.3, 0.8), (1, 2.5))
TRIVIAL = tuple(product(("last", "mean"), (0, 1, 2)))


def model() -> None:
    print("flows links paths seed noise | tracker automatic tuned trivial | ms a sample")
    for n_nodes, n_links, n_paths, seeds in SIZES:
        for seed, noise in product(seeds, (0, 0.3)):
            graph = networks.geometric_graph(n_nodes, n_links, seed=seed)
            routing = networks.multipath(graph, n_paths, seed=seed).routing.toarray()
            loads, flows, truth = shared.noisy_model(routing, N_BINS, noise, seed)
            start = time.process_time()
            ours = tomography.Tracker(routing).update(loads, flows)
            spent = 1e3 * (time.process_time() - start) / N_BINS
            fits = [auto := tomography.estimate(loads, routing, flows, tol=1e-3, max_iter=150)]
            for rank, sparse in GRID:
                weights: dict[str, Any] = {"lam_rank": rank * auto.lam_rank}
                weights["lam_sparse"] = sparse * (auto.lam_sparse or 0)
                fits.append(
                    tomography.estimate(
                        loads, routing, flows, **weights, tol=1e-3, max_iter=50, start=auto
                    )
                )
            found = [ours.low_rank + ours.sparse, *(fit.low_rank + fit.sparse for fit in fits)]
            found.append(shared.from_the_past(loads, routing, flows, "mean", 0))
            online, *batch, trivial = (
                shared.relative_error(x[SCORED], truth[SCORED]) for x in found
            )
            errors = " ".join(f"{e:.4g}" for e in (online, batch[0], min(batch), trivial))
            print(*routing.shape[::-1], n_paths, seed, noise, "|", errors, f"| {spent:.1f}")


def routes() -> None:
    print(
        "share seed | nominal error with fixed, changing, shuffled routes | rank of one and of all"
    )
    for share, seed in product((0, 0.02, 0.25), range(10, 13)):
        network = networks.route(networks.geometric_graph(10, 30, seed=seed))
        rng = np.random.default_rng(seed)
        routings = [shared.rerouted(network, rng) for _ in range(20)]
        draw = datasets.tomography_model(routings[0], N_BINS, share=share, seed=seed)
        errors = []
        # No network routes so, but these null spaces have nothing in common.
        shuffled = [rng.permutation(routings[0], axis=1) for _ in routings]
        for used in (routings[:1], routings, shuffled):
            found = shared.track_routes(used, 5, draw.low_rank + draw.sparse, draw.flows)
            errors.append(f"{shared.relative_error(found[SCORED], draw.low_rank[SCORED]):.4f}")
        ranks = (np.linalg.matrix_rank(r) for r in (routings[0], np.vstack(routings)))
        print(share, seed, "|", *errors, "|", *ranks)


def real() -> None:
    print("trace share | tracker last mean")
    for name in ("abilene2003", "abilene2004", "geant"):
        trace = getattr(datasets, name)()
        # The constants were chosen on the first 500 bins of abilene2003.
        routing, truth = trace.network.routing.toarray(), trace.flows[:, -600:]
        for share in (0, 0.02, 0.25):
            flows = np.where(np.random.default_rng(1).random(truth.shape) < share, truth, np.nan)
            loads = routing @ truth
            ours = tomography.Tracker(routing).update(loads, flows)
            found = [ours.low_rank + ours.sparse]
            found += [shared.from_the_past(loads, routing, flows, *way) for way in TRIVIAL]
            online, *rest = (shared.unsampled_error(x, truth, flows) for x in found)
            print(name, share, f"| {online:.3f} {min(rest[:3]):.3f} {min(rest[3:]):.3f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # the batch estimator's iterations are capped
    {"model": model, "routes": routes, "real": real}[sys.argv[1]]()
