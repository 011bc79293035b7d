"""Following an option that an error suggests gives the right table, with no second refusal."""

import numpy as np
import pandas as pd
import pytest

from srrm.io import InputError, read_table

TIMES = pd.date_range("2024-03-01", periods=12, freq="5min")
IN, OUT, DROPS = np.random.default_rng(0).integers(1000, 9000, (3, 12, 2))


def long(header, row):
    rows = (f"{TIMES[t]},{row(t, k)}" for t in range(12) for k in range(2))
    return "\n".join([f"time,{header}", *rows])


def followed(path, **given):
    with pytest.raises(InputError) as refusal:
        read_table(path, **given)
    return [read_table(path, **given | {name: value}) for name, value in refusal.value.options]


def test_each_way_to_choose_among_columns_of_values_works(save):
    text = long("link,in,out,drops", lambda t, k: f"{'uv'[k]},{IN[t, k]},{OUT[t, k]},{DROPS[t, k]}")
    every, *single = followed(save(text))
    for name, table, values in zip(("in", "out", "drops"), single, (IN, OUT, DROPS), strict=True):
        np.testing.assert_array_equal(table[["u", "v"]], values)
        np.testing.assert_array_equal(every[[f"u {name}", f"v {name}"]], values)


def test_advice_keeps_what_is_already_ignored(save):
    text = long("link,in,out,drops", lambda t, k: f"{'uv'[k]},{IN[t, k]},{OUT[t, k]},{DROPS[t, k]}")
    _, *single = followed(save(text), ignore="drops")
    np.testing.assert_array_equal(single, [IN, OUT])


@pytest.mark.parametrize(
    ("header", "cells", "names"),
    [
        ("link,speed", ["u,1000", "v,100"], ["u", "v"]),
        ("ifName,ifIndex", ["u,1", "v,2"], ["u", "v"]),
        ("ifIndex", ["7", "12"], ["7", "12"]),
        ("host,ifIndex", ["r1,7", "r1,12"], ["7", "12"]),
    ],
)
def test_numbers_that_describe_a_series_are_not_traffic(save, header, cells, names):
    table = read_table(save(long(f"{header},value", lambda t, k: f"{cells[k]},{IN[t, k]}")))
    assert list(table.columns) == names
    np.testing.assert_array_equal(table, IN)


def test_ids_polled_one_after_another_are_not_a_series(save):
    rows = (
        f"{TIMES[t] + pd.Timedelta(20 * k, 's')},{k + 5},{IN[t, k]}"
        for t in range(12)
        for k in range(2)
    )
    table = read_table(save("\n".join(["time,port_id,value", *rows])))
    np.testing.assert_array_equal(table[["5", "6"]], IN)


def test_series_that_go_by_numbers_are_not_offered_a_merge(save):
    tables = followed(save(long("circuit,value", lambda t, k: f"{k + 5},{IN[t, k]}")))
    np.testing.assert_array_equal(tables, [IN])


@pytest.mark.parametrize(
    "text",
    [
        "time,a,b\n" + "".join(f"{TIMES[t]},{IN[t, 0]} widgets,{IN[t, 1]}\n" for t in range(12)),
        "link,value\n" + "".join(f"{'uv'[k]},{IN[t, k]}\n" for t in range(12) for k in range(2)),
    ],
    ids=["unknown unit", "long without times"],
)
def test_traffic_and_its_names_are_never_offered_to_ignore(save, text):
    with pytest.raises(InputError) as refusal:
        read_table(save(text))
    assert "ignore" not in dict(refusal.value.options)


def test_a_column_of_addresses_is_offered_to_ignore(save):
    rows = "".join(f"{TIMES[t]},10.0.0.1,{IN[t, 0]},{IN[t, 1]}\n" for t in range(12))
    np.testing.assert_array_equal(followed(save("time,agent,a,b\n" + rows)), [IN])


@pytest.mark.parametrize("header", ["time,load\n", ""])
@pytest.mark.parametrize("digits", [1, 3, 6, 12])
def test_one_whole_number_beside_a_time_is_not_its_fraction(save, header, digits):
    values = np.random.default_rng(0).integers(10 ** (digits - 1), 10**digits, 12)
    text = header + "".join(f"{time},{value}\n" for time, value in zip(TIMES, values, strict=True))
    np.testing.assert_array_equal(read_table(save(text)).iloc[:, 0], values)


def test_files_in_bits_and_in_bytes_are_not_joined(save):
    for name, unit in (("a.csv", "Mb/s"), ("b.csv", "MB/s")):
        path = save(
            "time,v\n" + "".join(f"{TIMES[t]},{IN[t, 0]} {unit}\n" for t in range(12)), name
        )
    with pytest.raises(InputError, match=r"'a.csv' is in bits, but 'b.csv' in bytes"):
        read_table(path.parent)
