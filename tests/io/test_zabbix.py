"""Zabbix's history and trends, from its database, its API and its real-time export."""

import contextlib
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from srrm.io import InputError, read_table
from srrm.io._exports import zabbix
from srrm.io._options import Options
from srrm.io._tables._grid import Grid

START = 1_748_736_000  # 1 June 2025
LOADS = {"52001": [5, 3, 8, 2, 9, 4], "52002": [70, 10, 40, 30, 60, 20], "52010": [7, 1, 6] * 2}
COLUMNS = ("itemid", "clock", "value", "ns")
TRENDS = ("itemid", "clock", "num", "value_min", "value_avg", "value_max")
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=25)


def history(loads=LOADS, step=300, apart=20):
    return [
        {"itemid": item, "clock": START + step * i + apart * k, "value": v, "ns": 7919 * (i + k)}
        | {"num": 12, "value_min": 0, "value_avg": v, "value_max": 2 * v}
        | {"host": f"r{k // 2}", "name": f"eth{k % 2}", "hostid": 10084 + k // 2}
        for k, (item, values) in enumerate(loads.items())
        for i, v in enumerate(values)
    ]


def table(records, columns=COLUMNS, separator=",", cell="{}", header=True):
    rows = [*[columns] * header, *([record[c] for c in columns] for record in records)]
    return "".join(separator.join(map(cell.format, row)) + "\n" for row in rows)


def answer(records, columns=COLUMNS, **style):
    result = [{key: str(record[key]) for key in columns} for record in records]
    return json.dumps({"jsonrpc": "2.0", "result": result, "id": 1}, **style)


def export(records):
    return "".join(
        json.dumps({key: r[key] for key in (*COLUMNS, "name")} | {"host": {"host": r["host"]}})
        + "\n"
        for r in records
    )


def printed(records, boxed):
    head, *rows = table(records, separator=" | ", cell="{:>10}").splitlines()
    if not boxed:
        return "\n".join([head, "-----+-----", *rows, "(180000 rows)", ""])
    rows = [f"| {row} |" for row in rows]
    return "\n".join(["+--+", f"| {head} |", "+--+", *rows, "+--+", "180000 rows in set (0.1 sec)"])


def streamed(text):
    lines = ((n, line) for n, line in enumerate(text.splitlines(), 1) if line)
    return list(zabbix.readings(lines, Options()))


@seeded
@given(
    st.lists(st.lists(st.integers(0, 2**50), min_size=5, max_size=5), min_size=1, max_size=3),
    st.permutations(COLUMNS),
    st.sampled_from(",;\t|"),
    st.sampled_from(["{}", '"{}"']),
    st.randoms(use_true_random=False),
)
def test_known_table_comes_back(tmp_path_factory, series, columns, separator, cell, random):
    loads = {str(52001 + k): values for k, values in enumerate(series)}
    random.shuffle(records := history(loads))
    path = tmp_path_factory.getbasetemp() / "history.csv"
    path.write_text(table(records, columns, separator, cell))
    assert read_table(path, counters=False).to_dict("list") == loads


HOURS = history(step=3600, apart=0)
SPELLINGS = {
    "history": table(history()),
    "no ns": table(history(), COLUMNS[:3]),
    "newest first": table(history()[::-1]),
    "ids as floats": table(history()).replace("52002,", "52002.0,"),
    "capitals": table(history()).upper(),
    "trends": table(HOURS, TRENDS),
    "psql": printed(history(), boxed=False),
    "mysql": printed(history(), boxed=True),
    "history.get": answer(history()),
    "trend.get": answer(HOURS, TRENDS),
    "two answers": answer(history()[:7]) + "\n" + answer(history()[7:]),
    "dump": table(history(), separator="\t", header=False),
    "dump without ns": table(history(), COLUMNS[:3], header=False),
    "dump of trends": table(HOURS, TRENDS, "|", header=False),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings(save, name):
    frame = read_table(save(SPELLINGS[name]))
    assert frame.to_dict("list") == LOADS
    assert list(frame) == list(LOADS)
    assert frame.index[0] == pd.Timestamp("2025-06-01")
    found = {}
    for _, _, labels, value in sorted(streamed(SPELLINGS[name]), key=lambda one: one[1]):
        found.setdefault(labels["itemid"], []).append(value)
    assert found == LOADS


def test_indented_json(save):
    assert read_table(save(answer(history(), indent=2))).to_dict("list") == LOADS


@pytest.mark.parametrize(
    "text",
    [
        table(history(), ("host", "name", "hostid", *COLUMNS)),
        table(history(), ("host", "name", *COLUMNS[1:])),
        export(history()),
        export(history()) + '{"itemid":9,"clock":1748736000,"value":"1","type":1}\n',
    ],
    ids=range(4),
)
def test_joined_names(save, text):
    names = ["r0 eth0", "r0 eth1", "r1 eth0"]
    assert read_table(save(text)).to_dict("list") == dict(zip(names, LOADS.values(), strict=True))


def test_renamed_item_stays_one_series(save):
    records = history()
    records[5]["name"] = "uplink"
    assert read_table(save(export(records))).shape == (6, 3)


def test_options(save):
    path = save(SPELLINGS["history"])
    recipe = read_table(path, time_column="clock", layout="long", ignore=["ns"])
    assert recipe.to_dict("list") == LOADS
    assert list(read_table(path, ignore="52002")) == ["52001", "52010"]
    peaks = read_table(save(SPELLINGS["trends"]), ignore=["num", "value_min", "value_avg"])
    assert peaks["52001"].iloc[0] == 10
    one = save(table(history()[:6]))
    assert list(read_table(one)) == ["52001"]
    assert list(read_table(one, ignore=["itemid", "ns"])) == ["value"]
    assert list(read_table(one, layout="wide")) == ["itemid", "value", "ns"]


def test_items_of_any_phase(save):
    frame = read_table(save(table(history(apart=110))))
    assert {item: list(frame[item].dropna()) for item in frame} == LOADS
    assert frame.index.freq == "5min"


def test_advice_on_the_separator(save):
    with pytest.raises(InputError) as caught:
        read_table(path := save(SPELLINGS["history"]), separator=";")
    assert read_table(path, **dict(caught.value.options)).to_dict("list") == LOADS


def test_decimal_comma(save):
    text = table(history({"52001": [1.5, 0.25, 3]}), separator=";").replace(".", ",")
    assert list(read_table(save(text))["52001"]) == [1.5, 0.25, 3]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"jsonrpc":"2.0","error":{"message":"No.","data":"Not authorized."}}', "Not authorized"),
        (answer([]), "no rows"),
        (answer(history(), ("clock", "value")), "record 1 lacks an itemid"),
        (answer(history())[:-40], "cut short"),
        (export(history())[:-9], "line 18 is not a whole"),
        ('{"itemid":1,"clock":1748736000,"value":[1]}', "not a number"),
        ('{"itemid":1,"clock":1e999,"value":1}', "record 1"),
        (table(history({"52001": ["up", "down"]})), "no series of numbers"),
        (table(history()) + "52001,1748738000\n", "line 20 has 2 cells"),
        (table(history()) + ",1748738000,1,1\n", "line 20 has no itemid"),
    ],
    ids=range(10),
)
def test_refusals(save, text, cause):
    with pytest.raises(InputError, match=cause):
        read_table(save(text))


def test_ordinary_tables_are_not_claimed():
    loads = np.random.default_rng(0).integers([2e4, 1e9, 0, 0], [9e4, 2e9, 1e6, 1e6], (80, 4))
    assert not zabbix.recognises("".join(",".join(map(str, row)) + "\n" for row in loads))
    assert not zabbix.recognises("clock,value\n1748736000,1\n")
    assert not zabbix.recognises('{"clock":1748736000,"eventid":4,"value":1}')


@pytest.mark.parametrize("names", [list(COLUMNS), None])
def test_grid(names):
    columns = [np.array([float(record[key]) for record in history()]) for key in COLUMNS]
    samples = zabbix.from_grid(Grid(names, columns, np.arange(18)), Options())
    assert list(samples.columns) == list(LOADS)


@settings(seeded, max_examples=60)
@given(
    st.sampled_from([*SPELLINGS.values(), export(history())]),
    st.integers(0, 400),
    st.integers(0, 20),
    st.sampled_from([b"", b'"', b",", b"\n", b"\xff", b"[" * 5000, b"9" * 5000, b"null", b"-"]),
)
def test_damage_only_raises_input_error(tmp_path_factory, text, at, lost, junk):
    data = text.encode()[:at] + junk + text.encode()[at + lost :]
    (path := tmp_path_factory.getbasetemp() / "damaged.csv").write_bytes(data)
    with contextlib.suppress(InputError):
        read_table(path)
    with contextlib.suppress(InputError):
        streamed(data.decode("latin-1"))
