"""Correct a raw counter for the times at which it was really read.

At each step Prometheus gives the latest scrape of the last five minutes. So a reading may be the
last one again, and two readings may be more or less than a step apart.
"""

import numpy as np

from srrm._numerics._types import Array

NOTE = "Counters were read at the times of their scrapes, and scaled to the width of a bin."


class Scrapes:
    """Remembers each series' latest scrape, and the step at which it was first seen."""

    def __init__(self, n_series: int) -> None:
        self._scraped, self._seen = np.full((2, n_series), np.nan)

    def correct(self, ticks: np.ndarray, readings: Array, scraped: Array) -> Array:
        """Blank repeated ``readings`` in place, and return a factor for each new one's increase.

        ``scraped`` is in seconds. Where it is NaN, the step's own time stands in.
        """
        factors = np.full(readings.shape, np.nan)
        for row, second in enumerate(ticks / 1e6):
            times = np.where(np.isnan(scraped[row]), second, scraped[row])
            readings[row, times <= self._scraped] = np.nan
            new = ~np.isnan(readings[row])
            factors[row, new] = (second - self._seen[new]) / (times - self._scraped)[new]
            self._scraped[new], self._seen[new] = times[new], second
        return factors


def scaled(traffic: Array, readings: Array, factors: Array) -> Array:
    """Apply the factors, but not to a series that proved to be no counter and was left as it is."""
    return np.where(np.isnan(factors) | (traffic == readings), traffic, traffic * factors)
