"""Score the live detectors on real traces, beside a trailing median and river's HalfSpaceTrees.

The backbones' labels are model-labelled; those of the servers and the lab runs are true. The
trailing median and river get the best of their windows for each label set or kind of trace.
"""

import argparse
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from time import process_time

import networkx as nx
import numpy as np
import pandas as pd
from sklearn.metrics import average_precision_score

import srrm
from benchmarks import traces
from benchmarks.detection import CASES, labelled
from srrm._numerics._types import Array
from srrm.networks import route
from workflow.shared import monitoring
from workflow.shared.monitoring import monitored, tracked, trailing_median

WINDOWS = (5, 13, 50)
RIVER_WINDOWS = (15, 288)
LEARNING = 7 * 288  # bins of a server that come before its labelled ones

# Each maps a table to its scores, columns × time. A method has a detector for each setting.
Detector = Callable[[pd.DataFrame], Array]


def monitor_scores(loads: Array, routing: Array) -> Array:
    return monitored(loads, routing)[0]


def half_space_trees(table: pd.DataFrame, window: int) -> Array:
    """Return river's score of each bin, as one row."""
    from river import anomaly, preprocessing

    model = preprocessing.MinMaxScaler() | anomaly.HalfSpaceTrees(window_size=window, seed=0)
    scores = []
    for row in table.ffill().fillna(0).to_dict("records"):
        scores.append(model.score_one(row))
        model.learn_one(row)
    return np.array([scores])


def column_methods() -> dict[str, list[Detector]]:
    def median(table: pd.DataFrame, window: int) -> Array:
        return trailing_median(table.to_numpy().T, None, window)

    methods: dict[str, list[Detector]] = {
        "Monitor": [lambda table: monitored(table.to_numpy().T, None, table.index)[0]],
        "trailing median": [partial(median, window=window) for window in WINDOWS],
        "Tracker": [lambda table: tracked(table.to_numpy().T)],
    }
    if find_spec("river"):
        methods["river"] = [partial(half_space_trees, window=w) for w in RIVER_WINDOWS]
    else:
        print("river: skipped, for it is not installed")
    return methods


def backbones() -> None:
    print("Detection rates at 4% false alarms: pursuit, spikes, injected")
    for case, source in CASES.items():
        data = labelled(*source)
        routing = data["routing"]
        methods: dict[str, list[Callable[[Array], Array]]] = {
            "Monitor": [partial(monitor_scores, routing=routing)],
            "trailing median": [
                partial(trailing_median, routing=routing, window=window) for window in WINDOWS
            ],
            "Tracker": [partial(tracked, routing=routing)],
        }
        # GÉANT's trace is hardly longer than the usual warm-up.
        warm_up = min(monitoring.WARM_UP, data["loads"].shape[1] // 3)
        for name, detectors in methods.items():
            rates = pd.DataFrame([monitoring.detection_rates(d, data, warm_up) for d in detectors])
            print(f"{case:20} {name:16}", *(f"{rate:.3f}" for rate in rates.max()), flush=True)
        events = monitored(data["loads"], routing, warm_up=warm_up)[1]
        true = (data["pursuit"] | data["spikes"])[events["flow"], events["sample"]]
        print(f"{case:20} {len(events)} alerts, {true.mean():.0%} on a labelled cell")


def servers() -> None:
    print("Average precision of the sum of a bin's scores:", *traces.SERVERS)
    cases = [(t[-len(true) - LEARNING :], true) for t, true in map(traces.server, traces.SERVERS)]
    for name, detectors in column_methods().items():
        runs = [
            [average_precision_score(true, d(table).sum(0)[-len(true) :]) for table, true in cases]
            for d in detectors
        ]
        print(f"{name:16}", *(f"{value:.3f}" for value in max(runs, key=sum)), flush=True)
    for name, (table, true) in zip(traces.SERVERS, cases, strict=True):
        bins = monitored(table.to_numpy().T, None, table.index)[1]["sample"].to_numpy()
        bins = bins[bins >= len(table) - len(true)] - (len(table) - len(true))
        faults = np.cumsum(np.diff(true, prepend=False) & true) * true
        print(
            f"{name}: {len(bins)} alerts in {len(set(bins))} bins, {true[bins].mean():.0%} in an "
            f"anomaly; {len(set(faults[bins]) - {0})} of {faults.max()} anomalies alerted"
        )


def lab() -> None:
    runs = traces.lab_runs()
    held = np.array([traces.held_out(name) for name in runs])
    counts = np.array([len(faults) for _, faults in runs.values()])
    print(f"Faults at a highest peak, of {counts[~held].sum()} and {counts[held].sum()} held out")
    for name, detectors in column_methods().items():
        tries = [
            [monitoring.faults_found(d(table).sum(0), faults) for table, faults in runs.values()]
            for d in detectors
        ]
        found = np.array(max(tries, key=sum))
        print(f"{name:16} {found[~held].sum()} {found[held].sum()}", flush=True)


def speed() -> None:
    routings = {name: traces.backbone(name)[1].to_numpy() for name in traces.BACKBONES}
    routings["100 routers"] = route(nx.connected_watts_strogatz_graph(100, 4, 0.2, seed=0)).routing
    for name, routing in routings.items():
        rng = np.random.default_rng(0)
        sizes = rng.lognormal(0, 1.5, (routing.shape[1], 1))
        loads = routing @ (sizes * (1 + 0.1 * rng.standard_t(3, (len(sizes), 400))))
        for model in srrm.Monitor(routing), srrm.Tracker(routing):
            clock = []
            for y in loads.T:
                model.update(y)
                clock.append(process_time())
            median = 1e3 * np.median(np.diff(clock))
            print(f"{name:12} {routing.shape} {type(model).__name__}: {median:.2f} CPU ms a sample")


def main() -> None:
    parts = {"backbones": backbones, "servers": servers, "lab": lab, "speed": speed}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=[*parts])
    for part in parser.parse_args().parts:
        folder = {"servers": "asd", "lab": "cisco"}.get(part)
        if folder and not traces.available(folder):
            print(f"{part}: skipped, for SRRM_DATA has no {folder} folder")
        else:
            parts[part]()


if __name__ == "__main__":
    main()
