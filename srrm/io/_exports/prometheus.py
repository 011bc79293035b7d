"""Prometheus's JSON for a range of time, from its HTTP API or from promtool."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from srrm._numerics._types import Array
from srrm.io import _limits
from srrm.io._binning._samples import Samples
from srrm.io._errors import InputError, either, quote, some
from srrm.io._exports import _json, _labels
from srrm.io._exports._prometheus_answer import series_of
from srrm.io._files import _bytes
from srrm.io._options import Options

_JSON = re.compile(r'\s*(\[\s*)?\{\s*"')
_KEYS = re.compile(
    r'"resultType"\s*:|"errorType"\s*:|"metric"\s*:\s*\{|"status"\s*:\s*"error"'
    r'|"values"\s*:\s*\[\s*\[\s*[\d.]+\s*,\s*"'
)
_PROMTOOL_TEXT = re.compile(r"[^\n]* =>\n\S+ @\[[\d.]+\]\n")
_SCRAPE = re.compile(r"(# HELP [\w:]+ [^\n]*\n)?# TYPE [\w:]+ (counter|gauge|summary|untyped)\n")
_COUNTER = re.compile(r".*_total|(.*_)?if(HC)?(In|Out)\w*(Octets|Pkts|Errors|Discards)")
# The options that lay out a table, of which an answer has none.
NEEDLESS = ("decimal", "separator", "sheet", "variable", "time_column", "layout", "header")
NO_SERIES = "no series has a sample; check the query's name and labels, and the range of time"
USE_RATE = (
    "A raw counter is read at each step's time, not at its scrape's, so steps may be uneven. "
    "Query rate() or increase() of it instead."
)


def recognises(head: str) -> bool:
    if _JSON.match(head):
        return bool(_KEYS.search(head)) and '"statement_id"' not in head  # which is InfluxDB's
    return head.strip() == "[]" or bool(_PROMTOOL_TEXT.match(head) or _SCRAPE.match(head))


def read(data: bytes, options: Options) -> Samples:
    head = _bytes.head_of(data)
    if _PROMTOOL_TEXT.match(head):
        raise InputError("it is promtool's text; run promtool query range again with -o json")
    if _SCRAPE.match(head):
        raise InputError("it is one scrape of an exporter; ask Prometheus for a range of time")
    if options.transpose:
        raise InputError("Prometheus's series cannot be transposed", ("transpose", False))
    if given := [name for name in NEEDLESS if getattr(options, name) is not None]:
        options.note(f"Prometheus's JSON has no use for these options: {', '.join(given)}.")
    found = series_of(_json.load(data, options), options)
    # A series may be listed in several pieces, as when answers were joined.
    names = _labels.names([one.labels for one in found])
    columns = kept(pd.Index(list(dict.fromkeys(names))), options)
    places = columns.get_indexer(pd.Index(names))
    chosen = [i for i, one in enumerate(found) if places[i] >= 0 and one.ticks.size]
    if not chosen:
        raise InputError(NO_SERIES)
    ask_about_counters([(names[i], found[i].labels, found[i].values) for i in chosen], options)
    sizes = [found[i].ticks.size for i in chosen]
    _limits.check_shape(max(sizes), len(columns))
    ends, ticks = np.cumsum(sizes), np.concatenate([found[i].ticks for i in chosen])
    if options.counters and _is_evaluated(ticks):
        options.note(USE_RATE)
        for i in chosen:
            drop_stale(found[i].values, options)

    def where(row: int) -> str:
        k = int(np.searchsorted(ends, row, "right"))
        return f"series {chosen[k] + 1}, sample {row - ends[k] + sizes[k] + 1}"

    options.note("Times are in UTC.")
    values = np.concatenate([found[i].values for i in chosen])
    return Samples(ticks, values, columns, where, series=np.repeat(places[chosen], sizes))


def kept(names: pd.Index, options: Options) -> pd.Index:
    """Return the series that the option ``ignore`` does not name."""
    ignored = [str(key) for key in options.ignore]
    if unknown := [key for key in ignored if key not in names]:
        cause = f"it has no series {quote(unknown[0])} to ignore, only {some(names)}"
        raise InputError(cause, ("ignore", ...))
    if ignored and names.isin(ignored).all():
        raise InputError("every series is ignored; keep at least one")
    return names[~names.isin(ignored)]


def ask_about_counters(
    series: Sequence[tuple[str, dict[str, str], Array]], options: Options
) -> None:
    """Ask about series with a counter's name, even if too short or too idle to tell by shape."""
    if options.counters is not None:
        return
    rising = []
    for name, labels, values in series:
        if _COUNTER.fullmatch(labels.get("__name__", "")):
            known = values[~np.isnan(values)]
            n_rises, n_falls = (known[1:] > known[:-1]).sum(), (known[1:] < known[:-1]).sum()
            if known.any() and n_falls <= n_rises / 4:
                rising.append(name)
    if rising:
        cause = f"series look like cumulative counters, by their metric's name: {some(rising)}"
        raise InputError(cause, *either("counters", True, False))


def _is_evaluated(ticks: np.ndarray) -> bool:
    """Whether these are the evenly spaced times of a query, rather than those of scrapes."""
    gaps = np.diff(np.unique(ticks))
    return bool(gaps.size) and gaps.min() >= 1_000_000 and not (gaps % gaps.min()).any()


def drop_stale(readings: Array, options: Options) -> None:
    """Blank a counter's readings that the look-back repeated, in place.

    A link that was idle goes on as before, but after a stale reading the counter catches up.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        steps = np.diff(readings, append=np.nan)
        moved = np.flatnonzero(steps != 0)
        before, after = moved[:-1], moved[1:]
        caught_up = steps[after] > steps[before] * (1 + after - before) / 2
    stale = (after - before > 1) & (steps[before] > 0) & (caught_up | np.isnan(steps[after]))
    stale &= after < len(readings) - 1  # nothing tells a last repeat from an idle link
    for first, last in zip(before[stale], after[stale], strict=True):
        readings[first + 2 : last + 1] = np.nan
        options.note("Readings that Prometheus repeated for lack of a scrape were left out.")
