"""Busy, bursty and idle counters, read cell by cell against the traffic that made them."""

import io

import numpy as np
import pytest

from srrm.io import read_table
from srrm.io._stream import Stream

WRAP, START = 2**32, 1_709_251_200


def text_of(cells):
    return "time,a\n" + "".join(f"{START + 300 * i},{cell}\n" for i, cell in enumerate(cells))


def streamed(text, **options):
    return np.array([sample.values for sample in Stream(io.BytesIO(text.encode()), **options)])


@pytest.fixture(params=["file", "stream"])
def read(request, save):
    def column(cells, **options):
        if request.param == "file":
            return read_table(save(text_of(cells)), **options)["a"].to_numpy()
        return streamed(text_of(cells), **options)[:, 0]

    return column


def traffic(turns, noise=0.02, seed=0, n=60):
    """Return increases of about ``turns`` of a 32-bit counter."""
    return np.rint(turns * WRAP * np.random.default_rng(seed).lognormal(0, noise, n)).astype(int)


def assert_right(got, truth, missing):
    known = ~np.isnan(got)
    np.testing.assert_allclose(got[known], truth[known])
    assert (~known).sum() <= missing


@pytest.mark.parametrize("rows", [[0, 1], [0, 1, 2, 3, 4], [1, 2], [30], [30, 31, 32]], ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_zeros_of_a_busy_noisy_counter_are_no_outage(read, rows, seed):
    counts = (truth := traffic(0.45, 0.2, seed)).cumsum() % WRAP
    counts[rows] = 0
    assert_right(read(counts, counters=True), truth, 8 + len(rows))


def test_zeros_while_a_device_reboots_are_no_outage(read):
    counts = 10**12 + (truth := traffic(0.01)).cumsum()
    counts[30:33], counts[33:] = 0, truth[33:].cumsum() - truth[33] // 2
    assert_right(read(counts, counters=True), truth, 5)


def test_an_idle_counter_that_is_reset_stays_idle(read):
    assert_right(read([7 * 10**9] * 20 + [0] * 40, counters=True), np.zeros(60), 2)


@pytest.mark.parametrize("before", [0.05, 0.9], ids=["rises", "falls"])
def test_a_reset_of_a_busy_counter_is_no_dip(read, before):
    counts = (truth := traffic(0.6)).cumsum()
    counts[:30] += int(before * WRAP) - counts[29]
    counts[30:] += int(0.2 * WRAP) - counts[30]
    assert_right(read(counts % WRAP, counters=True), truth, 3)


def test_two_bursts_do_not_hide_the_bins_between_them(read):
    truth = traffic(0.08)
    truth[30], truth[40] = 0.55 * WRAP, 0.2 * WRAP
    counts = truth.cumsum()
    assert_right(read((counts - counts[29] + 10**6) % WRAP, counters=True), truth, 1)


@pytest.mark.parametrize("seed", range(4))
def test_a_saturated_counter_never_passes_for_a_rate(read, seed):
    truth = traffic(0.6, 0.5, seed).clip(max=int(0.672 * WRAP))
    assert_right(read(truth.cumsum() % WRAP, counters=True), truth, 20)


def test_rates_that_stay_clear_of_a_wrap_raise_no_question(save):
    rates = np.random.default_rng(0).integers(0, 4 * 10**9, 300)
    assert read_table(save(text_of(rates)))["a"].tolist() == rates.tolist()


@pytest.mark.parametrize("rows", [[5], [0], list(range(14))], ids=["one", "first", "most"])
def test_rrdtools_u_is_missing_among_numbers(read, rows):
    values = [np.nan if i in rows else 5 + i * 7 % 5 for i in range(20)]
    np.testing.assert_array_equal(read(["U" if np.isnan(x) else x for x in values]), values)


def test_u_is_still_a_name(save):
    rows = "".join(f"{START + 300 * i},{name},{i % 3}\n" for i in range(9) for name in "UV")
    assert list(read_table(save(f"time,link,value\n{rows}"))) == ["U", "V"]


def test_a_piped_fetch_may_name_its_sources_by_numbers():
    class Pipe(io.BytesIO):
        def read1(self, size):
            return self.readline(size)

    rows = "".join(f"{START + 300 * i}: 1.0e+06 3.0e+06\n" for i in range(3))
    stream = Stream(Pipe(f"{'1':>31}{'2':>20}\n\n{rows}".encode()))
    assert list(stream.columns) == ["1", "2"]
    assert [sample.values.tolist() for sample in stream] == [[1e6, 3e6]] * 3
