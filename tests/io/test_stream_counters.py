"""A stream of counters gives the loads of the same file, wherever one more line can show them."""

import io

import numpy as np
import pandas as pd
import pytest

from srrm.io import InputError, read_table
from srrm.io._stream import Stream

START, N, RATE = 1_717_200_000, 30, 1_000_000
SECONDS = 300 * np.arange(N)
COUNTS = 500 * RATE + RATE * np.arange(N)


class Pipe(io.BytesIO):
    """Delivers a line at a time."""

    def read1(self, size):
        return self.readline(size)


def wide(counts, seconds=SECONDS):
    rows = zip(START + seconds, counts, 7 * COUNTS[0] + seconds * 10_000, strict=False)
    return "time,a,b\n" + "".join(f"{t},{a},{b}\n" for t, a, b in rows)


def long(counts, seconds=SECONDS):
    rows = (line.split(",") for line in wide(counts, seconds).split()[1:])
    return "time,link,octets\n" + "".join(f"{t},a,{a}\n{t},b,{b}\n" for t, a, b in rows)


def streamed(text, kind=Pipe, **options):
    samples = list(Stream(kind(text.encode()), **options))
    return pd.DataFrame([s.values for s in samples], [s.time for s in samples], ["a", "b"])


@pytest.mark.parametrize("form", [wide, long])
@pytest.mark.parametrize(
    ("row", "answer", "missing"),
    [(0, 0, [0, 1]), (20, COUNTS[19], [0, 20, 21]), (20, 4_000 * RATE, [0, 20, 21])],
    ids=["a first zero", "stale", "far too high"],
)
def test_the_next_line_refutes_a_false_reading(form, row, answer, missing):
    counts = COUNTS.copy()
    counts[row] = answer
    found = streamed(form(counts), counters=True)
    assert np.flatnonzero(found["a"].isna()).tolist() == missing
    assert set(found["a"].dropna()) == {RATE}
    assert set(found["b"][1:]) == {3 * RATE}


@pytest.mark.parametrize("form", [wide, long])
@pytest.mark.parametrize("row", [20, N - 1])
@pytest.mark.parametrize("factor", [0, 500])
def test_a_true_outage_or_burst_of_one_bin_is_kept(form, row, factor):
    loads = np.full(N, RATE)
    loads[row] *= factor
    found = streamed(form(10**12 + loads.cumsum()), counters=True)
    assert found["a"].tolist()[1:] == loads.tolist()[1:]


def test_only_the_first_line_of_an_outage_waits():
    text = wide(np.minimum(COUNTS, COUNTS[19]))
    pipe = Pipe(text.encode())
    read = [text[: pipe.tell()].count("\n") - s.line for s in Stream(pipe, counters=True)]
    assert np.flatnonzero(read[2:]).tolist() == [20 - 2]


@pytest.mark.parametrize(("form", "kind"), [(wide, io.BytesIO), (long, Pipe)])
def test_a_late_first_poll_does_not_set_the_step(form, kind):
    seconds = SECONDS + np.resize([120, 1, 4, 7, 2], N) * (np.arange(N) < 5)
    found = streamed(form(COUNTS[0] + seconds * RATE // 300, seconds), kind, counters=True)
    assert found["a"].tolist()[1:] == pytest.approx([RATE] * (N - 1), rel=1e-5)
    assert found.index[-1] == pd.Timestamp(START + SECONDS[-1], unit="s")


@pytest.mark.parametrize("form", [wide, long])
def test_a_short_stream_is_asked_about_at_its_end(form):
    with pytest.raises(InputError) as caught:
        streamed(form(COUNTS[:12]))
    assert ("counters", True) in caught.value.options


def test_a_short_rise_that_may_be_traffic_is_only_noted():
    text = "a\n" + "".join(f"{RATE * (100 + i + i % 2 / 4)}\n" for i in range(12))
    stream = Stream(Pipe(text.encode()))
    assert len(list(stream)) == 12
    assert "--counters" in stream.notes[-1]


def test_a_few_rows_are_asked_about_by_their_snmp_name(save):
    text = wide(COUNTS[:4])
    assert read_table(save(text.replace(",a,", ",rate(ifHCInOctets),"))).shape == (4, 2)
    with pytest.raises(InputError, match="counters: 'r1 ifHCInOctets'"):
        read_table(save(text.replace(",a,", ",r1 ifHCInOctets,")))
