"""Inputs that are valid, but unlike a clean week of a backbone."""

import numba
import numpy as np
import pandas as pd
import pytest

import srrm
from srrm.networks import geometric_graph, route
from srrm.traffic._detect import _trend

NETWORK = route(geometric_graph(5, 12, seed=1))
ROUTING = pd.DataFrame(
    NETWORK.routing.toarray(),
    [f"{u}-{v}" for u, v in NETWORK.links],
    [f"{u}>{v}" for u, v in NETWORK.flows],
)
LONG = ROUTING.sum().idxmax()
TIMES = pd.date_range("2024-03-09 12:00", periods=400, freq="5min")  # New York changes its clocks


def planted(rows=slice(100, 103), size=500, noise=0.02):
    rng = np.random.default_rng(0)
    day = np.sin(2 * np.pi * np.arange(len(TIMES))[:, None] / 288 + rng.random(20))
    values = rng.uniform(50, 200, 20) * (1 + 0.3 * day + noise * rng.standard_normal(day.shape))
    traffic = pd.DataFrame(values, TIMES, ROUTING.columns)
    traffic.loc[TIMES[rows], LONG] += size
    return traffic


def detect(traffic, routing=ROUTING, **options):
    return srrm.detect(traffic if routing is None else traffic @ routing.T, routing, **options)


def check(found, start=TIMES[100], end=TIMES[102], flow=LONG, size=500):
    event = found.events.iloc[0]
    assert (event.flow, event.start, event.end) == (flow, start, end)
    assert event["size"] == pytest.approx(size, rel=0.15)


either_way = pytest.mark.parametrize("routing", [ROUTING, None], ids=["routed", "unrouted"])


@either_way
@pytest.mark.parametrize(("start", "stop"), [(0, 1), (0, 8), (380, 400), (399, 400)])
def test_events_at_the_ends(start, stop, routing):
    check(detect(planted(slice(start, stop)), routing), TIMES[start], TIMES[stop - 1])


@either_way
@pytest.mark.parametrize("n_bins", [5, 6, 8, 9])
def test_a_spike_in_very_few_bins(n_bins, routing):
    check(detect(planted([100])[98 : 98 + n_bins], routing), end=TIMES[100])
    assert detect(planted(size=0)[:n_bins], routing).events.empty


def test_on_one_link_the_named_flow_explains_the_whole_excess():
    routing = pd.DataFrame([[1, 1, 0.5]], [LONG], list("abc"))
    (event,) = srrm.detect(planted()[[LONG]], routing).events.itertuples()
    assert {event.flow, *event.alternatives} == {*"abc"}
    assert event.size * routing.loc[LONG, event.flow] == pytest.approx(500, rel=0.1)


@either_way
@pytest.mark.parametrize(("mean", "unit"), [(0.01, 1), (0.1, 1), (0.1, 0.37), (0.5, 1)])
def test_ordinary_counts_are_no_events(mean, unit, routing):
    counts = pd.DataFrame(np.random.default_rng(0).poisson(mean, (400, 20)), TIMES, ROUTING.columns)
    counts.loc[TIMES[100], LONG] += 30
    found = detect(unit * counts, routing)
    check(found, end=TIMES[100], size=30 * unit)
    assert len(found.events) <= 4


@pytest.mark.parametrize(("kind", "shares"), [("Int64", "boolean"), ("Float32", "UInt8")])
def test_nullable_columns_are_floats_with_nan(kind, shares):
    loads = (planted() @ ROUTING.T).round()
    loads.iloc[3, 3] = np.nan
    found = srrm.detect(loads.astype(kind), ROUTING.astype(shares))
    pd.testing.assert_frame_equal(found.scores, srrm.detect(loads, ROUTING).scores)


@pytest.mark.parametrize("flat", [True, False])
def test_tuples_are_names(flat):
    links = pd.Index([*map(tuple, np.array(NETWORK.links))], tupleize_cols=not flat)
    routing = ROUTING.set_axis(pd.MultiIndex.from_tuples(NETWORK.flows), axis=1)
    found = srrm.detect((planted() @ ROUTING.T).set_axis(links, axis=1), routing[::-1])
    flow = NETWORK.flows[ROUTING.columns.get_loc(LONG)]
    assert repr(found.events.flow[0]) == repr(flow)
    assert found.events.links[0] == tuple(links[ROUTING[LONG] > 0])
    assert found.scores[flow].idxmax() in TIMES[100:103]


def test_two_flows_of_one_name_are_refused():
    with pytest.raises(ValueError, match="flow 'x' is listed twice"):
        srrm.detect(planted() @ ROUTING.T, ROUTING.set_axis(["x"] * 20, axis=1))
    with pytest.raises(ValueError, match="flow 'x' is listed twice"):
        srrm.detect(planted().set_axis(["x"] * 20, axis=1))


@pytest.mark.parametrize(
    "times",
    [
        TIMES,
        TIMES.tz_localize("UTC").tz_convert("America/New_York"),
        TIMES + pd.to_timedelta(np.random.default_rng(0).integers(0, 20, 400), "s"),
        TIMES - TIMES[0],
        pd.period_range("1990-01", periods=400, freq="M"),
        pd.date_range("1990-01-01", periods=400, freq="MS"),
    ],
    ids=["naive", "zoned", "late", "elapsed", "periods", "months"],
)
def test_gaps_in_time_are_missing_bins(times):
    kept = ~np.isin(np.arange(400), [7, 101, *range(200, 270)])
    traffic = planted().set_axis(times)
    found, blank = detect(traffic[kept]), detect(traffic.mul(np.where(kept, 1, np.nan), axis=0))
    check(found, times[100], times[102])
    pd.testing.assert_frame_equal(found.events, blank.events)
    for name in ("scores", "anomalies", "nominal"):
        pd.testing.assert_frame_equal(getattr(found, name), getattr(blank, name)[kept])
    assert "Gaps in time, taken as missing bins: 3." in found.notes
    assert not any("Gaps" in note for note in blank.notes)


@either_way
def test_the_edges_of_a_gap_of_years_are_no_events(routing):
    traffic = planted(noise=0.005).set_axis(TIMES[:250].append(TIMES[250:] + pd.Timedelta("9999D")))
    found = detect(traffic.drop(TIMES[150:250]), routing)
    check(found)
    assert not found.anomalies[140:160].any(axis=None)


def test_a_row_without_a_time_is_refused():
    with pytest.raises(ValueError, match="Row 5 of loads has no time"):
        detect(planted().set_axis(TIMES.where(np.arange(400) != 5)))


@pytest.mark.parametrize(
    "routing",
    [
        pd.concat([ROUTING, ROUTING.add_prefix("copy ", axis=0)]),
        ROUTING * np.random.default_rng(0).choice([0.25, 0.5, 1], ROUTING.shape),
    ],
    ids=["rank-deficient", "fractional"],
)
def test_unusual_routings(routing):
    check(detect(planted(), routing))


@either_way
def test_missing_samples_do_not_split_an_event(routing):
    traffic = planted(slice(100, 140), 2000)
    loads = traffic if routing is None else traffic @ routing.T
    lost = np.random.default_rng(0).random(400) < 0.5
    lost[[100, 139]] = False
    found = srrm.detect(loads.mul(np.where(lost, np.nan, 1), axis=0), routing)
    check(found, end=TIMES[139], size=2000)


def test_threads_change_nothing(monkeypatch):
    loads = planted() @ ROUTING.T
    loads = loads.mask(np.random.default_rng(0).random(loads.shape) < 0.5)
    scores = []
    for n_threads in (1, 2):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", n_threads)
        scores.append(srrm.detect(loads, ROUTING).scores)
    assert scores[0].equals(scores[1])


@pytest.mark.parametrize("second", [50, 200])
def test_flows_with_swapped_tails_are_listed_if_they_fit(second):
    routes = {"ac": [1, 0, 1, 0], "ad": [1, 0, 0, 1], "bc": [0, 1, 1, 0], "bd": [0, 1, 0, 1]}
    routing = pd.DataFrame(routes, list("abcd"))
    traffic = pd.DataFrame(np.random.default_rng(0).normal(100, 1, (300, 4)), columns=[*routes])
    traffic.loc[100, ["ac", "bd"]] += [50, second]
    events = detect(traffic, routing).events
    assert len(events) == 2
    for alternatives in events.alternatives:
        assert {*alternatives} == ({*routes} - {*events.flow} if second == 50 else set())


@either_way
@pytest.mark.parametrize("rows", [slice(0, 150), slice(250, 400)])
def test_half_a_daily_cycle_is_no_event(rows, routing):
    assert detect(planted(size=0)[rows], routing).events.bins.sum() <= 5


def test_an_outage_of_all_flows_is_no_trend():
    traffic = planted(size=0)
    traffic[50:90] = 0
    assert (detect(traffic, None).anomalies[50:90] < 0).mean(axis=None) > 0.9


def test_a_window_far_wider_than_the_trace():
    assert len(srrm.detect(planted().iloc[:50], window=10**11).scores) == 50


def test_the_trend_of_many_flows_is_learned_from_a_sample(monkeypatch):
    traffic = planted()
    whole = srrm.detect(traffic).events
    monkeypatch.setattr(_trend, "_MOST_LINKS", 20)
    pd.testing.assert_frame_equal(
        srrm.detect(traffic).events[["flow", "start", "end"]], whole[["flow", "start", "end"]]
    )
