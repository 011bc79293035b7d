"""Score ways of filling gaps on real traffic: the absolute error over linear interpolation's.

Below 1 is better than interpolation. A peer gets standardised series, the best of its settings
for each case, judged on the truth, and no value below zero. Seconds are CPU seconds of one run.
"""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from time import process_time
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import srrm
from benchmarks import traces
from srrm._numerics._types import Array
from srrm.cli._complete import _by_papers
from workflow.shared import filling

Filler = Callable[[Array], Array]
CASES = (
    *(f"{name}-{part}" for name in traces.BACKBONES for part in ("links", "access", "flows")),
    *traces.SERVERS,
    "lab",
    "lab-held-out",
    "seattle",
    "generated-links",
    "generated-flows",
)
TRIVIAL = ("median", "usual-day")
PEERS = {"iterative": "sklearn", "qolmat": "qolmat", "saits": "pypots"}
METHODS = ("fill", *TRIVIAL, "papers", *PEERS)
_DAY = 288
_SAITS_WINDOW, _SAITS_STRIDE, _SAITS_EPOCHS = 48, 6, 40


class Trace(NamedTuple):
    truth: Array
    day: int = _DAY
    gap_scale: float = 1


def load(case: str) -> list[Trace]:
    """Return a case's traces, time × series; none if its data is not at hand."""
    name, _, part = case.rpartition("-")
    if name in traces.BACKBONES:
        flows, routing = traces.backbone(name)
        day = pd.Timedelta("1D") // (flows.index[1] - flows.index[0])
        return [Trace(_view(flows.to_numpy(), routing.to_numpy(), name, part), day, day / _DAY)]
    if name == "generated":
        traffic = srrm.datasets.internet2_like(seed=0)
        return [Trace((traffic.flows if part == "flows" else traffic.loads).T)]
    if case == "seattle":  # ten snapshots, with gaps of two
        delays = [srrm.datasets.seattle(snapshot=i).delays.ravel() for i in range(1, 11)]
        return [Trace(np.array(delays), gap_scale=1 / 12)]
    if case in traces.SERVERS:
        return [Trace(traces.server(case)[0].to_numpy())] if traces.available("asd") else []
    runs = traces.lab_runs() if traces.available("cisco") else {}
    return [
        Trace(table.to_numpy())
        for run, (table, _) in runs.items()
        if traces.held_out(run) == (case == "lab-held-out")
    ]


def _view(flows: Array, routing: Array, name: str, part: str) -> Array:
    """Return the flows, the links between routers, or those and each router's access links."""
    if part == "flows":
        return flows
    network = getattr(srrm.datasets, name)().network
    routers = {source for source, _ in network.flows}
    inner = [u != v and {u, v} <= routers for u, v in network.links]
    ends = np.array(network.flows, object)
    access = [ends[:, side] == router for router in sorted(routers) for side in (0, 1)]
    return flows @ np.vstack([routing[inner], *(access if part == "access" else [])]).T


def rivals(method: str, day: int) -> Iterator[Filler]:
    """Yield a method with each of its settings."""
    if method == "median":
        yield filling.series_median
    elif method == "usual-day":
        yield partial(filling.usual_day, day=day)
    elif method == "papers":
        yield lambda given: _by_papers(pd.DataFrame(given)).to_numpy()
    elif method == "iterative":
        yield from (partial(_standardised, _iterative, ridge) for ridge in (1, 30, 1000))
    elif method == "qolmat":
        yield from (partial(_standardised, _qolmat, model) for model in ("multinormal", "VAR"))
    else:
        yield partial(_standardised, _saits, _SAITS_EPOCHS)


def _standardised(peer: Callable[[Array, Any], Array], setting: Any, given: Array) -> Array:
    filled = filling.series_median(given)
    varies = np.fmin.reduce(given) < np.fmax.reduce(given)
    mean, deviation = np.nanmean(given[:, varies], axis=0), np.nanstd(given[:, varies], axis=0)
    filled[:, varies] = mean + deviation * peer((given[:, varies] - mean) / deviation, setting)
    return np.maximum(filled, 0)


def _iterative(given: Array, ridge: float) -> Array:
    from sklearn.experimental import enable_iterative_imputer  # noqa: F401
    from sklearn.impute import IterativeImputer
    from sklearn.linear_model import Ridge

    return IterativeImputer(Ridge(ridge), random_state=0).fit_transform(given)


def _qolmat(given: Array, model: str) -> Array:
    from qolmat.imputations.imputers import ImputerEM

    lags = {"p": 1} if model == "VAR" else {}
    imputer = ImputerEM(model=model, method="mle", max_iter_em=20, random_state=0, **lags)
    return imputer.fit_transform(pd.DataFrame(given).add_prefix("s")).to_numpy()


def _saits(given: Array, epochs: int) -> Array:
    """Train on overlapping windows, and average their answers."""
    import torch
    from pypots.imputation import SAITS

    torch.manual_seed(0)
    last = len(given) - _SAITS_WINDOW
    bins = np.add.outer([*range(0, last, _SAITS_STRIDE), last], np.arange(_SAITS_WINDOW))
    sizes = {"n_layers": 1, "d_model": 64, "n_heads": 4, "d_k": 16, "d_v": 16, "d_ffn": 64}
    model = SAITS(
        _SAITS_WINDOW, given.shape[1], **sizes, batch_size=8, epochs=epochs, verbose=False
    )
    model.fit({"X": given[bins]})
    total = np.zeros(given.shape)
    np.add.at(total, bins, model.impute({"X": given[bins]}))
    return total / np.bincount(bins.ravel())[:, None]


def measure(method: str, trace: Trace, pattern: str, seed: int) -> dict[str, float]:
    """Return a method's error ratio and seconds; for `srrm.fill`, also its coverage."""
    given = filling.hide(trace.truth, pattern, np.random.default_rng(seed), trace.gap_scale)
    kept = ~np.isnan(given).all(axis=0)
    given, truth, start = given[:, kept], trace.truth[:, kept], process_time()
    if method == "fill":
        found = srrm.fill(given.T)
        return {
            "seconds": process_time() - start,
            "ratio": filling.error_ratio(found.values.to_numpy(), given, truth),
            "coverage": filling.coverage(found.low.to_numpy(), found.high.to_numpy(), given, truth),
        }
    ratios = [filling.error_ratio(f(given), given, truth) for f in rivals(method, trace.day)]
    return {"seconds": (process_time() - start) / len(ratios), "ratio": min(ratios)}


def _row(method: str, case: list[Trace], seed: int) -> str:
    """Return the means over a case's traces, and the worst of their ratios."""
    if not case:
        return "skipped: no data"
    if method in PEERS and find_spec(PEERS[method]) is None:
        return f"skipped: {PEERS[method]} is not installed"
    runs = pd.DataFrame(
        {"pattern": pattern, **measure(method, trace, pattern, seed)}
        for pattern in filling.PATTERNS
        for trace in case
    )
    means = runs.groupby("pattern", sort=False).mean()
    figures = [*means["ratio"], runs["ratio"].max(), runs["seconds"].mean()]
    return " ".join(f"{figure:9.3f}" for figure in (*figures, *means.get("coverage", ())))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=CASES)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=("fill", *TRIVIAL))
    parser.add_argument("--seed", type=int, default=0, help="of the hidden cells")
    chosen = parser.parse_args()
    heads = (*filling.PATTERNS, "worst", "seconds", "coverage")
    print(f"{'case':20} {'method':10}", *(f"{head:>9}" for head in heads))
    for name in chosen.cases:
        case = load(name)
        for method in chosen.methods:
            print(f"{name:20} {method:10}", _row(method, case, chosen.seed), flush=True)


if __name__ == "__main__":
    main()
