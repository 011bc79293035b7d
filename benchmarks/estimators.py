"""Score the scikit-learn estimators, and the usual ones, on held-out days of real traces.

Run ``python -m benchmarks.estimators [imputer] [transformer] [detector]``. Every estimator is
fitted on the first five sevenths of a backbone trace, or on a server's first 30 days, and is scored
on the rest. docs/scikit-learn.md says on which traces the constants were chosen.
"""

import sys
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
from sklearn.decomposition import PCA
from sklearn.ensemble import IsolationForest
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer, KNNImputer, SimpleImputer
from sklearn.metrics import average_precision_score
from sklearn.preprocessing import StandardScaler

import srrm
from benchmarks import traces
from srrm._numerics._types import Array, Mask
from srrm.estimators import LowRankImputer, RobustPCA, RobustPCADetector

HIDDEN, CORRUPTED, ANOMALOUS = 0.2, 0.05, 0.05
RANK = 10
_N_FLOWS = 60  # the largest; IterativeImputer takes minutes on all of them
_N_DRAWS = 2000  # rows at least; GÉANT's 89 held-out bins would hold only four anomalies
_RESIDUAL_RANK = 5  # the best of 2, 5, 10, and 90% and 95% of the variance, on the tuning servers

Rows = Iterator[tuple[str, dict[str, float]]]


def tables() -> Iterator[tuple[str, pd.DataFrame, int]]:
    """Yield each backbone's link loads and its largest flows, with the number of training bins."""
    for name in traces.BACKBONES:
        flows, routing = traces.backbone(name)
        split = len(flows) * 5 // 7
        yield f"{name} links", flows @ routing.T, split
        yield f"{name} flows", flows[flows[:split].mean().nlargest(_N_FLOWS).index], split


def _nmae(found: Array, truth: Array) -> float:
    return float(np.abs(found - truth).sum() / np.abs(truth).sum())


def imputer() -> Rows:
    """Error on the hidden cells of the held-out days. The last two methods see the whole trace."""
    for name, table, split in tables():
        hidden = np.random.default_rng(1).random(table.shape) < HIDDEN
        gappy = table.mask(hidden)
        training, new = np.split(gappy.to_numpy(), [split])
        models = (LowRankImputer(), SimpleImputer(), KNNImputer(), IterativeImputer(random_state=0))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*Early stopping criterion not reached")
            found = {type(model).__name__: model.fit(training).transform(new) for model in models}
        found["interpolation"] = gappy.interpolate(limit_direction="both").to_numpy()[split:]
        found["srrm.fill"] = np.asarray(srrm.fill(gappy).values)[split:]
        truth, cells = table.to_numpy()[split:], hidden[split:]
        yield name, {method: _nmae(own[cells], truth[cells]) for method, own in found.items()}


def transformer() -> Rows:
    """Error of the rebuilt held-out rows against the rows as they were before any corruption."""
    for name, table, split in tables():
        truth = table.to_numpy()
        for share in (CORRUPTED, 0):
            rng = np.random.default_rng(1)
            sizes = rng.uniform(1, 5, truth.shape) * truth[:split].mean(axis=0)
            training, new = np.split(truth + (rng.random(truth.shape) < share) * sizes, [split])
            found = {}
            for model in RobustPCA(RANK), PCA(RANK, svd_solver="full"):
                coordinates = model.fit(training).transform(new)
                found[type(model).__name__] = model.inverse_transform(coordinates)
            found["median"] = np.median(training, axis=0)
            errors = {method: _nmae(own, truth[split:]) for method, own in found.items()}
            yield f"{name}, {share:.0%} corrupted", errors


def _labelled() -> Iterator[tuple[str, Array, Array, Mask]]:
    """Yield training rows, new rows and their labels: true on servers, injected on backbones."""
    for name in traces.SERVERS if traces.available("asd") else ():
        table, labels = traces.server(name)
        training, new = np.split(table.to_numpy(), [-len(labels)])
        yield name, training, new, labels
    for name in traces.BACKBONES:
        flows, routing = (frame.to_numpy() for frame in traces.backbone(name))
        rng, split = np.random.default_rng(1), len(flows) * 5 // 7
        training, new = np.split(flows @ routing.T, [split])
        new = np.tile(new, (_N_DRAWS // len(new) + 1, 1))
        labels = rng.random(len(new)) < ANOMALOUS
        routes = routing.T[rng.integers(flows.shape[1], size=len(labels))]
        sizes = labels * rng.uniform(5, 15, len(labels)) * flows.mean()
        yield name, training, new + sizes[:, None] * routes, labels


def detector() -> Rows:
    """Average precision of a score per held-out bin, without smoothing or point adjustment."""
    for name, training, new, labels in _labelled():
        scaler = StandardScaler().fit(training)
        usual, scaled = scaler.transform(training), scaler.transform(new)
        precision = np.linalg.inv(np.cov(usual.T) + 0.01 * np.eye(usual.shape[1]))
        pca = PCA(_RESIDUAL_RANK, svd_solver="full").fit(usual)
        scores = {
            "RobustPCADetector": -RobustPCADetector().fit(training).score_samples(new),
            "Mahalanobis": np.sum(scaled @ precision * scaled, axis=1),
            "PCA residual": np.sum((scaled - pca.inverse_transform(pca.transform(scaled))) ** 2, 1),
            "IsolationForest": -IsolationForest(random_state=0).fit(training).score_samples(new),
            "chance": np.zeros(len(new)),
        }
        yield name, {method: average_precision_score(labels, s) for method, s in scores.items()}


def main() -> None:
    parts = {part.__name__: part for part in (imputer, transformer, detector)}
    if not parts.keys() >= set(sys.argv[1:]):
        raise SystemExit(f"Name any of {', '.join(parts)}, or none to run them all.")
    for name in sys.argv[1:] or parts:
        table = pd.DataFrame(dict(parts[name]())).T
        print(f"{name}: {parts[name].__doc__}\n{table.round(3).to_string()}\n")


if __name__ == "__main__":
    main()
