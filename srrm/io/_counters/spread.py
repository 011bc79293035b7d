"""Share out a counter's increases among bins, by the time that each covers."""

from typing import Any

import numpy as np
import pandas as pd

from srrm._numerics._types import Array
from srrm.io._binning import _zones
from srrm.io._counters.increases import Increases, Tally, increases
from srrm.io._options import Options


def in_order(times: np.ndarray, counts: Array, options: Options) -> list[tuple[np.ndarray, Array]]:
    """Put readings in the order in which they were taken, in parts between which clocks go back."""
    known = ~np.isnan(counts)
    times, counts = times[known], counts[known]
    spans = np.diff(times)
    if not spans.size or spans.min() > 0.5 * spans.mean() > 0:
        return [(times, counts)]
    way = _zones.direction(times) or 1
    times, counts = times[::way], counts[::way]
    cuts = _zones.turns_back(times) + 1 if options.unzoned else np.empty(0, int)
    parts = []
    for part, values in zip(np.split(times, cuts), np.split(counts, cuts), strict=True):
        order = np.argsort(part, kind="stable")
        parts.append((part[order], values[order]))
    return parts


def one_at_a_time(parts: list[tuple[np.ndarray, Array]]) -> Array:
    """Join the readings of ``in_order``, with only the first of each time."""
    return np.concatenate([x[np.diff(times, prepend=times[:1] - 1) > 0] for times, x in parts])


def traffic(
    name: Any,
    parts: list[tuple[np.ndarray, Array]],
    ends: np.ndarray,
    step: int,
    tally: Tally,
    options: Options,
) -> Array:
    """Return the increase in each bin of ``step`` up to one of ``ends``."""

    def binned(times: np.ndarray, counts: Array) -> Array:
        tally.add(name, found := increases(times, counts, step))
        return _spread(found, ends, step)

    rule = options.duplicates or "mean"
    passes = [_merge([binned(*one) for one in _untangle(*part, options)], rule) for part in parts]
    # An hour that came twice had twice the time, so its sum would be a spike.
    return _merge(passes, "mean" if rule == "sum" else rule)


def _merge(layers: list[Array], rule: str) -> Array:
    if len(layers) == 1:
        return layers[0]
    if rule == "sum":
        return np.sum(layers, axis=0)
    return pd.DataFrame(layers).groupby(np.zeros(len(layers))).agg(rule).to_numpy()[0]


def _untangle(times: np.ndarray, counts: Array, options: Options) -> list[tuple[np.ndarray, Array]]:
    """Return series without repeated times, from sorted readings."""
    if not np.diff(times).all():
        rows = pd.DataFrame({"time": times, "count": counts}).drop_duplicates()
        groups = rows.groupby("time")["count"]
        sizes = groups.transform("size").to_numpy()
        if 1 < (depth := int(np.median(sizes))) <= 64 and (sizes == depth).mean() > 0.9:
            # Several counters under one name, which come in the same order each time.
            whole, layer = sizes == depth, groups.cumcount().to_numpy()
            times, counts = rows["time"].to_numpy(), rows["count"].to_numpy()
            return [(times[m], counts[m]) for m in (whole & (layer == k) for k in range(depth))]
        merged = groups.agg(
            options.duplicates if options.duplicates in ("first", "last") else "mean"
        )
        # Readings far apart were not taken at one time, and there is no telling when.
        agree = ~(groups.max() - groups.min() > merged.diff().abs().median() / 2)
        times, counts = merged.index.to_numpy()[agree], merged.to_numpy()[agree]
    if options.unzoned and (twice := _zones.crowded(times)).any():
        options.note("Counters are missing in an hour that seems to come twice, in no clear order.")
        times, counts = times[~twice], counts[~twice]
    return [(times, counts)]


def _spread(found: Increases, ends: np.ndarray, step: int) -> Array:
    """Sum the shares in each bin. One known for over half its time is scaled to the whole."""
    times, start = found.times, ends[0] - step
    result = np.full(ends.size, np.nan)
    if times.size < 2:
        return result
    cuts = np.sort(np.concatenate([times, [start], ends]), kind="stable")
    cuts = cuts[(cuts >= max(times[0], start)) & (cuts <= min(times[-1], ends[-1]))]
    left, lengths = cuts[:-1], np.diff(cuts)
    left, lengths = left[lengths > 0], lengths[lengths > 0]
    source = np.searchsorted(times, left, "right") - 1
    shares = found.sizes[source] * (lengths / np.diff(times)[source])
    known = ~np.isnan(shares)
    bins = (left[known] - start) // step
    covered = np.bincount(bins, lengths[known], ends.size) / step
    totals = np.bincount(bins, shares[known], ends.size)
    return np.divide(totals, covered, out=result, where=covered > 0.5)
