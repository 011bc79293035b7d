"""Parquet, in and out."""

import contextlib
import io
import sys
from datetime import date
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from srrm.cli._outputs import Outputs, encoded
from srrm.io import InputError, _limits, read_routing, read_table, read_topology, read_traffic

pa = pytest.importorskip("pyarrow", reason="the extra 'parquet' is not installed")
pq = pytest.importorskip("pyarrow.parquet")

seeded = settings(
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
TIMES = pd.date_range("2024-03-01", periods=3, freq="5min")
LOADS = pd.DataFrame({"A-B": [3, np.nan, 1.5], "r1.eth0": [2.0, 7, 4]}, TIMES)
OUT = Path("out.parquet")


def written(table, **how):
    file = io.BytesIO()
    pq.write_table(pa.table(table), file, **how)
    return file.getvalue()


def assert_same(frame, expected):
    assert list(frame.index) == list(expected.index)
    assert list(frame) == list(expected)
    assert_array_equal(frame, expected)


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
@pytest.mark.parametrize("zone", [None, "Asia/Kolkata"])
def test_the_index_is_the_time(save, unit, zone):
    times = TIMES.as_unit(unit)
    times = times.tz_localize("UTC").tz_convert(zone) if zone else times
    assert_same(read_table(save(LOADS.set_axis(times).to_parquet())), LOADS)


@pytest.mark.parametrize(
    "how",
    [
        {},
        {"row_group_size": 2, "compression": "zstd"},
        {"use_deprecated_int96_timestamps": True, "store_schema": False},
        {"use_dictionary": False, "column_encoding": {"link": "DELTA_BYTE_ARRAY"}},
    ],
)
def test_long(save, how):
    rows = LOADS.rename_axis("time").reset_index().melt("time", var_name="link").dropna()
    assert_same(read_traffic(save(written(rows, **how))), LOADS)


def test_long_with_categories_and_two_indexes(save):
    rows = LOADS.rename_axis("time").reset_index().melt("time", var_name="link")
    rows = rows.astype({"link": "category"}).set_index(["link", "time"])
    assert_same(read_table(save(rows.to_parquet())), LOADS)


@pytest.mark.parametrize(
    ("column", "values"),
    [
        (pa.array([2**63, None, 1], pa.uint64()), [2.0**63, np.nan, 1]),
        (pa.array([3, None, -1], pa.int8()), [3, np.nan, -1]),
        (pa.array([Decimal("1.10"), None, Decimal("0.30")]), [1.1, np.nan, 0.3]),
        (pa.array([1.5, None, 1], pa.float32()).dictionary_encode(), [1.5, np.nan, 1]),
        (pa.array(["1.234", None, "1"]), [1.234, np.nan, 1]),
        (pa.array([b"1.5", None, b"1"]), [1.5, np.nan, 1]),
        (pa.array(["1,5 Mb/s", None, "2 kb/s"]), [1.5e6, np.nan, 2e3]),
    ],
)
def test_types_of_values(save, column, values):
    frame = read_table(save(written({"time": TIMES, "a": column})))
    assert_array_equal(frame, np.c_[values])


@pytest.mark.parametrize(
    ("times", "step"),
    [
        ([date(2024, 3, day) for day in (1, 2, 3)], "1D"),
        (TIMES.as_unit("ns").asi8, "5min"),
        (TIMES - TIMES[0], "5min"),
        (list(TIMES.time), "5min"),
        (TIMES.astype(str), "5min"),
    ],
)
def test_types_of_times(save, times, step):
    frame = read_table(save(written({"time": pa.array(times), "a": [3, 1, 2]})))
    assert frame.index[1] - frame.index[0] == pd.Timedelta(step)


def test_routing_and_edges(save):
    routing = pd.DataFrame({"f": [True, False], "g": [0.5, 1]}, ["10G", "1 Gb/s"])
    assert_same(read_routing(save(routing.to_parquet())), routing.astype(float))
    edges = pd.DataFrame({"from": ["A", "B"], "to": ["B", "C"], "weight": [1, 5.5]})
    pd.testing.assert_frame_equal(
        read_topology(save(edges.to_parquet())), read_topology(save(edges.to_csv(index=False)))
    )


def test_refusals(save):
    nested = save(written({"time": TIMES, "a": [3, 1, 2], "tags": [{"x": 1, "y": 2}] * 3}))
    assert list(read_table(nested, ignore="tags")) == ["a"]
    later = pa.table({"a": [1]}).replace_schema_metadata({"srrm.format_version": "2"})
    for path, cause in (
        (nested, "'tags' is nested"),
        (save(LOADS.to_period("5min").to_parquet()), "pandas.period"),
        (save(LOADS.iloc[:0].to_parquet()), "no rows"),
        (save(LOADS.to_parquet()[:-9]), "damaged"),
        (save(written({"time": pa.array([TIMES[0], None]), "a": [1, 2]})), "row 2 has no time"),
        (save(written(later)), "format version '2'"),
    ):
        with pytest.raises(InputError, match=cause):
            read_table(path)


def test_limits_hold_before_reading(save, monkeypatch):
    monkeypatch.setattr(_limits, "CELLS", 5)
    monkeypatch.setattr(pq.ParquetFile, "iter_batches", None)
    with pytest.raises(InputError, match="limit of 5 cells"):
        read_table(save(LOADS.to_parquet()))


@pytest.mark.parametrize(
    "how", [{}, {"use_dictionary": False, "column_encoding": "DELTA_BYTE_ARRAY"}]
)
def test_text_may_not_inflate(save, monkeypatch, how):
    monkeypatch.setattr(_limits, "BYTES", 100_000)
    with pytest.raises(InputError, match="bytes of text"):
        read_table(save(written({"link": ["x" * 1000] * 500}, **how)))


def test_without_pyarrow(save, tmp_path, monkeypatch):
    path = save(LOADS.to_parquet())
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(InputError, match=r'pip install "\.\[parquet\]"'):
        read_table(path)
    with pytest.raises(ValueError, match="extra 'parquet'"):
        Outputs(tmp_path, [OUT.name], force=False)


@seeded
@given(
    st.lists(st.floats(-1e300, 1e300), min_size=3, max_size=3),
    st.sampled_from([TIMES, pd.RangeIndex(3)]),
    st.sampled_from([["=a", "NA"], ["10G", "é.x"], pd.RangeIndex(2)]),
)
def test_results_read_back(save, values, index, columns):
    table = pd.DataFrame(np.c_[values, [1, np.nan, 2]], index, columns)
    path = save(encoded(table, OUT))
    assert_same(read_table(path), table)
    assert pq.read_schema(path).metadata[b"srrm.format_version"] == b"1"


def test_only_our_own_companion_is_replaced(tmp_path):
    low = tmp_path / "low.parquet"
    for _ in range(2):
        Outputs(tmp_path, ["a.csv"], False, companions=[low.name]).write("", encoded(LOADS, low))
        (tmp_path / "a.csv").unlink()
    LOADS.to_parquet(low)
    with pytest.raises(ValueError, match="exists"):
        Outputs(tmp_path, ["a.csv"], False, companions=[low.name]).write("", encoded(LOADS, low))


@seeded
@given(st.lists(st.tuples(st.floats(0, 1, exclude_max=True), st.integers(0, 255)), max_size=4))
def test_damage_only_raises_input_errors(save, flips):
    data = bytearray(written({"time": TIMES, "link": ["a"] * 3, "v": [3, 1, 2]}))
    for at, byte in flips:
        data[int(at * len(data))] = byte
    with contextlib.suppress(InputError):
        read_table(save(bytes(data)))
