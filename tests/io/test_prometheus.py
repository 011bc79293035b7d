"""Prometheus's JSON, and the names of labelled series."""

import json
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from srrm.io import InputError, read_table
from srrm.io._exports._labels import names

START = 1_709_251_200
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=30)


def series(name, values, times=None, **labels):
    times = START + 300 * np.arange(len(values)) if times is None else times
    pairs = [[time, str(value)] for time, value in zip(times.tolist(), values, strict=True)]
    return {"metric": {"ifName": name, **labels}, "values": pairs}


def answer(result, kind="matrix", **more):
    return {"status": "success", "data": {"resultType": kind, "result": result}, **more}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("prometheus") / "range.json"

    def run(content, **options):
        content = content if isinstance(content, str | bytes) else json.dumps(content)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, **options)

    return run


@pytest.mark.parametrize(
    ("sets", "expected"),
    [
        ([{"ifName": "A-B", "job": "x"}, {"ifName": "B-A", "job": "x"}], ["A-B", "B-A"]),
        ([{"ifName": "A-B", "ifIndex": "1"}, {"ifName": "B-A", "ifIndex": "2"}], ["A-B", "B-A"]),
        ([{"src": "A", "dst": "B"}, {"src": "B", "dst": "C"}], ["A-B", "B-C"]),
        ([{"host": h, "device": d} for h, d in ("r0", "r1", "s0")], ["r 0", "r 1", "s 0"]),
        ([{"a": "x"}, {"b": "x"}, {}], ["a=x", "b=x", "value"]),
        ([{"__name__": "load", "ifName": "A-B", "job": "x"}], ["A-B"]),
        ([{}], ["value"]),
    ],
)
def test_names(sets, expected):
    assert names(sets) == expected


@seeded
@given(st.lists(st.dictionaries(st.sampled_from(["a", "src", "dst"]), st.text("x -", min_size=1))))
def test_names_never_collide(sets):
    assert len(set(names(sets))) == len({frozenset(labels.items()) for labels in sets})


@seeded
@given(st.integers(0, 999), st.integers(0, 2), st.sampled_from([None, 2]), st.booleans())
def test_a_table_comes_back(read, seed, depth, indent, backwards):
    table = np.random.default_rng(seed).uniform(1e5, 1e6, (48, 3))
    table[5, 1] = np.nan
    links = ["A-B", "B-A", "B-C"]
    result = [series(link, table[:, j], ifIndex=str(j)) for j, link in enumerate(links)]
    result = [dict(reversed(one.items())) if backwards else one for one in result]
    shape = [answer(result), answer(result)["data"], result][depth]
    frame = read(json.dumps(shape, indent=indent, sort_keys=not backwards))
    assert list(frame) == links
    assert list(frame.index) == list(pd.date_range("2024-03-01", periods=48, freq="5min"))
    np.testing.assert_array_equal(frame, table)


def test_gaps_infinities_and_warnings(read):
    times = START + 0.781 + 300 * np.array([0, 1, 2, 4])
    frame = read(answer([series("a", [1, "+Inf", "NaN", 4], times)], warnings=["a store is down"]))
    np.testing.assert_array_equal(frame["a"], [1, np.nan, np.nan, np.nan, 4])
    assert "Prometheus warned: a store is down." in frame.attrs["notes"]


@pytest.mark.parametrize("counters", [None, True])
def test_raw_scrapes_of_targets_with_their_own_phases(read, counters):
    jitter = np.random.default_rng(0).uniform(-0.02, 0.02, (3, 40))
    times = (START + 60 * np.arange(40) + jitter + [[3.2], [30], [44.5]]).round(3)
    values = (times - START) * 1000 if counters else np.full(times.shape, 60_000)
    frame = read(answer([*map(series, "abc", values, times)]), counters=counters)
    np.testing.assert_allclose(frame[2:-2], 60_000)


@pytest.mark.parametrize("n", [4, 60])
def test_counters_are_asked_about(read, n):
    content = answer([series("a", 5e10 + 300 * np.arange(n), __name__="ifHCInOctets")])
    with pytest.raises(InputError, match="counters") as caught:
        read(content)
    np.testing.assert_allclose(read(content, **dict(caught.value.options[:1]))["a"][1:], 300)


def test_a_stale_reading_is_no_spike_but_an_idle_link_stays_idle(read):
    stale, idle = 5e10 + 300.0 * np.arange(40), 5e10 + 300.0 * np.arange(40)
    stale[20] = stale[19]
    idle[20:] -= 300
    frame = read(answer([series("a", stale), series("b", idle)]), counters=True)
    np.testing.assert_allclose(frame["a"].dropna(), 300)
    assert frame["b"].iloc[20] == 0


def test_ignore(read):
    content = answer([series("a", [2, 1]), series("b", [4, 3])])
    assert list(read(content, ignore="a")) == ["b"]
    with pytest.raises(InputError, match="no series 'c'"):
        read(content, ignore="c")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"status": "error", "errorType": "bad_data", "error": "parse error"}, "parse error"),
        (answer([]), "no series"),
        ([], "no series"),
        (answer([{"metric": {}, "value": [START, "1"]}], "vector"), "query_range"),
        ([{"metric": {}, "value": [START, "1"]}], "instant vector"),
        (answer([{"metric": {}, "histograms": [[START, {}]]}]), "native histogram"),
        (answer([series("a", [1, "x"])]), "series 1, sample 2"),
        (answer([{"metric": {}, "values": [[10**400, "1"]]}]), "sample 1"),
        ('load{a="b"} =>\n1 @[1709251200]\n', "-o json"),
        ('{"resultType":' + "[" * 100_000, "nested|cut short"),
    ],
    ids=range(10),
)
def test_refusals(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@seeded
@given(st.integers(0, 220), st.sampled_from([b"", b"[]", b"{}", b"null", b"1e999", b"\xff", b"9"]))
def test_damage_is_an_input_error(read, at, junk):
    data = json.dumps(answer([series("a", [3, 1, 2]), series("b", [1])])).encode()
    for damaged in (data[:at], data[:at] + junk + data[at + len(junk) :]):
        with suppress(InputError):
            read(damaged)
