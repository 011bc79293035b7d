"""Read samples as they arrive."""

from collections.abc import Callable, Iterator
from typing import Any, BinaryIO, NamedTuple

import pandas as pd

from srrm._numerics._types import Array
from srrm.io._errors import naming
from srrm.io._options import Options
from srrm.io._spelling._dates import stamp, tick_of
from srrm.io._stream import _formats, _whole
from srrm.io._stream._feed import Feed, Setting
from srrm.io._stream._source import Source


class Sample(NamedTuple):
    """A value for each column, their time if they have one, and the line that completed them."""

    line: int  # 0 if the input was read whole
    time: pd.Timestamp | None
    values: Array


class Stream:
    """Iterate over the Samples in a binary ``file``, with the options of ``read_table``.

    Construction waits until the ``columns`` are known: for the first row of a wide table, the
    first rounds of long data, and the end of what can only be read whole. ``learned`` says that
    they are those of the first rounds. With ``follow``, the end of the file means wait for more.
    ``after`` is the last time of an earlier run. ``tell`` gets the ``notes`` as they arise.
    """

    def __init__(
        self,
        file: BinaryIO,
        *,
        name: str = "input",
        follow: bool = False,
        after: pd.Timestamp | None = None,
        tell: Callable[[list[str]], None] = lambda notes: None,
        **options: Any,
    ) -> None:
        chosen = Options(**options)
        self._name, self._tell, self.notes = name, tell, chosen.notes
        self._told: set[str] = set()
        with naming(name):
            source = Source(file, follow, chosen, self._tell_news)
            try:
                self._feed = _formats.read(Setting(source, chosen, tick_of(after)))
                source.commit()
            except _whole.NotLiveError as why:
                self._feed = _replayed(_whole.read(source, why, chosen, options))
        self.columns, self.learned = self._feed.columns, self._feed.learned
        self._tell_news()

    def __iter__(self) -> Iterator[Sample]:
        with naming(self._name):
            for line, tick, values in self._feed.rows:
                self._tell_news()
                time = stamp(tick) if self._feed.dated and tick is not None else None
                yield Sample(int(line), time, values)
        self._tell_news()

    def _tell_news(self) -> None:
        if not self._told.issuperset(self.notes):
            self._tell([note for note in self.notes if note not in self._told])
            self._told.update(self.notes)


def _replayed(table: pd.DataFrame) -> Feed:
    rows = zip(table.index, table.to_numpy(float), strict=True)
    return Feed(table.columns, ((0, tick_of(time), values) for time, values in rows))
