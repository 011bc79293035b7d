from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import coo_array

from srrm import Monitor, Tracker
from srrm._userdata import _checkpoint

SAMPLE = Path(__file__).with_name("format1.txt")


def loads_of(flows, routing):
    return flows if routing is None else flows @ routing.T


def feed(monitor, loads):
    """Return the scores (time × flows), and the events."""
    updates = [monitor.update(y, time) for time, y in loads.iterrows()]
    events = [update.events for update in updates if len(update.events)] or [updates[0].events]
    return pd.DataFrame([update.scores for update in updates]), pd.concat(events)


def run(flows, routing):
    return feed(Monitor(routing, warm_up=60), loads_of(flows, routing))


def places(events):
    return list(zip(events["sample"], events["flow"], strict=True))


def plant(flows, first, length, size, flow="a-c"):
    flows.iloc[first : first + length, flows.columns.get_loc(flow)] += size


def state(monitor, tmp_path):
    monitor.save(tmp_path / "state")
    return (tmp_path / "state").read_bytes()


@pytest.mark.parametrize(
    ("length", "size"), [(1, 300), (5, -300), (12, 300), (40, -300), (40, 1e6), (100, 300)]
)
def test_an_anomaly_is_one_event_however_long(case, length, size):
    plant(case.flows, 100, length, size)
    scores, events = run(*case)
    assert places(events) == [(100, "a-c")]
    assert events["size"].item() == pytest.approx(size, rel=0.1)
    assert events["time"].item() == case.flows.index[100]
    assert events["links"].item() == (("a-c",) if case.routing is None else ("a-b", "b-c"))
    assert scores.iloc[100].idxmax() == "a-c"


def test_a_permanent_shift_becomes_the_new_normal(case):
    plant(case.flows, 80, 120, 300)
    plant(case.flows, 150, 1, 1000)
    scores, events = run(*case)
    assert places(events) == [(80, "a-c"), (150, "a-c")]
    assert scores["a-c"][120:150].max() < scores["a-c"][80] / 5


def test_an_anomaly_that_comes_back_or_gets_far_worse_is_told_again(case):
    plant(case.flows, 80, 20, 300)
    plant(case.flows, 150, 4, 300)
    plant(case.flows, 153, 1, 3000)
    assert places(run(*case)[1]) == [(80, "a-c"), (150, "a-c"), (153, "a-c")]


def test_a_flow_that_always_bursts_falls_silent(case):
    for first in range(20, 200, 10):
        plant(case.flows, first, 1, 300)
    plant(case.flows, 195, 1, 2000)
    assert places(run(*case)[1]) == [(195, "a-c")]


def test_a_huge_outlier_does_not_hide_the_next_anomaly(case):
    plant(case.flows, 80, 1, 1e15)
    plant(case.flows, 110, 1, 300)
    assert places(run(*case)[1]) == [(80, "a-c"), (110, "a-c")]


def test_results_owe_nothing_to_the_future(case):
    """Also, a later update does not change a result that was handed out."""
    loads, monitor = loads_of(*case), Monitor(case.routing)
    early = feed(Monitor(case.routing), loads[:50])[0]
    updates, buffer = [], np.zeros(loads.shape[1])
    for i, (time, y) in enumerate(loads[:80].iterrows()):
        buffer[:] = y * (1 if i < 50 else 7)
        updates.append(monitor.update(buffer, time))
    np.testing.assert_array_equal([update.scores for update in updates[:50]], early)


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_units_do_not_matter(case, unit):
    plant(case.flows, 100, 3, 300)
    scores, events = run(*case)
    if case.routing is None:  # nor does one column's scale
        unit = np.geomspace(1, unit, 20)
    scaled, again = run(case.flows * unit, case.routing)
    np.testing.assert_allclose(scaled, scores, rtol=1e-5, atol=1e-6)
    assert places(again) == places(events)


def test_a_series_is_matched_by_name(case):
    loads = loads_of(*case)[:40]
    monitor = Monitor(case.routing)
    feed(monitor, loads[:1])
    turned = feed(monitor, loads.iloc[1:, ::-1].rename(columns=str.upper).astype("Float64"))[0]
    np.testing.assert_array_equal(turned, feed(Monitor(case.routing), loads)[0][1:])


def test_the_type_of_the_routing_does_not_matter(ring):
    loads, matrix = loads_of(*ring)[:30], ring.routing.to_numpy()
    expected = feed(Monitor(ring.routing), loads)[0]
    for routing in matrix, coo_array(matrix.astype(int)):
        np.testing.assert_array_equal(feed(Monitor(routing), loads)[0], expected)
    late = Monitor()
    scores = [late.update(y, routing=ring.routing).scores for _, y in loads.iterrows()]
    np.testing.assert_array_equal(scores, expected)


def test_missing_values_raise_no_events_and_hide_few(case):
    plant(case.flows, 150, 4, 300)
    loads = loads_of(*case)
    lost = np.random.default_rng(0).random(loads.shape) < 0.2
    lost[150] = False
    lost[90:93] = lost[:, -1] = lost[100:140, -2] = True
    scores, events = feed(Monitor(case.routing, warm_up=60), loads.mask(lost))
    assert places(events) == [(150, "a-c")]
    assert np.isfinite(scores).all(axis=None)
    assert not scores[90:93].any(axis=None)


def test_a_gap_in_time_raises_no_events(case):
    case.flows.iloc[130:] += 200
    plant(case.flows, 160, 1, 600)
    flows = case.flows.drop(case.flows.index[100:130])
    assert places(run(flows, case.routing)[1]) == [(130, "a-c")]


def test_a_new_routing_raises_no_events(ring):
    moved = ring.routing.copy()
    for flow in "a-b", "a-c", "e-b":  # the other way round, as if a-b were down
        back = {link: link[::-1] for link in moved.index}
        around = ["a-b", "b-c", "c-d", "d-e", "e-a"]
        unused = [back[link] for link in around if not moved.loc[link, flow]]
        moved[flow] = moved.index.isin(unused).astype(float)
    plant(ring.flows, 110, 1, 300)
    monitor = Monitor(ring.routing, warm_up=60)
    feed(monitor, loads_of(*ring)[:100])
    after = loads_of(ring.flows, moved)[100:]
    assert monitor.update(after.iloc[0], routing=moved.iloc[::-1, ::-1]).events.empty
    events = feed(monitor, after[1:])[1]
    assert places(events) == [(110, "a-c")]
    assert set(events["links"].item()) == {"a-e", "e-d", "d-c"}


def test_traffic_that_starts_late_is_learned(case):
    case.flows.iloc[:30] = 0
    plant(case.flows, 190, 1, 2000)
    events = run(*case)[1]
    assert places(events[events["sample"] > 100]) == [(190, "a-c")]


@pytest.mark.parametrize("level", [0, -5, 1e9])
def test_constant_loads_score_nothing_until_they_move(case, level):
    flows = case.flows[:80] * 0 + level
    plant(flows, 70, 1, abs(level) + 1)
    assert places(run(flows, case.routing)[1]) == [(70, "a-c")]


@pytest.mark.parametrize("routing", [None, [[1]], [[1, 1, 0]]])
def test_one_link_of_counts(routing):
    counts = np.random.default_rng(0).poisson(0.3, (400, 1))
    counts[390] += 100
    monitor = Monitor(routing)
    alerted = [i for i, y in enumerate(counts) if len(monitor.update(y).events)]
    assert 390 in alerted
    assert counts[alerted].min() > 2  # smaller counts are common


def test_the_usual_day_excuses_what_happens_every_day():
    times = pd.date_range("2024-03-01", periods=12 * 24, freq="h", tz="Europe/Paris")
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(len(times), 1)), times)
    table[0] += 50 * (times.hour == 3)
    table.iloc[11 * 24 + 15] += 200
    scores, events = feed(Monitor(warm_up=6 * 24), table)
    assert places(events) == [(11 * 24 + 15, 0)]
    assert scores[0][10 * 24 + 3] < scores[0][24 + 3] / 2


def test_resuming_is_exact_and_the_state_does_not_grow(case, tmp_path):
    plant(case.flows, 100, 30, 300)
    loads = loads_of(*case).rename(columns=lambda name: tuple(name.split("-")))
    whole, parts = (Monitor(case.routing, warm_up=60) for _ in range(2))
    expected, sizes = feed(whole, loads)[0], []
    for first, last in (0, 2), (2, 101), (101, 102), (102, 200):
        sizes.append(len(state(parts, tmp_path)))
        parts = Monitor.load(tmp_path / "state")
        scores = feed(parts, loads[first:last])[0]
        np.testing.assert_array_equal(scores, expected[first:last])
        assert scores.columns.equals(expected.columns)
    assert state(parts, tmp_path) == state(whole, tmp_path)
    assert max(sizes[1:]) - min(sizes[1:]) <= 2  # the digits of the count of samples


def test_a_checkpoint_of_format_1_is_read():
    """It has seen 50 samples of two links at about 100, with a deviation of 1."""
    monitor = Monitor.load(SAMPLE)
    events = monitor.update(pd.Series({"b-c": 150, "a-b": 150})).events
    assert places(events) == [(50, "a-c")]
    assert events["size"].item() == pytest.approx(50, abs=3)


def test_bad_checkpoints_are_refused(tmp_path):
    path, good = tmp_path / "state", SAMPLE.read_bytes()
    for content, cause in {
        good[:-100]: "truncated",
        good.replace(b'"n_samples":50', b'"n_samples":51'): "damaged",
        good.replace(b"format 1", b"format 2"): "Upgrade",
    }.items():
        path.write_bytes(content)
        with pytest.raises(ValueError, match=cause):
            Monitor.load(path)
    _checkpoint.write(path, _checkpoint.read(SAMPLE, "monitor") | {"n_flows": 2}, "monitor")
    with pytest.raises(ValueError, match="damaged"):
        Monitor.load(path)
    Tracker(None).save(path)
    with pytest.raises(ValueError, match="not a monitor checkpoint"):
        Monitor.load(path)


def test_a_failed_update_changes_nothing(ring, tmp_path):
    loads, monitor, routing = loads_of(*ring), Monitor(ring.routing), ring.routing
    feed(monitor, loads[:20])
    before, y = state(monitor, tmp_path), loads.iloc[20]
    good = {"y": y, "time": y.name, "routing": routing.assign(**{"a-c": 1.0})}
    for change, cause in [
        ({"y": y.to_numpy()[1:]}, "each of 10 links"),
        ({"y": y.rename({"a-b": "x-y"})}, "x-y"),
        ({"y": y * np.inf}, "infinite"),
        ({"y": loads}, "one sample"),
        ({"y": ["many"] * 10}, "real numbers"),
        ({"time": loads.index[19]}, "not after"),
        ({"time": "soon"}, "time must be"),
        ({"time": pd.NaT}, "time must be"),
        ({"routing": routing.drop(columns="a-c")}, "no flow 'a-c'"),
        ({"routing": routing.to_numpy()[:, 1:]}, "shape"),
        ({"routing": routing * np.nan}, "NaN"),
        ({"routing": routing * 0}, "only zeros"),
    ]:
        with pytest.raises(ValueError, match=cause):
            monitor.update(**good | change)
        assert state(monitor, tmp_path) == before
