"""Take the increases of one counter, through wraps, resets and missed polls."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from srrm._numerics._types import Array
from srrm.io._counters.glitches import true_readings
from srrm.io._counters.steps import NEIGHBOURS, WRAP, Steps
from srrm.io._errors import some
from srrm.io._options import Options
from srrm.io._spelling._dates import SECOND

GAP = 1.8  # usual intervals, beyond which a poll was missed and not just late
DIP = 0.85  # of the least rate nearby, below which a step may hide a reset
_UNDER_AN_HOUR = 3000 * SECOND  # a longer gap may be the hour that clocks skip
_NOTES = {
    "wraps": "Wraps of 32-bit counters were undone",
    "long_wraps": "Wraps of 64-bit counters were undone",
    "resets": "Bins in which a counter was reset are missing",
    "glitches": "Counter readings that were zero, stale or out of line were left out",
    "leaps": "Increases of over 1,000 times those around them were kept, but may come from an "
    "interface that was renumbered",
    "rounded": "Counters that seem rounded to six digits, as spreadsheets save them, give coarse "
    "loads; export every digit. Such counters",
}


class Increases(NamedTuple):
    """What a counter gained from each of ``times`` to the next, NaN if that is unknown."""

    times: np.ndarray
    sizes: Array
    wraps: int = 0
    long_wraps: int = 0
    resets: int = 0
    glitches: int = 0
    leaps: int = 0
    rounded: bool = False
    busy: bool = False  # whether it has 32 bits, and went over half way round between readings


def increases(times: np.ndarray, counts: Array, step: int) -> Increases:
    """Difference readings at rising ``times``, for bins of width ``step``."""
    if times.size < 2:
        return Increases(times, np.empty(0))
    kept = true_readings(times, counts)
    if kept.size < 2:
        return Increases(times[kept], np.empty(0), glitches=times.size - kept.size)
    steps = Steps(times[kept], counts[kept])
    usual = _usual_spans(np.diff(times), step)[kept[:-1]]
    missed = steps.spans > np.maximum(GAP * usual, min(step, _UNDER_AN_HOUR))
    resets = _resets(steps) | _hidden_resets(steps)
    narrow = steps.width == WRAP
    if narrow:  # a late poll may hide one more wrap
        late = np.flatnonzero(steps.spans > 1.02 * usual)
        expected = steps.around(late).middle * steps.spans[late]
        missed[late] |= (expected > 0.9 * WRAP) & (steps.sizes[late] < expected - WRAP / 2)
    sizes = np.where(missed | resets, np.nan, steps.sizes)
    wraps = int((steps.falls & ~np.isnan(sizes)).sum())
    return Increases(
        times[kept],
        sizes,
        wraps=wraps * narrow,
        long_wraps=wraps * (not narrow),
        resets=int((resets & ~missed).sum()),
        glitches=times.size - kept.size,
        leaps=_count_leaps(steps, sizes),
        rounded=_is_rounded(steps),
        busy=narrow and bool(wraps) and bool((sizes > WRAP / 2).any()),
    )


def _count_leaps(steps: Steps, sizes: Array) -> int:
    """Count the huge increases that no later reading takes back. They may also be true bursts."""
    at = np.flatnonzero(sizes > max(1000 * np.median(steps.sizes), WRAP))
    return int((steps.rates[at] > 1000 * steps.around(at).most).sum()) if at.size else 0


def _is_rounded(steps: Steps) -> bool:
    """Whether long readings have only six digits, of which the last is much of an increase."""
    if steps.counts[0] < 1e11 or steps.counts[0] % 1e6 or (steps.sizes == steps.sizes[0]).all():
        return False
    grain = 10 ** (np.floor(np.log10(steps.counts.clip(1e5))) - 5)
    return not (steps.counts % grain).any() and bool(np.median(steps.sizes / grain[1:]) < 100)


def _usual_spans(spans: np.ndarray, step: int) -> Array:
    """Return the interval at which a series is polled, at each of its intervals."""
    if spans.max() <= GAP * spans.min():
        return np.full(spans.size, np.median(spans))
    # A lower quantile than the median, so that many missed polls do not become the rule.
    near = pd.Series(spans).rolling(25, center=True, min_periods=1)
    return np.maximum(near.quantile(0.25, "lower"), np.minimum(near.median(), step)).to_numpy()


def _resets(steps: Steps) -> np.ndarray:
    """Mark the falls that cannot be trusted to be wraps."""
    at = np.flatnonzero(steps.falls)
    resets = np.zeros(steps.sizes.size, bool)
    if not at.size:
        return resets
    middle, most = steps.around(at)
    most = np.fmax(most, middle * np.exp(min(3.3 * steps.scatter(), 1)))
    size, span, count = steps.sizes[at], steps.spans[at], steps.counts[at + 1]
    plain = np.pad(np.where(steps.falls, 0, steps.rates), 1)
    beside = np.maximum(plain[at], plain[at + 2])
    ordinary = size <= np.fmax(most, 1.15 * beside) * span
    # A reset would hardly come just as the counter is about to wrap.
    ordinary |= size <= np.minimum(3 * most * span, WRAP / 32)
    # A burst leaves more on the counter than it would have gained since a reset. That it is no
    # reading too low, only the next one shows.
    burst = (count > most * span) & (size < 0.9 * steps.width) & (at < steps.sizes.size - 1)
    largest = steps.sizes[~steps.falls].max(initial=0)
    burst &= size <= np.fmax(30 * most * span, 2 * largest)
    lands = abs(size - middle * span) <= size / 100
    resets[at] = ~np.where(count == 0, lands, ordinary | burst)
    # If the fall was a false reading after all, the step after it is false too.
    after = resets[at] & (at < resets.size - 1) & (steps.width == WRAP)
    resets[at[after] + 1] |= steps.rates[at[after] + 1] > 1.5 * most[after]
    return resets


def _hidden_resets(steps: Steps) -> np.ndarray:
    """Mark dips of one step that leave no more on a busy 32-bit counter than a reset would."""
    hidden = np.zeros(steps.sizes.size, bool)
    if steps.width != WRAP:
        return hidden
    rates = np.pad(steps.rates, NEIGHBOURS, constant_values=np.inf)
    at = np.flatnonzero(steps.rates > 0)
    for away in range(1, NEIGHBOURS + 1):
        least = np.minimum(rates[at + NEIGHBOURS - away], rates[at + NEIGHBOURS + away])
        at = at[steps.rates[at] < DIP * least]
    if not at.size:
        return hidden
    middle, most = steps.around(at)
    gain = most * steps.spans[at]
    deep = steps.rates[at] < middle * np.minimum(middle / most, np.exp(-3.3 * steps.scatter()))
    hidden[at] = deep & (gain > WRAP / 32) & (steps.counts[at + 1] <= gain)
    return hidden


class Tally:
    """What happened to the counters of a table, for its notes."""

    def __init__(self) -> None:
        self._counts = dict.fromkeys(_NOTES, 0)
        self._busy: dict[Any, None] = {}

    def add(self, name: Any, found: Increases) -> None:
        """Count in the increases of a column."""
        for key in _NOTES:
            self._counts[key] += getattr(found, key)
        if found.busy:
            self._busy[name] = None

    def note(self, options: Options) -> None:
        """Say what was done, and where wraps could have been missed."""
        for key, count in self._counts.items():
            if count:
                options.note(f"{_NOTES[key]}: {count}.")
        if self._counts["wraps"]:
            note_missed_wraps(list(self._busy), options)


def note_missed_wraps(busy: list[Any], options: Options) -> None:
    """Warn that a 32-bit counter shows nothing of whole turns between two readings."""
    close = f" These come close, and may read too low: {some(busy)}." if busy else ""
    options.note(
        "Wraps are missed if a 32-bit counter gains over 4,294,967,296 between readings, as bytes "
        f"do at 115 Mb/s in 5 minutes; 64-bit counters are safe.{close}"
    )
