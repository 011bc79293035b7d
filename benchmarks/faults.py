"""Score the detectors on true labels: six servers' anomalies, and faults caused in a lab fabric.

On the servers, the measure is the average precision of a score per bin over the labelled 15 days,
without point adjustment. In the lab it is the number of a run's k faults that lie within three
bins of the start or the end of one of its k top rows. Each rival gets the best of its settings on
the traces that srrm's constants were chosen on. Writes figures/beyond/true_labels.png, .pdf, .csv.
"""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.metrics import average_precision_score

import srrm
from benchmarks import traces
from srrm._numerics._types import Array
from workflow import style

NEAR, EDGE = 3, 5  # bins; a fault nearer to the edge of its run cannot be seen
DAY = 288
_SMOOTHING = (1, 5, 9, 17)
_FIGURE = Path(__file__).parents[1] / "figures" / "beyond" / "true_labels"
Scorer = Callable[[pd.DataFrame], Array]


def _distance(values: Array) -> Array:
    varied = values[:, values.std(axis=0) > 0]
    scaled = (varied - varied.mean(axis=0)) / varied.std(axis=0)
    precision = np.linalg.inv(np.cov(scaled.T) + 0.01 * np.eye(scaled.shape[1]))
    return np.sum(scaled @ precision * scaled, axis=1) ** 0.5


def _from_usual_day(table: pd.DataFrame) -> Array:
    usual = table.groupby(np.arange(len(table)) % DAY).transform(
        lambda days: days.rolling(9, center=True, min_periods=1).median()
    )
    return _distance((table - usual).to_numpy())


def _from_running_median(table: pd.DataFrame, window: int) -> Array:
    """Sum the columns' distances from the median of the bins before, each in its usual size."""
    distance = (table - table.rolling(window, min_periods=1).median().shift()).abs()
    return (distance / distance.mean()).sum(axis=1).to_numpy()


def _papers(table: pd.DataFrame) -> Array:
    scaled = ((table - table.mean()) / table.std()).dropna(axis=1, how="all")
    return np.abs(srrm.decompose(scaled.to_numpy().T, tol=1e-3).sparse).sum(axis=0)


def _tsb_ad(table: pd.DataFrame, model: str, window: int) -> Array:
    """Run a model of TSB-AD with the settings that its authors found best."""
    from TSB_AD.models.IForest import IForest
    from TSB_AD.models.PCA import PCA

    values = table.loc[:, table.std() > 0].to_numpy()
    if model == "pca":
        return PCA(slidingWindow=window, n_components=0.25).fit(values).decision_scores_
    forest = IForest(slidingWindow=window, n_estimators=25, max_features=0.8)
    return forest.fit(values).decision_scores_


def rivals(daily: bool) -> dict[str, list[Scorer]]:
    """Return each rival at each of its settings, by its name in the figure's style."""
    found: dict[str, list[Scorer]] = {
        "batch": [_papers],
        "running_median": [partial(_from_running_median, window=n) for n in (1, 7, 25, 145)],
        "mahalanobis": [lambda table: _distance(table.to_numpy())],
    }
    if daily:
        found["usual_day"] = [_from_usual_day]
    if not find_spec("TSB_AD"):
        print("TSB-AD is not installed, and was skipped.")
        return found
    windows = (1, 10, 25) if daily else (1, 10)
    for model in ("pca", "forest"):
        found[f"tsb_{model}"] = [partial(_tsb_ad, model=model, window=n) for n in windows]
    return found


def found_faults(rows: Array, faults: list[int]) -> int:
    """Count the faults near one of as many top ``rows``, each of which lists its times."""
    return sum(bool((np.abs(rows[: len(faults)] - fault) <= NEAR).any()) for fault in faults)


def visible(faults: list[int], n_bins: int) -> list[int]:
    return [fault for fault in faults if EDGE <= fault < n_bins - EDGE]


def _peaks(scores: Array, count: int) -> Array:
    left, peaks = np.array(scores, float), []
    for _ in range(count):
        peaks.append(int(left.argmax()))
        left[max(peaks[-1] - 4 * NEAR, 0) : peaks[-1] + 4 * NEAR + 1] = -np.inf
    return np.array(peaks)


def _settings(table: pd.DataFrame, scorers: dict[str, list[Scorer]]) -> Iterator[tuple]:
    filled = table.interpolate(limit_direction="both").dropna(axis=1)
    for method, variants in scorers.items():
        for number, scorer in enumerate(variants):
            with warnings.catch_warnings(action="ignore"):
                scores = pd.Series(scorer(filled)).fillna(0)
            for width in _SMOOTHING:
                smooth = scores.rolling(width, center=True, min_periods=1).mean().to_numpy()
                yield method, f"{number}/{width}", smooth


def measure() -> pd.DataFrame:
    """Return a row for each trace, method and setting: a ``value`` out of ``most``."""
    rows, scorers = [], rivals(daily=True)
    for name in traces.SERVERS:
        table, labels = traces.server(name)
        found = srrm.detect(table)
        ours = ("detect", "defaults", found.bin_scores.to_numpy())
        for method, setting, scores in (ours, *_settings(table, scorers)):
            precision = average_precision_score(labels, scores[-len(labels) :])
            rows.append(("servers", name, method, setting, precision, 1, len(found.incidents)))
    scorers = rivals(daily=False)
    for name, (table, faults) in traces.lab_runs().items():
        table, faults = table.reset_index(drop=True), visible(faults, len(table))
        incidents = srrm.detect(table).incidents[["start", "end"]].to_numpy()
        tops = [(m, s, _peaks(scores, len(faults))) for m, s, scores in _settings(table, scorers)]
        for method, setting, top in (("detect", "defaults", incidents), *tops):
            hits = found_faults(top, faults)
            rows.append(("lab", name, method, setting, hits, len(faults), len(incidents)))
    columns = ["data", "trace", "method", "setting", "value", "most", "incidents"]
    table = pd.DataFrame(rows, columns=columns)
    return table.assign(held_out=table["trace"].map(traces.held_out))


def at_best(table: pd.DataFrame) -> pd.DataFrame:
    """Keep each method's best setting on the traces that are not held out."""
    keys = ["data", "method", "setting"]
    totals = table[~table["held_out"]].groupby(keys, as_index=False)["value"].sum()
    return table.merge(totals.loc[totals.groupby(keys[:2])["value"].idxmax(), keys])


def draw(table: pd.DataFrame) -> None:
    titles = {"servers": "Six servers", "lab": "Faults in a lab fabric"}
    measures = {"servers": "Mean average precision", "lab": "Share of faults among the top rows"}
    methods = list(dict.fromkeys(table["method"]))
    with plt.style.context(Path(style.__file__).with_name("figure.mplstyle")):
        figure, axes = style.subplots(1, 2, sharey=True)
        for ax, letter, data in zip(axes, "ab", titles, strict=True):
            for method, own in table[table["data"] == data].groupby("method"):
                place, left = methods.index(method), own[own["held_out"]]
                colour = style.method(str(method))["color"]
                ax.barh(place, own["value"].sum() / own["most"].sum(), 0.65, color=colour)
                dots = {"color": "k", "markerfacecolor": "white", "linestyle": "", "clip_on": False}
                (dot,) = ax.plot(left["value"].sum() / left["most"].sum(), place, "o", **dots)
            ax.set(xlabel=measures[data], xlim=(0, 1.03))
            style.panel(ax, letter, titles[data])
        axes[0].set_yticks(range(len(methods)), [style.method(name)["label"] for name in methods])
        axes[0].invert_yaxis()
        figure.legend([dot], ["Held-out traces alone"], loc="outside upper right")
        _FIGURE.parent.mkdir(parents=True, exist_ok=True)
        for suffix in (".png", ".pdf"):
            figure.savefig(_FIGURE.with_suffix(suffix))
    table.to_csv(_FIGURE.with_suffix(".csv"), index=False)


def main() -> None:
    if not (traces.available("asd") and traces.available("cisco")):
        raise SystemExit("Set SRRM_DATA to a folder that holds asd/ and cisco/: see docs/data.md.")
    table = at_best(measure())
    sums = table.groupby(["data", "method", "held_out"])[["value", "most"]].sum().unstack()
    print(sums.round(3).to_string())
    ours = table[table["method"] == "detect"]
    print(ours[["trace", "held_out", "value", "most", "incidents"]].round(3).to_string(index=False))
    draw(table)


if __name__ == "__main__":
    main()
