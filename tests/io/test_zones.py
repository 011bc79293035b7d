import numpy as np
import pandas as pd
import pytest

from srrm.io import InputError, read_table
from srrm.io._binning._zones import LiveClock
from srrm.io._options import Options

BERLIN = "Europe/Berlin"


def readings(start="2024-10-26 22:00", step="5min", zone=BERLIN, n=72):
    """Return a table by UTC of wall-clock times, rates and counters of 1e6 a second."""
    utc = pd.date_range(start, periods=n, freq=step, unit="us")
    wall = utc.tz_localize("UTC").tz_convert(zone).tz_localize(None)
    seconds = (utc - utc[0]).total_seconds().astype(int)
    return pd.DataFrame(
        {"time": wall, "rate": np.arange(n) * 7 % 11, "count": 5 * 10**12 + 10**6 * seconds}, utc
    )


def csv(rows, column):
    return rows[["time", column]].to_csv(index=False, date_format="%Y-%m-%dT%H:%M:%S")


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(
    ("start", "step", "zone"),
    [
        ("2024-10-26 22:00", "5min", BERLIN),
        ("2024-10-26 22:00", "30min", BERLIN),
        ("2024-10-26 22:00", "1h", BERLIN),
        ("2024-10-27 01:30", "5min", BERLIN),
        ("2024-10-26 18:30", "5min", BERLIN),
        ("2024-03-30 22:00", "5min", BERLIN),
        ("2024-11-03 03:00", "5min", "America/New_York"),
        ("2024-04-06 12:00", "5min", "Australia/Lord_Howe"),
        ("2024-04-07 00:00", "5min", "America/Santiago"),
    ],
)
def test_local_times_become_utc(save, start, step, zone, way):
    rows = readings(start, step, zone)
    frame = read_table(save(csv(rows[::way], "rate")), timezone=zone)
    assert list(frame.index) == list(rows.index)
    assert list(frame["rate"]) == list(rows["rate"])
    clock = LiveClock(Options(timezone=zone))
    if start != "2024-10-27 01:30":  # a stream cannot know that it starts in the second hour
        ticks = rows["time"].astype("int64")
        assert [clock.utc(tick, "") for tick in ticks] == list(rows.index.astype("int64"))


@pytest.mark.parametrize("by_time", [True, False])
def test_a_long_table_keeps_both_hours(save, by_time):
    rows = pd.concat([readings().assign(link=name) for name in "ab"])
    rows = rows.sort_index(kind="stable") if by_time else rows
    path = save(rows[["time", "link", "count"]].to_csv(index=False))
    with pytest.raises(InputError) as caught:
        read_table(path, counters=True)
    assert caught.value.options[0] == ("timezone", ...)
    frame = read_table(path, counters=True, timezone=BERLIN)
    np.testing.assert_array_equal(frame[1:], np.full((71, 2), 3e8))


@pytest.mark.parametrize(
    ("order", "rule"),
    [
        *(("rising", rule) for rule in ("mean", "sum", "first", "last")),
        ("falling", "sum"),
        ("sorted", "first"),
        ("shuffled", "sum"),
    ],
)
@pytest.mark.parametrize(("step", "late"), [("5min", 0), ("5min", 5), ("1h", 0), ("1h", 5)])
def test_no_rule_for_a_repeated_hour_makes_a_spike(save, rule, order, step, late):
    rows, seconds = readings(step=step), np.arange(72) % (late or 1)
    rows["time"] += pd.to_timedelta(seconds, "s")
    rows["count"] += 10**6 * seconds
    rows = {
        "rising": rows,
        "falling": rows[::-1],
        "sorted": rows.sort_values("time", kind="stable"),
        "shuffled": rows.sample(frac=1, random_state=0),
    }[order]
    got = read_table(save(csv(rows, "count")), counters=True, duplicates=rule)["count"].dropna()
    np.testing.assert_allclose(got, 1e6 * pd.Timedelta(step).total_seconds())
    assert len(got) >= (58 if order in ("rising", "falling") else 45)


def test_an_hour_in_no_clear_order_is_missing(save):
    rows = readings().sort_values("time", kind="stable")
    frame = read_table(save(csv(rows, "count")), counters=True, timezone=BERLIN)
    assert set(frame["count"].dropna()) == {3e8}
    assert any("came twice" in note for note in frame.attrs["notes"])


@pytest.mark.parametrize(("step", "increase"), [(None, 3e8), ("1h", 3.6e9)])
def test_a_counter_is_not_spread_over_the_skipped_hour(save, step, increase):
    path = save(csv(readings("2024-03-30 22:00"), "count"))
    np.testing.assert_allclose(read_table(path, counters=True, step=step).dropna(), increase)


def test_a_time_that_was_skipped(save):
    path = save("time,a\n2024-03-31 01:30,1\n2024-03-31 02:30,2\n")
    with pytest.raises(InputError, match=r"line 3.*does not exist") as caught:
        read_table(path, timezone=BERLIN)
    assert list(read_table(path, **dict(caught.value.options))["a"]) == [1, 2]


@pytest.mark.parametrize("time", ["1719835200", "2024-07-01T12:00Z", "2024-07-01 08:00 EDT"])
def test_times_that_have_a_zone_are_unaffected(save, time):
    frame = read_table(save(f"time,a\n{time},1\n"), timezone=BERLIN)
    assert frame.index[0] == pd.Timestamp("2024-07-01 12:00")


def test_names_of_zones():
    assert Options(timezone="europe/berlin").timezone == BERLIN
    for name, fix in [("Berlin", BERLIN), ("+01:00", ...), ("../x", ...), ("", ...)]:
        with pytest.raises(InputError) as caught:
            Options(timezone=name)
        assert caught.value.options == (("timezone", fix),)


def test_only_an_order_that_the_dates_allow_is_suggested(save):
    path = save("time,a\n30-01-24 10:00,1\n31-01-24 10:00,2\n")
    with pytest.raises(InputError, match="four-digit") as caught:
        read_table(path)
    assert caught.value.options == (("day_first", True),)
