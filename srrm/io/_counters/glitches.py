"""Find the readings that a counter never held. Each rule marks those of one kind."""

import numpy as np

from srrm._numerics._types import Array
from srrm.io._counters.steps import NEIGHBOURS, TINY, WRAP, Steps, is_void, runs

REACH = 48  # the most readings in a row that may be too low or too high


def true_readings(times: np.ndarray, counts: Array) -> np.ndarray:
    """Return the places of the readings that can be trusted."""
    over = np.pad(counts >= WRAP, 1, constant_values=True)
    stray = over[1:-1] & ~over[:-2] & ~over[2:]  # one beyond 32 bits does not make 64
    kept = np.flatnonzero(~is_void(counts) & ~stray)
    steps = None  # made again only after a rule has removed readings
    for rule in (_zeros, _excursions, _stale, _low_start):
        if kept.size < 2:
            break
        steps = steps or Steps(times[kept], counts[kept])
        if (false := rule(times[kept], steps)).any():
            kept, steps = kept[~false], None
    return kept


def _miss(size: Array, expected: Array, width: float) -> Array:
    """Return how far an increase is from the expected one, whatever the number of wraps."""
    apart = abs(size - expected) % width
    return np.minimum(apart, width - apart)


def _zeros(times: np.ndarray, steps: Steps) -> np.ndarray:
    """Mark zeros and the like, unless the counter really starts again from them."""
    false = abs(steps.counts) <= min(np.median(steps.sizes) / 10_000, TINY)
    if false.all() or not false.any():
        return np.zeros_like(false)
    starts, ends = runs(false)
    if ends[-1] == false.size:
        # An idle counter that is reset stays at zero, and still carries nothing.
        answers = steps.counts[~false]
        false[starts[-1] :] = answers.size < 2 or np.ptp(answers) > 0
        starts, ends = starts[:-1], ends[:-1]
    middle, most = steps.around(ends - 1)
    before = (starts - 1).clip(0)
    ordinary = steps.rates[ends - 1] <= np.where(starts == 0, np.fmax(most, 2 * middle), most)
    expected = middle * (times[ends] - times[before])
    miss = _miss(steps.between(before, ends), expected, steps.width)
    goes_on = (starts > 0) & (miss < np.minimum(expected, steps.width) / 4)
    # On a noisy link the increase may be far from the usual, but the counter is above where it was.
    goes_on |= (starts > 0) & (steps.counts[ends] > steps.counts[before])
    lone, several = ends - starts == 1, (ends - starts > 1) & (ends - starts <= NEIGHBOURS)
    goes_on |= (starts > 0) & several  # a device answers zero while it reboots
    # Any reading of a busy 32-bit counter may pass for what it has gained since a zero.
    busy = most * steps.spans[ends - 1] > steps.width / 100
    goes_on |= busy & (several | (lone & (starts > 0)))
    # Only perfectly even traffic is believed to have wrapped onto zero itself.
    lands = lone & (abs(steps.rates[before] - middle) <= middle / 1e6)
    # With nothing to judge by, one first zero before a small count is a counter's start.
    fresh = np.isnan(most) & (ends == 1) & (steps.counts[ends] < WRAP / 4)
    for i in np.flatnonzero((ordinary & (lands | ~goes_on)) | fresh):
        false[starts[i] : ends[i]] = False
    return false


def _excursions(times: np.ndarray, steps: Steps) -> np.ndarray:
    """Mark readings too low or too high: two jumps that add up to a wrap that never happened."""
    false = np.zeros(times.size, bool)
    large = np.flatnonzero(steps.sizes > steps.width / 2)
    middles, mosts = np.nan_to_num(steps.around(large))
    odd = steps.rates[large] > mosts
    for i, middle, most in zip(large[odd], middles[odd], mosts[odd], strict=True):
        if false[i] or false[i + 1]:
            continue
        near = np.arange(max(i - REACH, 0), min(i + REACH + 1, steps.sizes.size))
        near = near[(near != i) & (steps.rates[near] > min(most, 2 * middle))]
        for j in near[np.argsort(abs(near - i - 0.25))][:4]:
            a, b = min(i, j), max(i, j) + 1
            across = steps.between(slice(a, a + 1), slice(b, b + 1))[0]
            expected = middle * (times[b] - times[a])
            fits = max(across, expected) < steps.width / 64 or abs(across - expected) < expected / 3
            # A burst beside another, or beside a reset, mostly falls well short of a wrap.
            spare = steps.sizes[i] + steps.sizes[j] - steps.width
            short = min(across + expected, steps.sizes[j], steps.width / 64)
            undone = -short <= spare <= across + expected
            if fits and undone and steps.sizes[a:b].sum() - across > steps.width / 2:
                false[a + 1 : b] = True
                break
    return false


def _stale(times: np.ndarray, steps: Steps) -> np.ndarray:
    """Mark repeated readings after which the counter catches up; after an outage it does not."""
    false = np.zeros(times.size, bool)
    still = steps.sizes == 0
    starts, ends = runs(still)
    starts, ends = starts[ends < still.size], ends[ends < still.size]
    middle, most = steps.around(ends)
    size, expected = steps.sizes[ends], middle * (times[ends + 1] - times[starts])
    miss = _miss(size, expected, steps.width)
    caught_up = miss < np.minimum(expected / 2, abs(size - middle * steps.spans[ends]))
    caught_up &= (steps.rates[ends] > np.minimum(most, 1.7 * middle)) | (expected > steps.width)
    # Traffic that often stops, and comes in bursts, is left as it is.
    stops = np.concatenate([[0], np.cumsum(still)])
    others = stops[(ends + 7).clip(max=still.size)] - stops[(starts - 6).clip(0)] - (ends - starts)
    steady = (others <= 3) & (most < 4 * middle) & (steps.counts[starts] != 0)
    for i in np.flatnonzero(caught_up & steady):
        false[starts[i] + 1 : ends[i] + 1] = True
    return false


def _low_start(times: np.ndarray, steps: Steps) -> np.ndarray:
    """Mark a first reading from which the counter leaps, since no fall can give it away."""
    false = np.zeros(times.size, bool)
    false[0] = steps.rates[0] > 1000 * steps.around(np.array([0])).most[0]
    return false
