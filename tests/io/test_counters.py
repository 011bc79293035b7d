import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from srrm.io import InputError, read_table
from srrm.io._binning._samples import Samples, frame_of
from srrm.io._counters.live import LiveCounters
from srrm.io._options import Options

WRAP, N, START = 2**32, 96, 1_709_251_200
SECONDS = START + 300 * np.arange(N)
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=20)


def traffic(rate=3e8, seed=0, noise=0.03, n=N):
    return np.rint(rate * np.random.default_rng(seed).lognormal(0, noise, n))


def count(steps, bits=64):
    counts = 5e12 + np.cumsum(steps)
    return counts % WRAP if bits == 32 else counts


def table(counts, seconds=SECONDS, stated=None, cumulative=None, **options):
    values, chosen = np.array(counts, float).reshape(len(seconds), -1), Options(**options)
    ticks = np.rint(np.asarray(seconds) * 1e6).astype(np.int64)
    columns = pd.RangeIndex(values.shape[1])
    frame = frame_of(
        Samples(ticks, values, columns, str, step=stated, cumulative=cumulative), chosen
    )
    frame.attrs["notes"] = " ".join(chosen.notes)
    return frame


def in_file(counts, seconds=SECONDS):
    return table(counts, seconds, counters=True)[0].to_numpy()


def in_stream(counts, seconds=SECONDS, counters=True):
    live = LiveCounters(pd.RangeIndex(1), Options(counters=counters))
    lines = zip(seconds, counts, strict=True)
    return np.array([live.feed(int(t) * 10**6, np.array([x], float))[0] for t, x in lines])


def assert_right(got, truth, missing):
    known = ~np.isnan(got)
    np.testing.assert_allclose(got[known], np.broadcast_to(truth, got.shape)[known], rtol=1e-6)
    assert (~known).sum() <= missing


def assert_asks(counts, read=table):
    with pytest.raises(InputError) as caught:
        read(counts)
    assert caught.value.options[0] == ("counters", True)


@pytest.mark.parametrize("bits", [32, 64])
@pytest.mark.parametrize("rows", [[30, 31, 32], [0, 1], [95], [9, 11, 50, 70]])
@pytest.mark.parametrize("answer", [0, WRAP - 1, 2**64 - 1])
def test_an_answer_that_is_no_count_leaves_bins_missing(bits, rows, answer):
    counts = count(steps := traffic(), bits)
    counts[rows] = answer
    assert_asks(counts)
    assert_right(in_file(counts), steps, 1 + 2 * len(rows))
    if rows[0] and not answer:
        assert_right(in_stream(counts), steps, 1 + 2 * len(rows))


@pytest.mark.parametrize("bits", [32, 64])
@pytest.mark.parametrize("rows", [[40], [47], [40, 41, 42]])
@pytest.mark.parametrize("error", [-6e8, -2e9, 1.5e9])
def test_readings_too_low_or_too_high(bits, rows, error):
    steps = traffic()
    counts = count(steps)
    counts[rows] += error
    counts = counts % WRAP if bits == 32 else counts
    assert_asks(counts)
    assert_right(in_file(counts), steps, 2 + len(rows))


def test_a_low_first_reading():
    counts = count(steps := traffic())
    counts[0] = 17
    assert_right(in_file(counts), steps, 2)


@pytest.mark.parametrize(("bits", "rate"), [(64, 3e8), (32, 3e8), (32, 2.7e9)])
@pytest.mark.parametrize("length", [1, 3])
def test_a_stale_reading_is_no_outage_and_no_spike(bits, rate, length):
    counts = count(steps := traffic(rate), bits)
    counts[40 : 40 + length] = counts[39]
    assert_right(in_file(counts), steps, 2 + length)
    assert np.isnan(in_stream(counts)[40 + length])


@pytest.mark.parametrize("bits", [32, 64])
@pytest.mark.parametrize("factor", [0, 0.1, 2, 8])
def test_true_spikes_and_outages_survive(bits, factor):
    for row in range(30, 45, 2):
        steps = traffic(1e8)
        steps[row : row + 2] *= factor
        assert_right(in_file(count(steps, bits)), steps, 1 + (bits == 32))


@pytest.mark.parametrize("rate", [1e6, 3e8, 1.2e9])
@pytest.mark.parametrize("read", [in_file, in_stream])
def test_a_reset_of_32_bits_is_no_spike(rate, read):
    for row in range(30, 45, 2):
        counts = count(traffic(rate))
        counts[row:] -= counts[row] - rate / 3
        assert np.nanmax(read(counts[:50] % WRAP, SECONDS[:50])) < 1.3 * rate


def test_a_reboot_with_zeros_while_it_lasts():
    counts = count(steps := traffic())
    counts[43:] -= counts[43] - 1e8
    counts[40:43] = 0
    assert np.nanmax(in_file(counts)) <= steps.max()
    assert_right(in_file(counts)[44:], steps[44:], 0)


def test_a_wrap_of_64_bits():
    steps = traffic(3e12)
    counts = [(2**64 - 10**14 + int(total)) % 2**64 for total in np.cumsum(steps)]
    assert_right(in_file(counts), steps, 1)
    assert_right(in_stream(counts), steps, 1)


@pytest.mark.parametrize("turns", [0.1, 0.3, 0.5, 0.61, 0.88])
def test_busy_counters_of_32_bits(turns):
    counts = count(steps := traffic(turns * WRAP), 32)
    assert_asks(counts)
    assert_asks(counts, lambda x: in_stream(x, counters=None))
    frame = table(counts, counters=True)
    assert_right(frame[0].to_numpy(), steps, 1)
    assert "Wraps are missed" in frame.attrs["notes"]
    assert_right(in_stream(counts), steps, 3)


@pytest.mark.parametrize("turns", [1.05, 1.3, 2.6, 20])
def test_beyond_a_wrap_a_bin_there_is_a_note(turns):
    counts = np.column_stack([count(traffic(turns * WRAP, seed), 32) for seed in range(3)])
    assert_asks(counts)
    notes = table(counts, counters=True).attrs["notes"]
    assert "Wraps are missed" in notes
    assert "left as they are" not in notes


@pytest.mark.parametrize("noise", [0.03, 0.3, 1])
def test_rates_just_under_32_bits_are_no_counters(noise):
    rates = traffic(noise=noise) * (2 + np.sin(np.arange(N) / 9))
    rates = np.rint(rates / rates.max() * (WRAP - 2))
    np.testing.assert_array_equal(table(rates)[0], rates)
    frame = table(np.column_stack([rates, count(traffic())]), counters=True)
    np.testing.assert_array_equal(frame[0], rates)
    assert "left as they are: '0'" in frame.attrs["notes"]
    np.testing.assert_array_equal(in_stream(rates)[36:], rates[36:])


@pytest.mark.parametrize("late", [2, 60, 140, 200, -200])
@pytest.mark.parametrize("bits", [32, 64])
def test_a_late_or_early_poll(late, bits):
    seconds = SECONDS.copy()
    seconds[20] += late
    counts = count(1e6 * np.diff(seconds, prepend=START), bits)
    frame = table(counts, seconds, counters=True)
    assert list(frame.index) == list(pd.to_datetime(SECONDS, unit="s"))
    assert_right(frame[0].to_numpy(), 3e8, 1)
    assert_right(in_stream(counts, seconds), 3e8, 1)


@pytest.mark.parametrize("period", [305, 295])
def test_drifting_polls(period):
    seconds = START + period * np.arange(N) + np.arange(N) % 3
    frame = table(1e6 * seconds, seconds, counters=True)
    assert frame.index.freq == "5min"
    assert_right(frame[0].to_numpy(), 3e8, 1)


@pytest.mark.parametrize(("step", "increase"), [("15min", 9e8), ("1min", 6e7)])
def test_another_step_needs_no_rule_for_duplicates(step, increase):
    assert_right(table(1e6 * SECONDS, counters=True, step=step)[0].to_numpy(), increase, 1)


def test_the_bin_after_a_missed_poll_is_missing():
    rows = np.delete(np.arange(N), 30)
    got = in_file(count(traffic())[rows], SECONDS[rows])
    assert list(np.flatnonzero(np.isnan(got))) == [0, 30, 31]
    assert np.isnan(in_stream(count(traffic())[rows], SECONDS[rows])[30])


@pytest.mark.parametrize("lags", [(0, 20, 40), (0, 150, 290), (100, 250, 380)])
@pytest.mark.parametrize("counters", [None, True])
def test_series_polled_at_different_moments(save, lags, counters):
    rows = [
        f"{t + lag},{name},{10**6 * (t + lag) if counters else i % 7}\n"
        for i, t in enumerate(SECONDS)
        for name, lag in zip("abc", lags, strict=True)
    ]
    frame = read_table(save("time,link,value\n" + "".join(rows)), counters=counters)
    assert (len(frame), frame.index.freq, frame.index[0].minute % 5) == (N, "5min", 0)
    if counters:
        assert_right(frame.to_numpy(), 3e8, 6)
    else:
        np.testing.assert_array_equal(frame.T, [np.arange(N) % 7] * 3)


@pytest.mark.parametrize("rule", ["mean", "sum", "first", "last"])
def test_a_repeated_line_is_counted_once(rule):
    rows, steps = np.insert(np.arange(N), 30, 30), traffic()
    frame = table(count(steps)[rows], SECONDS[rows], counters=True, duplicates=rule)
    assert_right(frame[0].to_numpy(), steps, 1)


def test_two_counters_under_one_name_are_summed():
    a, b = traffic(), traffic(1e8, 1)
    counts = np.column_stack([count(a), count(b, 32)]).ravel()
    frame = table(counts, SECONDS.repeat(2), counters=True, duplicates="sum")
    assert_right(frame[0].to_numpy(), a + b, 1)


def test_what_a_format_states():
    counts = count(steps := traffic())
    assert_right(table(counts, cumulative=True)[0].to_numpy(), steps, 1)
    np.testing.assert_array_equal(table(counts, cumulative=False)[0], counts)
    np.testing.assert_array_equal(table(counts, cumulative=True, counters=False)[0], counts)
    assert len(table([1, 2, 1], SECONDS[:6:2], stated=300 * 10**6)) == 5


@pytest.mark.parametrize("seconds", [np.where(np.arange(N) == 9, 200, np.arange(N) % 3 - 1), 0])
def test_the_step_that_is_suggested_works(seconds):
    seconds = (
        SECONDS + seconds if np.any(seconds) else SECONDS - 5 * np.arange(N) + np.arange(N) % 2
    )
    with pytest.raises(InputError, match="off the grid") as caught:
        table(traffic(), seconds)
    assert table(traffic(), seconds, **dict(caught.value.options))[0].isna().sum() <= 1


@seeded
@given(
    st.integers(0, 999),
    st.sampled_from([32, 64]),
    st.floats(1e3, 3e9),
    st.sets(st.integers(3, 95), max_size=6),
)
@example(206, 32, 899_685_709, {65})  # the zero comes just where the counter wraps
def test_known_traffic_comes_back_through_zero_answers(seed, bits, rate, zeros):
    counts = count(steps := traffic(rate, seed), bits)
    counts[list(zeros)] = 0
    assert_right(in_file(counts), steps, 2 + 2 * len(zeros))


@seeded
@given(
    st.lists(
        st.tuples(
            st.integers(0, 4000), st.sampled_from([0, -1, 5, -3e9, 3e9, 1e19, 1e300, np.nan])
        ),
        min_size=1,
        max_size=30,
    ),
    st.sampled_from([None, "sum", "first"]),
)
def test_any_readings_give_a_table_or_an_input_error(rows, rule):
    seconds, counts = zip(*rows, strict=True)
    in_stream(counts, seconds)
    try:
        frame = table(counts, seconds, counters=True, duplicates=rule)
    except InputError:
        return
    assert not np.isinf(frame.to_numpy()).any()


def test_bursts_on_a_busy_link_are_not_taken_for_a_glitch():
    steps = traffic(2.7e9, seed=3, noise=0.25, n=44).clip(0, 38e8)
    assert_right(in_file(count(steps, 32), SECONDS[:44]), steps, 2)  # one dip may be a reset


def test_a_zero_answer_on_a_noisy_link_is_no_restart():
    steps = np.resize([0.06, 0.21, 0.06, 0.25, 0.3, 0.2, 0.13, 0.4], N) * 2**32
    steps[:6] = np.array([0.01, 0.1, 0.27, 0.09, 0.09, 0.13]) * 2**32
    counts = steps.round().cumsum() % 2**32
    counts[3] = 0  # the next reading, over half a wrap, would pass for one bin's traffic
    assert np.flatnonzero(np.isnan(in_file(counts)[:12])).tolist() == [0, 3, 4]


def test_a_leap_for_good_and_rounded_readings_are_noted():
    counts = count(traffic())
    changed = {
        "renumbered": counts + 1e13 * (np.arange(N) > 20),
        "spreadsheets": [float(f"{reading:.5E}") for reading in counts],
    }
    for word, readings in changed.items():
        assert word in table(readings, counters=True).attrs["notes"]
        assert word not in table(counts, counters=True).attrs["notes"]
