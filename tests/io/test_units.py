"""Cells with units, as Grafana's formatted export writes them."""

import contextlib

import numpy as np
import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from srrm.io import InputError, read_routing, read_table, read_topology
from srrm.io._options import Options
from srrm.io._spelling._units import LiveUnits

seeded = settings(
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
TIMES = [f"2024-03-01 00:{5 * i:02}:00" for i in range(12)]


def panel(*columns, by=",", names="ABCD"):
    rows = [["Time", *names[: len(columns)]], *zip(TIMES, *columns, strict=False)]
    return "".join(by.join(row) + "\r\n" for row in rows)


def long(names, values, key="link"):
    rows = [f"{t},{name},{next(values)}\n" for t in TIMES[:4] for name in names]
    return f"time,{key},value\n" + "".join(rows)


def notes(frame):
    return " ".join(frame.attrs["notes"])


@pytest.mark.parametrize(
    ("cells", "values", "note"),
    [
        (["1.01 Mb/s", "985 kb/s", "4.1 Mb/s"], [1.01e6, 9.85e5, 4.1e6], "as bits per second"),
        (["2 MiB/s", "1.5 KiB/s", "12 B/s"], [2**21, 1536, 12], "as bytes per second"),
        (["2 Mib/s", "1 Gib/s"], [2**21, 2**30], "rounded"),
        (["1.2 Mbps", "3 kbit/s", "2 Gbits/sec"], [1.2e6, 3e3, 2e9], "bits per second"),
        (["1.2 MBs", "3 kBps", "2 MBytes/s"], [1.2e6, 3e3, 2e6], "bytes per second"),
        (["1.5 kp/s", "20 p/s", "2 Mpps", "3 pps"], [1500, 20, 2e6, 3], "packets per second"),
        (["1.5 GB", "2 kB", "512B"], [1.5e9, 2e3, 512], "as bytes."),
        (["1.5 K", "950", "2 Mil", "3 Bil", "1 Tri"], [1500, 950, 2e6, 3e9, 1e12], "plain"),
        (["1.2M", "985k", "1G"], [1.2e6, 985e3, 1e9], "plain"),
        (["1.5Mb/s", "-2\xa0kb/s", "−3\u202fkb/s"], [1.5e6, -2e3, -3e3], "Negative"),
        (["0", "0", "1 kb/s", "undefined", "null", "0"], [0, 0, 1e3, np.nan, np.nan, 0], "bits"),
        (["1 MB/s", "1 Mb/s", "1 KiB/s"], [8e6, 1e6, 8192], "8 bits a byte"),
        (["500 mb/s", "3 b/s", "1 kb/s"], [0.5, 3, 1e3], "milli"),
        (["1.5 mb/s", "985 kb/s"], [1.5e6, 985e3], "mega"),
        (["1.5 mbps", "900 bps"], [1.5e6, 900], "mega"),
        (["2 KB", "1 MB"], [2e3, 1e6], "not 1024"),
        (["45.5%", "3%"], [45.5, 3], "percent"),
    ],
)
def test_a_column_is_brought_to_one_unit(save, cells, values, note):
    frame = read_table(save(panel(cells)))
    assert_array_equal(frame["A"], values)
    assert note in notes(frame)


@pytest.mark.parametrize(
    "text",
    [
        '\ufeffsep=;\r\n"Time";"A"\r\n2024-03-01 00:00;1,5 Mb/s\r\n2024-03-01 00:05;985 kb/s',
        'Time,A\n2024-03-01 00:00,"1,5 Mb/s"\n2024-03-01 00:05,985 kb/s',
        "A\n1.5 Mb/s\n985 kb/s\n",
        "1.5 Mb/s\n985 kb/s\n",
        "A\tB\n1.5 Mb/s\t1 b/s\n985 kb/s\t0\n",
        "time A B\n2024-03-01T00:00 1.5 Mb/s 1 b/s\n2024-03-01T00:05 985 kb/s 2 b/s\n",
        "2024-03-01T00:00 1.5 Mb/s\n2024-03-01T00:05 985 kb/s\n",
        "time,A,unit\n2024-03-01 00:00,1.5,Mb/s\n2024-03-01 00:05,985,kb/s\n",
        "link,2024-03-01 00:00,2024-03-01 00:05\n1 Gb/s,1.5 Mb/s,985 kb/s\n10 Gb/s,0,1 b/s\n",
        "Report\nTime,A\n2024-03-01 00:00,1.5 Mb/s\n2024-03-01 00:05,985 kb/s\nTotal,2 Mb/s\n",
        "Series;Time;Value\nA;2024-03-01T00:00:00Z;1.5 Mb/s\nA;2024-03-01T00:05:00Z;985 kb/s\n",
    ],
)
def test_layouts(save, text):
    assert_array_equal(read_table(save(text)).iloc[:, 0], [1.5e6, 985e3])


def test_a_speed_may_show_the_decimal_mark(save):
    assert read_table(save(panel(["2,5 Mb/s", "1 kb/s"], by=";")))["A"].tolist() == [2.5e6, 1e3]


def test_a_name_does_not_show_the_decimal_mark(save):
    assert read_routing(save("link;f\n1.5 Gb/s;0,5\nb;1\n"))["f"].tolist() == [0.5, 1]


def test_one_column_of_units_for_two_of_values_is_refused(save):
    with pytest.raises(InputError, match="changing units"):
        read_table(save(panel(["1", "900"], ["2", "800"], ["Mb/s", "kb/s"])))


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Time", "A"], [TIMES[0], "1,5 Mb/s"], [TIMES[1], 0], [TIMES[2], "985 kb/s"]):
        book.active.append(row)
    book.save(tmp_path / "panel.xlsx")
    assert_array_equal(read_table(tmp_path / "panel.xlsx")["A"], [1.5e6, 0, 985e3])


def test_columns_share_the_unit_unless_left_out(save):
    path = save(panel(["2 kB/s", "1 kB/s"], ["3 kb/s", "2 kb/s"]))
    assert_array_equal(read_table(path), [[16e3, 3e3], [8e3, 2e3]])
    assert_array_equal(read_table(path, ignore="B"), [[2e3], [1e3]])


@pytest.mark.parametrize("other", ["3 kp/s", "3 MB", "3", "3%", "3 K"])
def test_what_does_not_convert_is_refused_in_a_column_and_noted_between(save, other):
    with pytest.raises(InputError, match=r"line 3, column 'A'.*cannot be brought") as caught:
        read_table(save(panel(["2 Mb/s", other])))
    assert not caught.value.options
    assert "do not convert" in notes(read_table(save(panel(["2 Mb/s"] * 2, [other] * 2))))


@pytest.mark.parametrize("cell", ["oops", "12 ms", "1e308 Gb/s", "1.2.3 Mb/s"])
def test_a_bad_cell_does_not_cost_its_column(save, cell):
    with pytest.raises(InputError, match="line 3, column 'A'") as caught:
        read_table(save(panel(["2 Mb/s", cell, "3 Mb/s"])))
    assert not caught.value.options


@pytest.mark.parametrize("names", [["100M", "10G"], ["1 Gb/s", "10 Gb/s"], ["1B", "2B"]])
def test_names_stay_names(save, names):
    for cells in (["3", "2"], ["3 b/s", "2 b/s"]):
        assert list(read_table(save(panel(cells, cells, names=names)))) == names
    assert list(read_table(save(",".join(names) + "\n5,3\n4,2\n"))) == names
    for key in ("link", "circuit"):
        for unit in ("", " b/s"):
            frame = read_table(save(long(names, (f"{i}{unit}" for i in range(9, 0, -1)), key)))
            assert frame[names].iloc[0].tolist() == [9, 8]
    a, b = names
    routing = read_routing(save(f",{a},{b}\n{a},1,0\n{b},0.5,1\n"))
    assert list(routing) == list(routing.index) == names
    assert f"{a}-X" in read_topology(save(f"{a},X\nX,{b}\n")).index


def test_shares_and_weights_take_no_units(save):
    with pytest.raises(InputError):
        read_routing(save("link,f,g\na,1,0\nb,1 b,1\nc,0,1\n"))
    with pytest.raises(InputError):
        read_topology(save("from,to,weight\nA,B,10 Gb/s\nB,C,1 Gb/s\n"))


def test_a_stream_holds_to_its_first_line():
    options = Options()
    live = LiveUnits(options)
    assert_array_equal(live.numbers(["2 kB/s", "0", ""], ".", str), [2e3, 0, np.nan])
    assert_array_equal(live.numbers(["8 kb/s", "1 KiB/s", "0"], ".", str), [1e3, 1024, 0])
    assert "All became bytes per second" in " ".join(options.notes)
    for cell in ("5", "5 kp/s", "x", "inf"):
        with pytest.raises(InputError, match="cell 1"):
            live.numbers(["0", cell, "0"], ".", "cell {}".format)


def formatted(value, base, prefixes, unit):
    power = int(np.log(max(abs(value), 1)) / np.log(base))
    return f"{value / base**power:.2f} {prefixes[power]}{unit}"


@seeded
@given(
    st.lists(st.integers(-(10**13), 10**13), min_size=2, max_size=8),
    st.sampled_from([(1000, ["", *"kMGT"]), (1024, ["", "Ki", "Mi", "Gi", "Ti"])]),
    st.sampled_from(["b/s", "B/s", "bps", "B", "b", "p/s"]),
    st.sampled_from([(",", "."), (";", ","), ("\t", ".")]),
)
def test_formatted_values_read_back(save, values, scale, unit, marks):
    cells = [formatted(value, *scale, unit).replace(".", marks[1]) for value in values]
    frame = read_table(save(panel(cells, by=marks[0])), counters=False)
    assert_allclose(frame["A"], values, rtol=0.006)


@seeded
@given(st.integers(0, 90), st.integers(0, 9), st.text('0123456789.,; e-%/"bBkMmips\n', max_size=5))
def test_damage_only_raises_input_errors(save, at, cut, junk):
    text = panel(["1.01 Mb/s", "985 kb/s", "0"], ["2 MiB/s", "", "1 B/s"])
    with contextlib.suppress(InputError):
        read_table(save(text[:at] + junk + text[at + cut :]))
