"""rrdtool's fetch and xport, MRTG's logs, and Cacti's CSV."""

import contextlib
import gzip
import json
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from srrm.io import InputError, _limits, read_table, read_traffic
from srrm.io._exports import format_of, rrd_fetch
from srrm.io._options import Options

T = 1_709_251_200  # 2024-03-01 00:00
NAN = np.nan
KNOWN = [[1.5, 20], [NAN, 10], [3, 30]]
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=25)


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def run(*words, cwd):
    words = list(map(str, words))
    return subprocess.run(words, cwd=cwd, check=True, capture_output=True, timeout=30).stdout


def fetch(rows=KNOWN, names=("a", "b"), width=20):
    header = " " * 11 + "".join(name.rjust(width) for name in names)
    lines = (
        f"{T + 300 * i}:" + "".join(f" {value:.10e}" for value in row) for i, row in enumerate(rows)
    )
    return "\n".join([header, "", *lines, ""])


def xml(rows=KNOWN, start=T, end=None, shown=False, legend=("a", "b")):
    end = T + 300 * (len(rows) - 1) if end is None else end
    entries = "".join(f"      <entry>{name}</entry>\n" for name in legend)
    data = "".join(
        f"<row>{f'<t>{T + 300 * i}</t>' * shown}{''.join(f'<v>{v:.10e}</v>' for v in row)}</row>\n"
        for i, row in enumerate(rows)
    )
    return (
        f'<?xml version="1.0" encoding="ISO-8859-1"?>\n\n<xport>\n<meta><start>{start}</start>'
        f"<end>{end}</end><step>300</step><rows>{len(rows)}</rows><legend>\n{entries}</legend>"
        f"</meta>\n<data>\n{data}</data></xport>\n"
    )


def as_json(rows=KNOWN, **changes):
    meta = {"start": T, "end": T + 300 * (len(rows) - 1), "step": 300, "legend": ["a", "b"]}
    document = {"about": "RRDtool graph JSON output", "meta": meta | changes, "data": rows}
    return json.dumps(document, indent=2).replace("NaN", "null")


def log(rows, step=300, polls=(17,), older=3):
    """Write an MRTG log whose oldest fine bin ends at T."""
    last = T + step * (len(rows) - 1)
    timed = [(last + late, (7, 7)) for late in polls]
    timed += [(T + step * i, row) for i, row in enumerate(rows)][::-1]
    timed += [(T - step - 1800 * i, (9, 9)) for i in range(older)]
    lines = [f"{t} {a:.0f} {b:.0f} {a:.0f} {b:.0f}\n" for t, (a, b) in timed]
    return f"{timed[0][0]} 123456 -1\n{''.join(lines)}"


def check(frame, rows=KNOWN, names=("a", "b"), step=300):
    assert list(frame) == list(names)
    assert list(frame.index) == list(pd.to_datetime(T + step * np.arange(len(rows)), unit="s"))
    np.testing.assert_allclose(frame, rows, rtol=1e-9)


OLD_JSON = f"""{{ about: 'RRDtool xport JSON output',
  meta: {{
    start: {T},
    step: 300,
    end: {T},
    legend: [
      'a',
      'b'
          ]
     }},
  data: [
    [ 1.5e+00, 2.0e+01 ],
    [ null, 1.0e+01 ],
    [ 3.0e+00, 3.0e+01  ]
  ]
}}
"""
SPELLINGS = {
    "fetch": fetch(),
    **{word: fetch().replace("nan", word) for word in ("-nan", "NaN", "U", "-nan(ind)", "NaNQ")},
    "windows": fetch().replace("nan", "-1.#IND000000e+000").replace("\n", "\r\n"),
    "comma": fetch().replace(".", ","),
    "no blank line": fetch().replace("\n\n", "\n").rstrip(),
    "piped": fetch() + "OK u:0.00 s:0.00 r:0.00\n",
    "prompt": "$ rrdtool fetch a.rrd AVERAGE\n" + fetch(),
    "appended": fetch().replace(f"{T + 600}:", f"  a  b\n\n{T + 600}:"),
    "utf-16": fetch().encode("utf-16"),
    "gzip": gzip.compress(fetch().encode()),
    "xml": xml(),
    "xml 1.4": xml(end=T, shown=True),
    "xml 1.5": xml(start=T - 300),
    "json": as_json(),
    "json saved again": json.dumps(
        {"data": KNOWN, "meta": json.loads(as_json(step=300.0))["meta"]}
    ),
    "json 1.4.7": OLD_JSON,
    "json 1.4.8": re.sub(r"(start|step|end|legend|data):", r'"\1":', OLD_JSON),
    "json 1.5": as_json(start=T - 300),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings(save, name):
    for read in (read_table, read_traffic):
        check(read(save(SPELLINGS[name])))


def test_the_unknown_last_row_is_a_missing_bin(save):
    rows = [[i % 5, i % 7] for i in range(47)] + [[NAN, NAN]]
    names = ("traffic_in", "traffic_out")
    check(read_table(save(fetch(rows, names))), rows, names)


@pytest.mark.parametrize("width", [14, 20])
def test_names_that_touch(save, width):
    names = ("a", "b" * width)
    check(read_table(save(fetch(names=names, width=width))), names=names)


def test_series_without_names(save):
    check(read_table(save(fetch().split("\n\n")[1])), names=(0, 1))
    check(read_table(save(xml(legend=("", "")))), names=(0, 1))
    check(read_table(save(xml(legend=("in", "in")))), names=("in 1", "in 2"))


@pytest.mark.parametrize("text", [fetch(), xml(), as_json()], ids=range(3))
@pytest.mark.parametrize("key", ["a", "2"])
def test_ignore(save, text, key):
    check(read_table(save(text), ignore=key), [row[1:] for row in KNOWN], ["b"])


def test_counters_in_a_gauge_are_asked_about(save):
    path = save(fetch([[1000 * i, 500 * i] for i in range(1, 41)]))
    with pytest.raises(InputError, match="counters"):
        read_table(path)
    check(read_table(path, counters=True), [[NAN, NAN]] + [[1000, 500]] * 39)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (fetch()[:-6], "line 5 is cut short"),
        (fetch()[:-18], "line 5 has 1 values"),
        (fetch().replace("nan", "inf"), "line 4: 'inf'"),
        (fetch(names=("a" * 15, "b" * 16), width=14), "spaces between"),
        (fetch() + fetch(names=("c", "d")), "line 6.*folder"),
        (xml(end=T + 3000), "--showtime"),
        (xml([[1, 2], [3]]), "row 2 has 1 values"),
        (as_json(step=0), "its step"),
        (as_json(start=10**30), "its start"),
        (as_json(legend=3), "lacks the legend"),
        (as_json([[1, [2]]]), "row 1"),
        (log([[1, 2]] * 5)[:-5], "line 10 has 3 numbers"),
        (log([[1, 2]] * 5) + f"{T} 1 1 1 1\n", "line 11 is newer"),
    ],
    ids=range(13),
)
def test_refusals(save, text, cause):
    with pytest.raises(InputError, match=cause):
        read_table(save(text))


@pytest.mark.parametrize("text", [fetch(), xml(), as_json(), log([[1, 2]] * 5)], ids=range(4))
def test_the_limit_on_cells(save, monkeypatch, text):
    monkeypatch.setattr(_limits, "CELLS", 5)
    with pytest.raises(InputError, match="limit of 5 cells"):
        read_table(save(text))


def test_ordinary_tables_are_not_claimed():
    for text in (f"{T} 1 2\n{T + 300} 3 4\n", f"{T} 1 2 3 4\n{T} 1 2 3 4\n", "a b\n10:05 1\n"):
        assert format_of(text.encode()) is None


def test_a_stream_is_read_no_further_than_needed():
    lines = iter([(1, "   a   b"), (3, f"{T}: 1,5e+00 -nan"), (4, "damaged")])
    columns, rows = rrd_fetch.live(lines, Options())
    line, tick, values = next(rows)
    assert (list(columns), line, tick, values[0]) == (["a", "b"], 3, T * 10**6, 1.5)
    assert next(lines)[0] == 4


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rrd")
    sources = [f"DS:{name}:GAUGE:600:U:U" for name in ("a", "b" * 19)]
    run("rrdtool", "create", "x.rrd", "-b", T - 300, *sources, "RRA:AVERAGE:0.5:1:600", cwd=folder)
    updates = (f"{T}:1.5:20", f"{T + 300}:U:10", f"{T + 600}:3:30")
    run("rrdtool", "update", "x.rrd", *updates, cwd=folder)
    return folder


@needs("rrdtool")
def test_real_fetch(database, save):
    text = run("rrdtool", "fetch", "x.rrd", "AVERAGE", "-s", T - 300, "-e", T + 600, cwd=database)
    check(read_table(save(text)), [*KNOWN, [NAN, NAN]], ("a", "b" * 19))


@needs("rrdtool")
@pytest.mark.parametrize("flags", ["", "-t", "--enumds", "-t --enumds", "--json", "--json -t"])
def test_real_xport(database, save, flags):
    names = ("Zürich: R&D <1>", 'the "other"')
    series = ["DEF:a=x.rrd:a:AVERAGE", f"DEF:b=x.rrd:{'b' * 19}:AVERAGE"]
    series += ["XPORT:a:" + names[0].replace(":", r"\:"), f"XPORT:b:{names[1]}"]
    text = run(
        "rrdtool", "xport", *flags.split(), "-s", T - 300, "-e", T + 600, *series, cwd=database
    )
    check(read_table(save(text)).iloc[:3], names=names)


@needs("rrdtool")
@pytest.mark.parametrize(("name", "what"), [("x.rrd", "binary RRD"), ("x.xml", "rrdtool dump")])
def test_the_command_for_a_database_works(database, tmp_path, name, what):
    run("rrdtool", "dump", "x.rrd", "x.xml", cwd=database)
    with pytest.raises(InputError, match=what) as caught:
        read_traffic(shutil.copy(database / name, tmp_path))
    run("sh", "-c", caught.value.cause.split("`")[-2].replace("FILE", "x"), cwd=tmp_path)
    check(read_table(tmp_path / "x.txt").dropna(how="all"), names=("a", "b" * 19))


@pytest.mark.parametrize(
    ("step", "polls"), [(300, (17,)), (300, (317, 17)), (300, (120, 60)), (300, ()), (60, (9,))]
)
@pytest.mark.parametrize("older", [0, 3])
def test_the_finest_part_of_a_log(save, step, polls, older):
    rows = [[i, 2 * i] for i in range(1, 48)]  # rates, although they only rise
    frame = read_table(save(log(rows, step, polls, older)))
    check(frame, rows, ("in", "out"), step)
    assert any("wider bins" in note for note in frame.attrs["notes"]) == bool(older)


def test_only_the_zeros_before_a_log_began_are_dropped(save):
    rows = [[0, 0], [0, 0], [1, 2], [0, 0], [3, 4], [5, 6]]
    np.testing.assert_array_equal(read_table(save(log(rows, older=0))), rows[2:])
    np.testing.assert_array_equal(read_table(save(log(rows))), rows)


@needs("rateup")
@pytest.mark.parametrize("interval", [150, 300, 600])
def test_real_log(tmp_path, interval):
    for time in range(T - 483, T + 2400, interval):
        count = 1000 * (time - T + 900)
        run("rateup", "./", "r1", time, "u", count, 2 * count, 10**8, cwd=tmp_path)
    frame = read_table(tmp_path / "r1.log")
    assert len(frame) >= 5
    check(frame, [[1000, 2000]] * len(frame), ("in", "out"))


def test_cacti(save):
    text = (
        '\ufeff"Title","r1 - Traffic"\n"Vertical Label","bits per second"\n'
        '"Start Date","2024-03-01 00:00:00"\n"End Date","2024-03-01 00:10:00"\n"Step","300"\n'
        '"Total Rows","3"\n"Graph ID","12"\n"Host ID","3"\n""\n"Date","a","b"\n'
    )
    for i, (a, b) in enumerate(KNOWN):
        text += f'"2024-03-01 00:{5 * i:02}:00","{a:.10e}","{b:.10e}"\n'.replace("nan", "NaN")
    check(read_table(save(text)))


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("scratch") / "file"


@pytest.mark.parametrize("write", [fetch, xml, as_json, log])
@seeded
@given(rows=st.lists(st.tuples(*[st.integers(1, 10**10)] * 2), min_size=4, max_size=12))
def test_round_trip(scratch, write, rows):
    scratch.write_text(write(rows))
    names = ("in", "out") if write is log else ("a", "b")
    check(read_table(scratch, counters=False), rows, names)


@pytest.mark.parametrize(
    "text", [fetch(), xml(), as_json(), OLD_JSON, log([[1, 2]] * 5)], ids=range(5)
)
@seeded
@given(
    at=st.integers(0, 500),
    cut=st.sampled_from([0, 1, 9, 999]),
    junk=st.binary(max_size=2) | st.sampled_from([b"9" * 400, b"[" * 5000, b"\n", b"e999"]),
)
def test_damage_is_an_input_error(scratch, text, at, cut, junk):
    data, at = text.encode(), at % len(text)
    scratch.write_bytes(data[:at] + junk + data[at + cut :])
    with contextlib.suppress(InputError):
        read_traffic(scratch)
