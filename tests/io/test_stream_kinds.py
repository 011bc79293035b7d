"""A stream gives the table of the same bytes in a file, for each kind of export."""

import gzip
import io
import json
from contextlib import suppress
from itertools import islice

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from srrm.io import InputError, read_traffic
from srrm.io._stream import Stream

START, N = 1_717_200_000, 12
NAMES = ("a", "b", "c")
BY_TIME = [(i, j) for i in range(N) for j in range(3)]
BY_SERIES = sorted(BY_TIME, key=lambda pair: pair[1])
SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=25)


class Pipe(io.BytesIO):
    """Delivers a line at a time."""

    def read1(self, size):
        return self.readline(size)

    def seekable(self):
        return False


def load(i, j):
    return 100 * (j + 1) + (7 * i + j) % 5


def iso(i, late=0):
    return pd.Timestamp(START + 300 * i + late, unit="s").isoformat()


def text(header, row, cells=BY_TIME):
    return "\n".join([header, *(row(*cell) for cell in cells), ""]).lstrip("\n")


def long(cells=BY_TIME):
    return text("time,link,value", lambda i, j: f"{iso(i)},{NAMES[j]},{load(i, j)}", cells)


def zabbix(cells=BY_TIME, value=load):
    def row(i, j):
        return f"{701 + j},{START + 300 * i + 9 + 110 * j + i % 2},{value(i, j)},5"

    return text("itemid,clock,value,ns", row, cells)


def flux(cells=BY_TIME):
    header = ",result,table,_time,_value,_field,ifName"
    return text(header, lambda i, j: f",,{j},{iso(i)}Z,{load(i, j)},in,{NAMES[j]}", cells)


def wide(row, header="time,a,b", rows=range(N)):
    return text(header, row, [(i,) for i in rows])


def plain(i):
    return f"{iso(i)},{load(i, 0)},{load(i, 1)}"


def streamed(content, kind=Pipe, **options):
    stream = Stream(kind(content.encode() if isinstance(content, str) else content), **options)
    _, times, values = zip(*stream, strict=True)
    table = pd.DataFrame(list(values), list(times), stream.columns)
    table.attrs["notes"] = " ".join(stream.notes)
    return table


def assert_same(found, table):
    assert (list(found), list(found.index)) == (list(table), list(table.index))
    np.testing.assert_allclose(found, table)


MATRIX = [
    {"metric": {"ifName": name}, "values": [[START + 300 * i, str(load(i, j))] for i in range(N)]}
    for j, name in enumerate(NAMES)
]
LIVE = {
    "long": long(),
    "long with holes": long([c for c in BY_TIME if c not in ((6, 0), (8, 2)) and c[0] != 9]),
    "pairs": text("time,src,dst,v", lambda i, j: f"{iso(i)},x{j % 2},{NAMES[j]},{load(i, j)}"),
    "ids": text("time,ifIndex,v", lambda i, j: f"{iso(i)},{j + 1},{load(i, j)}"),
    "zabbix": zabbix(),
    "zabbix lines": text(
        "",
        lambda i, j: json.dumps(
            {"itemid": j + 1, "name": NAMES[j], "clock": START + 300 * i, "value": load(i, j)}
        ),
    ),
    "flux": flux(),
    "fetch": wide(lambda i: f"{START + 300 * i}: {load(i, 0):e} {load(i, 1):e}", "   a   b\n"),
    "units": wide(lambda i: f"{iso(i)},{load(i, 0)} kb/s,1.{i}5 Mb/s"),
    "late": wide(lambda i: f"{iso(i, (0, 2, 3, 1, 70)[i % 5])},{load(i, 0)},{load(i, 1)}"),
}
WHOLE = {
    "long by series": long(BY_SERIES),
    "zabbix by series": zabbix(BY_SERIES),
    "flux by series": flux(BY_SERIES),
    "prometheus": json.dumps(
        {"status": "success", "data": {"resultType": "matrix", "result": MATRIX}}
    ),
    "mrtg": wide(lambda i: f"{START - 300 * i} 5 6 7 8", f"{START} 123456 654321"),
    "gzip": gzip.compress(wide(plain).encode()),
}


@pytest.mark.parametrize("kind", [io.BytesIO, Pipe])
@pytest.mark.parametrize("name", LIVE | WHOLE)
def test_a_stream_gives_the_table(save, name, kind):
    content = (LIVE | WHOLE)[name]
    found = streamed(content, kind)
    assert_same(found, read_traffic(save(content)))
    assert ("to its end" in found.attrs["notes"]) == (name in WHOLE)


@pytest.mark.parametrize("name", WHOLE)
def test_what_has_no_order_in_time_is_not_followed(save, name):
    with save(WHOLE[name]).open("rb") as file, pytest.raises(InputError, match="out --follow"):
        Stream(file, follow=True)


def test_a_wide_table_with_its_newest_row_first_is_read_whole(save):
    content = wide(plain, rows=range(N)[::-1])
    assert_same(streamed(content, io.BytesIO), read_traffic(save(content)))


def test_a_bin_comes_with_its_last_reading_and_does_not_wait_for_a_dead_series():
    content = zabbix([(i, j) for i, j in BY_TIME if j or i < 6]).encode()
    file = Pipe(content)
    read = [content[: file.tell()].count(b"\n") - 1 for _ in Stream(file)]
    assert read[3:6] == [12, 15, 18]
    assert read[6:9] == [23, 23, 25]


def test_one_series_is_followed_once_the_file_has_no_more(save):
    with save(zabbix(BY_SERIES[:N])).open("rb") as file:
        values = [sample.values[0] for sample in islice(Stream(file, follow=True), N)]
    assert values == [load(i, 0) for i in range(N)]


def test_a_series_that_appears_later_is_left_out_with_a_note():
    found = streamed(long([(i, j) for i, j in BY_TIME if j < 2 or i > 7]))
    assert list(found) == ["a", "b"]
    assert "left out: 'c'" in found.attrs["notes"]


def test_a_later_block_of_series_is_refused():
    with pytest.raises(InputError, match=r"line 26 starts a new series.*file's name"):
        streamed(long(sorted(BY_TIME, key=lambda pair: pair[1] == 2)))


def test_counters_at_different_phases_and_over_a_missed_poll():
    def count(i, j):
        return 10**12 + 1000 * (j + 1) * (300 * i + i % 2)

    found = streamed(zabbix([c for c in BY_TIME if c != (7, 1)], count), counters=True)
    assert found.isna().to_numpy().sum() <= 5
    np.testing.assert_allclose((found / [3e5, 6e5, 9e5]).fillna(1), 1, rtol=0.01)


@pytest.mark.parametrize("day", ["2024-03-31", "2024-10-27"])
@pytest.mark.parametrize("layout", ["wide", "long"])
def test_both_changes_of_the_clocks(day, layout):
    times = pd.date_range(day, periods=18, freq="10min", tz="UTC")
    wall = times.tz_convert("Europe/Berlin").tz_localize(None)
    cells = [(i, j) for i in range(18) for j in range(2)]
    content = text("time,link,v", lambda i, j: f"{wall[i]},{NAMES[j]},{load(i, j)}", cells)
    if layout == "wide":
        content = wide(lambda i: f"{wall[i]},{load(i, 0)},{load(i, 1)}", rows=range(18))
    found = streamed(content, timezone="Europe/Berlin")
    assert list(found.index) == list(times.tz_localize(None))
    if day.endswith("27"):
        with pytest.raises(InputError, match="timezone="):
            streamed(content)
    header, *rows = content.splitlines(keepends=True)
    rest = header + "".join(rows[len(rows) // 18 * 7 :])  # from within the second 02:00
    resumed = streamed(rest, timezone="Europe/Berlin", after=found.index[6])
    assert_same(resumed, found[7:])


@pytest.mark.parametrize("period", [291, 309])
def test_drifting_polls_lose_no_line_and_keep_their_order(period):
    def row(i):
        return f"{iso(0, period * i + i % 3)},{load(i, 0)},1"

    found = streamed(wide(row, rows=range(90)))
    assert len(found) == 90
    assert 0 < np.diff(found.index).min() <= np.diff(found.index).max() <= np.timedelta64(600, "s")


@pytest.mark.parametrize("rule", ["mean", "sum", "first", "last"])
def test_wider_bins(save, rule):
    for content in (wide(plain), long()):
        options = {"step": "15min", "duplicates": rule}
        assert_same(streamed(content, **options), read_traffic(save(content), **options))


@pytest.mark.parametrize(
    "content",
    [
        wide(plain, rows=[*range(8), *range(7, N)]),
        long([*BY_TIME[:20], *BY_TIME[19:]]),
        text("time,link,in,out", lambda i, j: f"{iso(i)},{NAMES[j]},{load(i, j)},{load(i + 1, j)}"),
        text("time,x,p,q", lambda i, j: f"{iso(i)},{NAMES[j]},{load(i, j)},{i % 2}", BY_SERIES),
        text("time,x,v", lambda i, j: f"{iso(i)},{j + 11},{load(i, j)}"),
        wide(lambda i: f"{START + 300 * i},{load(i, 0)},{load(i, 1)}", ""),
    ],
    ids=range(6),
)
def test_advice_gives_the_table(save, content):
    with pytest.raises(InputError) as caught:
        streamed(content, io.BytesIO)
    advice = [{name: value} for name, value in caught.value.options if value != "none"]
    assert advice
    for options in advice:
        assert_same(streamed(content, **options), read_traffic(save(content), **options))


@SEEDED
@given(st.lists(st.integers(0, 280), min_size=2, max_size=3), st.randoms(use_true_random=False))
def test_items_may_be_polled_at_any_phase(phases, random):
    polls = sorted(
        (START + 300 * i + phase + random.randrange(9), j, load(i, j))
        for i in range(N)
        for j, phase in enumerate(phases)
    )
    found = streamed(text("itemid,clock,value", lambda t, j, v: f"{j + 1},{t},{v}", polls))
    for j in range(len(phases)):
        assert list(found.iloc[:, j].dropna()) == [load(i, j) for i in range(N)]


@settings(SEEDED, max_examples=60)
@given(
    st.sampled_from(list(LIVE)),
    st.integers(0, 700),
    st.integers(0, 30),
    st.sampled_from(["", "\n", ",", '"', "9" * 12, "x", "-", "\0", "1e999"]),
)
def test_damage_is_read_or_refused(name, at, size, piece):
    content = LIVE[name][:at] + piece + LIVE[name][at + size :]
    with suppress(InputError):
        list(Stream(Pipe(content.encode())))
