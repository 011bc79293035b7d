"""InfluxDB's CSV, in the shapes that its three versions write."""

import contextlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from srrm.io import InputError, read_table
from srrm.io._exports import influx
from srrm.io._options import Options
from srrm.io._tables._grid import Grid

TIMES = pd.date_range("2025-06-01", periods=6, freq="5min")
LOADS = {"A-B": [5, 3, 8, 2, 9, 4], "B-A": [70, 10, 40, 30, 60, 20]}
RANGE = "2025-06-01T00:00:00Z,2025-06-01T00:30:00Z"
MARKS = {
    "group": "#group,false,false,true,true,false,false,true,true,true",
    "datatype": "#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,dateTime:RFC3339,"
    "double,string,string,string",
    "default": "#default,_result,,,,,,,,",
}
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=25)


def flux(loads=LOADS, marks=tuple(MARKS), field="bps", times=TIMES, apart=False, span=RANGE):
    head = [*(MARKS[mark] for mark in marks)]
    head.append(",result,table,_start,_stop,_time,_value,_field,_measurement,ifName")
    result, lines = "" if "default" in marks else "_result", []
    for table, (name, values) in enumerate(loads.items()):
        lines += [*[""] * bool(table), *head] if apart or not table else []
        for time, value in zip(times, values, strict=True):
            stamp = pd.Timestamp(time).isoformat()
            lines.append(f',{result},{table},{span},{stamp}Z,{value},{field},snmp,"{name}"')
    return "\r\n".join([*lines, "", ""])


def rows(header, row):
    """Write LOADS by time; ``row`` is a format of t, ns, name, n and v."""
    lines = [
        row.format(t=t.isoformat(), ns=t.value, name=name, n=n + 1, v=values[i], w=values[i] + 1)
        for i, t in enumerate(TIMES)
        for n, (name, values) in enumerate(LOADS.items())
    ]
    return "\n".join([header, *lines, ""])


def check(frame, expected=LOADS):
    assert frame.to_dict("list") == expected
    assert list(frame.columns) == list(expected)
    assert list(frame.index) == list(TIMES)


def streamed(text, **options):
    lines = ((n, line) for n, line in enumerate(text.splitlines(), 1) if line)
    return list(influx.readings(lines, Options(**options)))


@seeded
@given(
    st.dictionaries(
        st.text("abé 1,;#=", min_size=1, max_size=4).map(lambda name: f"x{name}x"),
        st.lists(st.floats(0, 1e18), min_size=6, max_size=6),
        min_size=1,
        max_size=3,
    ),
    st.lists(st.sampled_from(list(MARKS)), unique=True),
    st.booleans(),
)
def test_known_table_comes_back(tmp_path_factory, loads, marks, apart):
    path = tmp_path_factory.getbasetemp() / "flux.csv"
    path.write_bytes((text := flux(loads, marks, apart=apart)).encode())
    assert read_table(path, counters=False).to_dict("list") == loads
    assert [value for *_, value in streamed(text)] == [v for row in loads.values() for v in row]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"time_column": "_time", "ignore": ["result", "table"]},
        {"time_column": "6", "ignore": ["2", "3", "_start", "_stop"], "layout": "long"},
    ],
)
def test_annotated(save, options):
    check(read_table(save(flux()), **options))


NUMBERED = dict(zip("12", LOADS.values(), strict=True))
PIVOT = "#group,false,false,false,true,false,false,false\n"
PIVOT += "#datatype,string,long,dateTime:RFC3339,string,long,string,boolean\n"


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        (",result,table,_time,_value,ifIndex", ",_result,{n},{t}Z,{v},{n}", NUMBERED),
        (",result,table,_time,_value,circuit", ",_result,{n},{t}.000000123Z,{v},{n}", NUMBERED),
        (",result,table,_time,_value", ",_result,{n},{t}Z,{v}", NUMBERED),
        (",result,table,_time,_value", ",{name},0,{t}Z,{v}", LOADS),
        (",result,table,_start,_stop,_value,link", ",,0,2025-01-01T00:00Z,{t}Z,{v},{name}", LOADS),
        (PIVOT + ",result,table,_time,x,in,say,up", ",,{n},{t}Z,{n},{v},a{v},true", NUMBERED),
        ("name,tags,time,mean", 'snmp,"host=r,ifName={name}",{ns},{v}', LOADS),
        ("name,tags,time,ifIndex,in,ok", "snmp,,{ns},{n},{v},true", NUMBERED),
        ("name,time,circuit,in", "snmp,{ns},{n},{v}", NUMBERED),
        ("name,time,ifIndex,in", "snmp,{t}Z,{n},{v}", NUMBERED),
        ("name,time,ifName,in,say", "snmp,{ns},{name},{v},a{v}", LOADS),
        ("name,time,ifName,flows", "snmp,{ns},{name},{v}", LOADS),
        (",result,table,_time,ifName,web_host", ",,{n},{t}Z,{name},{v}", LOADS),
        ("iox::measurement,time,ifIndex,in", "snmp,{t},{n},{v}", NUMBERED),
    ],
)
def test_shapes(save, header, row, expected):
    check(read_table(save(rows(header, row))), expected)


def test_fields_of_text_are_left_out(save):
    words = {name: ["up", "down"] * 3 for name in LOADS}
    for marks in ((), tuple(MARKS)):
        text = flux(marks=marks) + flux(words, marks, "status").replace("double", "string")
        frame = read_table(save(text))
        check(frame)
        assert "left out" in " ".join(frame.attrs["notes"])
        assert len(streamed(text)) == 12


def test_two_fields_have_the_same_names_pivoted_or_not(save):
    more = {name: [v + 1 for v in values] for name, values in LOADS.items()}
    long = save(flux(field="in") + flux(more, field="out"))
    pivoted = save(rows(",result,table,_time,ifName,in,out", ",,{n},{t}Z,{name},{v},{w}"))
    assert list(read_table(long)) == ["A-B in", "A-B out", "B-A in", "B-A out"]
    pd.testing.assert_frame_equal(read_table(long), read_table(pivoted))
    for path in (long, pivoted):
        check(read_table(path, ignore="out"))
    with pytest.raises(InputError, match="no column or series 'typo'"):
        read_table(long, ignore="typo")


def test_defaults_fill_empty_cells(save):
    one = flux({"": LOADS["B-A"]}).replace("_result,,,,,,,,", "_result,,,,,,,,B-A")
    check(read_table(save(one + flux({"A-B": LOADS["A-B"]}))))


def test_window_cut_by_the_range_is_left_out(save):
    loads = {name: [*values, 1] for name, values in LOADS.items()}
    stop = "2025-06-01T00:25:41.123456789"
    text = flux(loads, times=[*TIMES, stop], span=f"2025-05-31T23:55:00Z,{stop}Z")
    check(read_table(save(text)))
    assert len(streamed(text)) == 12
    check(read_table(save(flux(span="2025-05-31T23:55:00Z,2025-06-01T00:25:00Z"))))


@pytest.mark.parametrize("tags", [r"ifName=a\ b\,c\=d,z=1", "ifName=a b,z=1"])
def test_escaped_tags(save, tags):
    text = rows("name,tags,time,in", "m,{name},{ns},{v}").replace("B-A", '"ifName=x,z=1"')
    frame = read_table(save(text.replace("A-B", f'"{tags}"')))
    assert list(frame) == ["a b,c=d" if "\\" in tags else "a b", "x"]


@pytest.mark.parametrize("unit", [1, 10**3, 10**6, 10**9, 60 * 10**9])
def test_precisions_and_repeated_headers(save, unit):
    text = "".join(
        "name,time,in\n"
        + "".join(f"{name},{t.value // unit},{v}\n" for t, v in zip(TIMES, values, strict=True))
        for name, values in LOADS.items()
    )
    check(read_table(save(text)))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (flux() + "#datatype,string,string\n,error,reference\n,out of memory,897\n", "of memory"),
        (",error,reference\n,no bucket at 12:30,\n", "no bucket"),
        ('error\n"error parsing query: found selec"\n', "found selec"),
        (flux({"A-B": []}, times=[]), "no rows"),
        (",result,table,_value,ifName\n,_result,0,5,a\n", "no column '_time'"),
        (flux()[:-30], "line 16 has 6 cells"),
        (flux().replace(",70,", ",7o,"), "line 11: '7o'"),
        (flux().replace("double", "string"), "no series of numbers"),
        (flux().replace(",result,table,_start,_stop,_time,_value,_field,", ",,"), "its header"),
    ],
    ids=range(9),
)
def test_refusals(save, text, cause):
    with pytest.raises(InputError, match=cause):
        read_table(save(text))


@pytest.mark.parametrize(
    "text",
    [
        rows("name,time,value", "{name},{t}Z,{v}"),
        rows("_time,link,value", "{t},{name},{v}"),
        rows("time,result,table", "{t},{v},{w}"),
        "# group of links\ntime,a\n",
        '"\0\n"',
    ],
    ids=range(5),
)
def test_ordinary_tables_are_not_claimed(text):
    assert not influx.recognises(text)


def test_first_line_is_enough():
    assert all(map(influx.recognises, [*MARKS.values(), "name,tags,time,in", ",result,table,x"]))


def test_grid():
    columns = [np.repeat(TIMES.astype(str), 2).to_numpy(object), np.tile([1.0, 2], 6)]
    grid = Grid(["_time", "ifIndex", "_value"], [*columns, np.arange(12.0)], np.arange(12))
    assert list(influx.from_grid(grid, Options()).columns) == ["1", "2"]


@settings(seeded, max_examples=60)
@given(
    st.sampled_from([flux(), rows("name,tags,time,x,in", "m,a={name},{ns},{n},{v}")]),
    st.integers(0, 600),
    st.integers(0, 40),
    st.sampled_from([b"", b'"', b",", b"\n", b"\xff", b"#", b"9" * 400, b"1e999", b"\\", b"\0"]),
)
def test_damage_only_raises_input_error(tmp_path_factory, text, at, lost, junk):
    data = text.encode()[:at] + junk + text.encode()[at + lost :]
    (path := tmp_path_factory.getbasetemp() / "damaged.csv").write_bytes(data)
    with contextlib.suppress(InputError):
        read_table(path)
    with contextlib.suppress(InputError):
        streamed(data.decode("latin-1"))
