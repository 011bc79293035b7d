"""The two ways from lines to samples: a row at a time, or gathered into bins."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd

from srrm.io._binning import _spacing
from srrm.io._counters.live import LiveCounters
from srrm.io._options import Options
from srrm.io._stream import _rounds, _wide
from srrm.io._stream._confirm import Row, confirmed
from srrm.io._stream._gather import Gatherer
from srrm.io._stream._rounds import Reading
from srrm.io._stream._source import Source


class Feed(NamedTuple):
    """A stream's columns and its samples to come."""

    columns: pd.Index
    rows: Iterator[Row]
    dated: bool = True  # if not, a second stands for a bin's number
    learned: bool = False  # whether the columns are only those of the first rounds


@dataclass
class Setting:
    """What the reader of any format needs. An earlier run of the stream ended at ``after``."""

    source: Source
    options: Options
    after: int | None

    @property
    def _span(self) -> int:
        step = self.options.step
        return 0 if step is None else (_rounds.ROUNDS - 1) * _spacing.given_step(step)

    def first_rounds(self, readings: Iterator[Reading]) -> list[Reading]:
        """Wait until the series of long data are known."""
        return _rounds.first_rounds(readings, self.source, self.options, self._span)

    def gathered(
        self,
        first: list[Reading],
        rest: Iterator[Reading],
        columns: pd.Index,
        places: dict[Hashable, list[int]],
    ) -> Feed:
        """Feed long data, whose series have the columns in ``places``."""
        gatherer = Gatherer(first, columns, places, self.options)
        return Feed(columns, gatherer.samples(chain(first, rest)), learned=True)

    def wide(
        self,
        rows: Iterator[Row],
        columns: pd.Index,
        ahead: Sequence[int] = (),
        cumulative: bool | None = None,
    ) -> Feed:
        """Feed a row at a time, unless the options ask for bins of several."""
        options = self.options
        if options.step is None and options.duplicates is None:
            step = _spacing.find_step(np.array(ahead), None, 0.25) if len(ahead) > 8 else 0
            counters = LiveCounters(columns, options, cumulative, step)
            samples = _wide.samples(rows, counters, options, self.after, ahead)
            return Feed(columns, confirmed(samples, [([*range(len(columns))], counters)]))
        readings = (Reading(line, tick or 0, None, values) for line, tick, values in rows)
        first: list[Reading] = []
        ticks: set[int] = set()
        for reading in readings:
            first.append(reading)
            ticks.add(reading.tick)
            if len(ticks) >= _rounds.ROUNDS and reading.tick - first[0].tick >= self._span:
                break
        gatherer = Gatherer(first, columns, {None: [*range(len(columns))]}, options, cumulative)
        return Feed(columns, gatherer.samples(chain(first, readings)))
