"""Score the detectors on real traffic: detection rates at 4% false alarms, and CPU seconds.

The labels are model-labelled. The baselines get the best of eight ranks for each label set, and
missing samples filled by linear interpolation. Seconds are those of one run, after compiling.
"""

import argparse
from collections.abc import Callable
from functools import partial
from time import process_time
from typing import Any

import numpy as np
import pandas as pd

import srrm
from srrm._numerics._types import Array
from srrm.metrics import roc
from workflow.shared.baselines import cell_scores
from workflow.shared.label_sets import FALSE_ALARM, NAMES, label_sets, scored

# The loader, and the share of samples that are missing.
CASES = {
    "abilene2003": ("abilene2003", 0.0),
    "abilene2003-missing": ("abilene2003", 0.15),
    "abilene2004": ("abilene2004", 0.0),
    "geant": ("geant", 0.0),
}
METHODS = ("bayes", "papers", "anomography", "pca")
RANKS = range(8)


def labelled(loader: str, missing: float = 0.0) -> dict[str, Any]:
    """Return a real trace with its label sets."""
    traffic, rng = getattr(srrm.datasets, loader)(), np.random.default_rng(0)
    data = label_sets(traffic.flows, traffic.network.routing.toarray(), rng)
    lost = rng.random(data["loads"].shape) < missing
    data["loads"][lost] = data["injected_loads"][lost] = np.nan
    return data


def scores(loads: Array, routing: Array, method: str, rank: int | None = None) -> Array:
    """Return a method's scores, flows × time."""
    if rank is None:
        return srrm.detect(loads, routing, method=method).scores.to_numpy().T
    filled = pd.DataFrame(loads.T).interpolate(limit_direction="both").to_numpy().T
    return cell_scores(method, filled, routing, rank)


def measure(detector: Callable[[Array], Array], data: dict[str, Any]) -> dict[str, float]:
    """Return the detection rate under each label set, and the seconds of the second run."""
    found = {}

    def timed(loads: Array) -> Array:
        start, result = process_time(), detector(loads)
        found["seconds"] = process_time() - start
        return result

    for name, values, truth in scored(timed, data):
        found[name] = roc(values, truth).detection_at(FALSE_ALARM)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=[*CASES])
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    chosen = parser.parse_args()
    print(f"{'case':20} {'method':12}", *(f"{name:>8}" for name in (*NAMES, "seconds")))
    for case in chosen.cases:
        data = labelled(*CASES[case])
        for method in chosen.methods:
            detector = partial(scores, routing=data["routing"], method=method)
            ranks = [None] if method in ("bayes", "papers") else RANKS
            runs = pd.DataFrame([measure(partial(detector, rank=rank), data) for rank in ranks])
            rates = (f"{runs[name].max():8.3f}" for name in NAMES)
            print(f"{case:20} {method:12}", *rates, f"{runs['seconds'].mean():8.2f}", flush=True)


if __name__ == "__main__":
    main()
