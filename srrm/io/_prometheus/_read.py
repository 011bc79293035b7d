"""Read a table from a Prometheus server."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from srrm.io._binning import _samples
from srrm.io._errors import InputError, naming
from srrm.io._exports import _labels, prometheus
from srrm.io._files import _open
from srrm.io._options import Options
from srrm.io._prometheus import _scrapes
from srrm.io._prometheus._fetch import Fetched, Key, Query
from srrm.io._prometheus._http import Server
from srrm.io._prometheus._span import Time, span_of
from srrm.io._spelling._dates import stamp


def read_prometheus(
    url: str,
    query: str,
    *,
    start: Time,
    end: Time | None = None,
    step: str | float = "5min",
    counters: bool | None = None,
    ignore: Sequence[str] = (),
    timezone: str | None = None,
    timeout: float = 60,
    retries: int = 4,
) -> pd.DataFrame:
    """Fetch a query from a Prometheus server, as a table of time × series.

    A bearer token is taken from the environment variable ``SRRM_PROMETHEUS_TOKEN``, unless the
    address holds ``user:password@``. Neither is shown, stored, or sent to another host.

    Parameters
    ----------
    url : str
        The server's address with any path prefix, as in "http://localhost:9090".
    query : str
        The query in PromQL, such as "rate(ifHCInOctets[5m])".
    start : str, float, datetime or timedelta
        The first time: ISO 8601, Unix seconds, a datetime, or a time ago such as "7d". A long range
        is fetched in parts.
    end : str, float, datetime or timedelta, optional
        The last time, which is included. It is the present by default, and at most that.
    step : str or float, default "5min"
        The width of a bin, as in "5min", or in seconds.
    counters : bool, optional
        Whether the values are cumulative counters. If so, they become their increase in each bin.
        For a bare selector, such as ``ifHCInOctets{job="snmp"}``, the times of the scrapes are
        fetched too, so that a late or missed scrape makes no spike. Otherwise use ``rate()``.
    ignore : sequence of str, default ()
        Series to leave out, by name.
    timezone : str, optional
        The zone of a start or an end that names none. It is UTC by default.
    timeout : float, default 60
        The seconds allowed for each whole answer.
    retries : int, default 4
        How often to ask again, with growing pauses, after a broken connection or a status of 429 or
        5xx. After a timeout it asks only once more.

    Returns
    -------
    DataFrame of shape (n_bins, n_series)
        Floats, with NaN for what is missing. The index is in UTC, without a zone, and runs from the
        first time with a value to the last. Series are named by the labels that tell them apart.
        ``attrs["notes"]`` lists what was assumed, and the server's warnings.

    Raises
    ------
    ConnectionError
        If the server stays out of reach, or busy.
    InputError
        If an argument is malformed, the server refuses the query, nothing matches, or the table is
        too large. Also if the values look like counters and ``counters`` is None.

    Examples
    --------
    >>> from srrm.io import InputError, read_prometheus
    >>> query = "rate(ifHCInOctets[5m])"
    >>> loads = read_prometheus("http://localhost:9090", query, start="7d")  # doctest: +SKIP

    The arguments are checked before any connection is made.

    >>> try:
    ...     read_prometheus("localhost:9090", query, start="7d")
    ... except InputError as error:
    ...     print(error.cause.partition(";")[0])
    The server's address is not like http://localhost:9090
    """
    options = Options(step=step, counters=counters, ignore=ignore, timezone=timezone)
    server, span = Server(url, timeout, retries), span_of(start, end, options)
    asked = Query(server, query, span.step, options)
    with naming(server.address.shown):
        fetched = asked.fetch(span.first, span.last())
        frame = table_of(fetched, named(fetched, options), asked, span.step, options)
    return _open.noted(frame, options)


def named(fetched: Fetched, options: Options) -> dict[str, Key]:
    """Name the series that are not ignored, in an order that the parts have no say in."""
    if not fetched.values:
        raise InputError(prometheus.NO_SERIES)
    keys = sorted(fetched.values, key=sorted)
    every = dict(zip(_labels.names([dict(key) for key in keys]), keys, strict=True))
    return {name: every[name] for name in prometheus.kept(pd.Index(list(every)), options)}


def table_of(
    fetched: Fetched, keys: dict[str, Key], query: Query, step: int, options: Options
) -> pd.DataFrame:
    """Return the traffic of some series, from the first time with a value to the last."""
    series = [(name, dict(key), fetched.values[key]) for name, key in keys.items()]
    prometheus.ask_about_counters(series, options)
    values, factors = fetched.table([*keys.values()]), None
    if query.knows_scrapes:
        scraped = fetched.table([*keys.values()], scraped=True)
        factors = _scrapes.Scrapes(len(keys)).correct(fetched.ticks, values, scraped)
        options.note(_scrapes.NOTE)
    elif options.counters:
        options.note(prometheus.USE_RATE)
        for column in values.T:
            prometheus.drop_stale(column, options)
    used = np.flatnonzero(~np.isnan(values).all(axis=1))
    rows = slice(used[0], used[-1] + 1)
    ticks, values = fetched.ticks[rows], values[rows]
    options.note("Times are in UTC.")
    if len(ticks) < len(fetched.ticks):
        options.note(f"The server has values only from {stamp(ticks[0])} to {stamp(ticks[-1])}.")
    samples = _samples.Samples(
        ticks, values.copy(), pd.Index(list(keys)), lambda row: f"step {row + 1}", step=step
    )
    frame = _samples.frame_of(samples, options)
    if factors is not None:
        # An increase that was spread over several bins has the factor of the reading at its end.
        factors = pd.DataFrame(factors[rows]).bfill().to_numpy()
        frame.iloc[:] = _scrapes.scaled(frame.to_numpy(), values, factors)
    return frame
