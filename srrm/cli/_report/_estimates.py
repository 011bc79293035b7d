"""The reports of ``srrm complete`` and ``srrm tomography``: series to pick, with intervals."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from srrm._numerics._types import Array, Mask
from srrm.cli._learn import Learned
from srrm.cli._report import _page, _series, _words
from srrm.io._counters.steps import runs
from srrm.traffic._validation import Validation

if TYPE_CHECKING:  # `complete` draws no map, and need not wait for networkx
    from srrm.cli._report._map import Map

LISTED = 150


def of_filling(
    table: pd.DataFrame,
    results: Sequence[pd.DataFrame],
    validation: Validation | None,
    *,
    source: str,
    summary: str,
    denoised: bool,
    notes: list[str],
) -> str:
    """Return the page. ``results`` has the filled table, then its two bounds if there are any."""
    given, (values, *bounds) = table.to_numpy(float), [one.to_numpy(float) for one in results]
    missing = np.isnan(given)
    filled = missing & ~np.isnan(values)
    order = np.argsort(-filled.sum(axis=0), kind="stable")[:LISTED]
    time, series, rows = _series.Charted(table.index, len(order)), [], []
    for i in order:
        value, gaps = values[:, i], filled[:, i]
        ends = [np.where(gaps, bound[:, i], np.nan) for bound in bounds]
        columns = dict(zip(("low", "high"), ends, strict=False))
        columns |= {"measured": given[:, i], "filled": np.where(gaps | denoised, value, np.nan)}
        whole = np.where(missing[:, i], value, given[:, i])
        doubt = ends[1] - ends[0] if ends else gaps.astype(float)
        series.append(time.series(columns, [whole, -whole, doubt]))
        cells = {"Filled": f"{gaps.sum():,}", "Longest gap": f"{_longest(missing[:, i]):,}"}
        rows.append(cells | _sizes(value, ends, gaps))
    share = 100 * missing.mean(axis=1)
    return _render(
        "complete",
        time,
        table.columns[order],
        series,
        rows,
        overview=("Missing (%)", share),
        title=f"Filled gaps in {source}",
        summary=summary,
        n_series=table.shape[1],
        bounded=bool(bounds),
        validation=validation,
        notes=notes,
    )


def of_tomography(
    results: Sequence[pd.DataFrame],
    samples: Array,
    routing: pd.DataFrame,
    validation: Validation | None,
    network: "Map | None",
    learned: Learned | None,
    *,
    source: str,
    summary: str,
    notes: list[str],
) -> str:
    """Return the page. ``results`` has the traffic, its two parts, and its bounds if any."""
    traffic, _, anomalies, *bounds = (one.to_numpy(float) for one in results)
    totals = np.where(np.isnan(traffic).all(axis=0), -np.inf, np.nansum(traffic, axis=0))
    order = np.argsort(-totals, kind="stable")[:LISTED]
    names = results[0].columns[order]
    time, series, rows = _series.Charted(results[0].index, len(order)), [], []
    for i, flow in zip(order, names, strict=True):
        value, ends = traffic[:, i], [bound[:, i] for bound in bounds]
        columns = dict(zip(("low", "high"), ends, strict=False))
        columns |= {"estimate": value, "sample": samples[:, i]}
        columns["anomaly"] = np.where(anomalies[:, i] != 0, value, np.nan)
        series.append(time.series(columns, [value, -value, ends[1] if ends else samples[:, i]]))
        unknown = np.isnan(samples[:, i])
        rows.append({"Sampled": _words.share(1 - unknown.mean())} | _sizes(value, ends, unknown))
        if learned is not None:
            rows[-1]["Route's confidence"] = f"{learned.confidence['confidence'][flow]:.2f}"
    empty = np.isnan(traffic).all(axis=1)
    return _render(
        "tomography",
        time,
        names,
        series,
        rows,
        overview=("All flows", np.where(empty, np.nan, np.nansum(traffic, axis=1))),
        routes=[_route(routing[flow], network) for flow in names],
        network=network,
        title=f"Traffic estimated from {source}",
        summary=summary,
        n_series=traffic.shape[1],
        bounded=bool(bounds),
        validation=validation,
        learned=learned.summary if learned else None,
        notes=notes,
    )


def _render(
    command: str,
    time: _series.Charted,
    names: pd.Index,
    series: list[dict[str, Any]],
    rows: list[dict[str, str]],
    *,
    overview: tuple[str, Array],
    routes: Sequence[pd.Series] = (),
    network: "Map | None" = None,
    learned: str | None = None,
    **fields: Any,
) -> str:
    items: list[dict[str, Any]] = [{"panels": [{"series": i}]} for i in range(len(names))]
    if network is not None:
        for item, shares in zip(items, routes, strict=True):
            item["path"] = network.lit(shares.index[shares >= 0.5])
            item["others"] = network.lit(shares.index)
    label, curve = overview
    data = {
        "time": time.axis(),
        "unit": f"{'Traffic' if routes else 'Value'} (input's units)",
        "series": series,
        "items": items,
        "overview": {"title": label} | time.series({"curve": curve}, [curve, -curve]),
    }
    return _page.render(
        "estimates",
        command,
        data,
        flows=command == "tomography",
        names=names,
        rows=rows,
        routes=routes,
        map=network,
        learned=learned,
        caveat=time.caveat(),
        share=_words.share,
        **fields,
    )


def _route(shares: pd.Series, network: "Map | None") -> pd.Series:
    """Return the links that carry a flow. A learned route leaves crumbs on many others."""
    shares = shares[shares >= 0.01]
    return shares.loc[network.along(shares.index)] if network else shares


def _sizes(values: Array, ends: list[Array], estimated: Mask) -> dict[str, str]:
    """Return a series' mean, and the mean width of its interval where it was estimated."""
    sizes = {"Mean": _mean(values)}
    if ends:
        sizes["Interval"] = _mean((ends[1] - ends[0])[estimated])
    return sizes


def _mean(values: Array) -> str:
    known = values[np.isfinite(values)]
    return _words.level(known.mean() if known.size else np.nan)


def _longest(mask: Mask) -> int:
    starts, ends = runs(mask)
    return int((ends - starts).max(initial=0))
