"""A Prometheus server as the input of ``srrm detect`` and ``srrm track``."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from srrm.cli._flags import Reading, spell

if TYPE_CHECKING:
    import pandas as pd

    from srrm.cli._track import Source

_OPTIONS = ("step", "counters", "ignore", "timezone")
_RETRIES = 4

Query = Annotated[
    str | None,
    Option(metavar="PROMQL", help="(server) What to fetch. A token is in SRRM_PROMETHEUS_TOKEN."),
]
Start = Annotated[
    str | None, Option(metavar="TIME", help="(server) An ISO or Unix time, or 7d for 7 days ago.")
]
End = Annotated[str | None, Option(metavar="TIME", help="(server) The last time (default now).")]
Timeout = Annotated[
    float | None, Option(metavar="SECONDS", help="(server) For each answer (default 60).")
]


@dataclass(frozen=True)
class Remote:
    """What to ask of which server."""

    url: str = field(repr=False)  # it may hold a password
    query: str
    start: str | None
    end: str | None
    timeout: float
    options: dict[str, Any]

    @property
    def name(self) -> str:
        from srrm.io._prometheus._address import Address

        return Address(self.url).shown

    def table(self) -> "pd.DataFrame":
        """Fetch the whole range."""
        from srrm import io
        from srrm.cli import _inputs
        from srrm.cli._terminal import progress

        with progress(f"Fetching from {self.name}"):
            table = io.read_prometheus(
                self.url,
                self.query,
                start=_needed(self.start),
                end=self.end,
                timeout=self.timeout,
                retries=_RETRIES,
                **self.options,
            )
        return _inputs.told(table, self.name)

    def source(self, state: Path | None, follow: bool) -> "Source":
        """Return the bins that ``state`` has not seen, as ``srrm track`` takes them."""
        import pandas as pd

        from srrm.cli import _alerts, _inputs
        from srrm.cli._terminal import progress
        from srrm.io._options import Options
        from srrm.io._prometheus._http import Server
        from srrm.io._prometheus._live import Feed
        from srrm.io._prometheus._span import span_of
        from srrm.io._spelling._dates import stamp, tick_of

        def samples(last: pd.Timestamp | None) -> tuple[pd.Index, Iterator[Any]]:
            options, server = Options(**self.options), Server(self.url, self.timeout, _RETRIES)
            tick = tick_of(last)
            start = _needed(self.start) if last is None else self.start
            span = span_of(start, self.end, options, after=tick)
            links = _alerts.Saved(state).kept.get("links", ())
            with progress(f"Fetching from {self.name}"):
                feed = Feed(server, self.query, span, options, lambda n: _inputs.tell([n]), links)
            bins = ((stamp(tick), values) for tick, values in feed.bins(follow))
            return feed.columns, ((f"Time {time}", time, values) for time, values in bins)

        return samples


def remote(
    loads: str,
    query: str | None,
    start: str | None,
    end: str | None,
    timeout: float | None,
    reading: Reading,
) -> Remote | None:
    """Return the server that LOADS names, or None if it names a file."""
    given = {"query": query, "start": start, "end": end, "timeout": timeout}
    if not re.match(r"\s*https?://", loads, re.IGNORECASE):
        if flags := [name for name, value in given.items() if value is not None]:
            raise ValueError(f"--{flags[0]} needs a server as LOADS, like http://localhost:9090.")
        return None
    if query is None:
        raise ValueError(
            "An address is read as a Prometheus server, and needs --query, as in "
            "--query 'rate(ifHCInOctets[5m])' --start 7d. Download a file first."
        )
    for name, value in reading[""].items():
        if name not in _OPTIONS:
            raise ValueError(f"{spell(name, value)} is for a file, not a server. Leave it out.")
    return Remote(loads, query, start, end, 60 if timeout is None else timeout, reading[""])


def _needed(start: str | None) -> str:
    if start is None:
        raise ValueError("A server needs --start, such as 2024-03-01, or 7d for seven days ago.")
    return start
