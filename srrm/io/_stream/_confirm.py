"""Hold back a sample of counters that only the next one can confirm."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from srrm._numerics._types import Array
from srrm.io._counters.live import LiveCounters

Row = tuple[int, int | None, Array]  # its line, its time in microseconds, its values


def confirmed(
    rows: Iterable[Row], parts: Sequence[tuple[list[int], LiveCounters]]
) -> Iterator[Row]:
    """Yield the ``rows``, each just made by some counters, given with their columns."""
    held: Row | None = None
    for row in rows:
        if held is not None:
            for columns, counters in parts:
                held[2][np.compress(counters.refuted, columns)] = np.nan
            yield held
        # A series that has fallen silent still has the doubts of its last line.
        doubtful = any(c.doubted.any() and not np.isnan(row[2][at]).all() for at, c in parts)
        held = row if doubtful else None
        if not doubtful:
            yield row
    if held is not None:
        yield held
