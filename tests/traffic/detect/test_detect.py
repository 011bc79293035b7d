import numpy as np
import pandas as pd
import pytest

import srrm
from srrm.networks import geometric_graph, route

NETWORK = route(geometric_graph(8, 26, seed=1))
ROUTING = pd.DataFrame(
    NETWORK.routing.toarray(),
    [f"n{u}-n{v}" for u, v in NETWORK.links],
    [f"n{u}>n{v}" for u, v in NETWORK.flows],
)
LONG = ROUTING.sum().idxmax()
TIMES = pd.date_range("2024-03-01", periods=576, freq="5min")


def flows(noise=0.03, seed=0, even=False):
    """Two smooth days of flows of unequal sizes, without anomalies."""
    rng = np.random.default_rng(seed)
    sizes = 100 * (np.ones(ROUTING.shape[1]) if even else rng.lognormal(0, 1, ROUTING.shape[1]))
    day = np.sin(2 * np.pi * np.arange(len(TIMES))[:, None] / 288 + rng.random(sizes.size))
    values = sizes * (1 + 0.3 * day + noise * rng.standard_normal(day.shape))
    return pd.DataFrame(values, TIMES, ROUTING.columns)


def detect(traffic, routed=True, **options):
    if not routed:
        return srrm.detect(traffic, **options)
    return srrm.detect(traffic @ ROUTING.T, ROUTING, **options)


def planted(size=500.0, bins=3, **model):
    traffic = flows(**model)
    traffic.loc[TIMES[200 : 200 + bins], LONG] += size
    return traffic


@pytest.mark.parametrize("routed", [True, False])
@pytest.mark.parametrize(("size", "bins"), [(500, 1), (500, 3), (-400, 6), (2000, 60), (1e11, 2)])
def test_an_event_has_its_flow_times_size_and_links(size, bins, routed):
    found = detect(planted(size, bins), routed)
    event = found.events.iloc[0]
    assert (event.flow, event.start, event.end) == (LONG, TIMES[200], TIMES[199 + bins])
    assert event.bins == bins
    assert event["size"] == pytest.approx(size, rel=0.15)
    assert event.links == (tuple(ROUTING.index[ROUTING[LONG] > 0]) if routed else (LONG,))
    assert found.scores.max().idxmax() == LONG
    assert found.anomalies[LONG].sum() == pytest.approx(size * bins, rel=0.15)
    assert found.events["size"][1:].abs().le(abs(size) / 4).all()


def test_a_lasting_anomaly_no_larger_than_the_daily_swing_is_found():
    event = detect(planted(500, 60)).events.iloc[0]
    assert (event.flow, event.start, event.bins) == (LONG, TIMES[200], 60)


@pytest.mark.parametrize("routed", [True, False])
@pytest.mark.parametrize("even", [True, False])
@pytest.mark.parametrize("noise", [0.001, 0.01, 0.1])
def test_smooth_traffic_has_next_to_no_events(noise, even, routed):
    assert len(detect(flows(noise, even=even), routed).events) <= 3


@pytest.mark.parametrize("routed", [True, False])
def test_an_anomaly_far_below_the_mean_flow_is_found_in_quiet_traffic(routed):
    assert detect(planted(25, noise=0.01, even=True), routed).events.flow[0] == LONG


@pytest.mark.parametrize("bins", [3, 60])
def test_nominal_loads_leave_the_event_out(bins):
    clean = flows() @ ROUTING.T
    assert (detect(planted(2000, bins)).nominal / clean - 1).abs().max().max() < 0.25


@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_units_scale_the_sizes_alone(unit):
    plain, scaled = detect(planted()), detect(unit * planted())
    np.testing.assert_allclose(scaled.scores, plain.scores, atol=1e-5)
    np.testing.assert_allclose(scaled.anomalies / unit, plain.anomalies, atol=1e-3)


def test_order_and_spelling_of_names_change_nothing():
    loads = planted() @ ROUTING.T
    other = loads.iloc[::-1, ::-1].rename(columns=lambda name: name.upper().replace("-", " -> "))
    shuffled = ROUTING.sample(frac=1, random_state=0).sample(frac=1, axis=1, random_state=1)
    scores = srrm.detect(other, shuffled).scores
    pd.testing.assert_frame_equal(
        scores[ROUTING.columns], srrm.detect(loads, ROUTING).scores, check_freq=False
    )


@pytest.mark.parametrize("method", ["bayes", "papers"])
def test_missing_samples_links_and_hours(method):
    loads = planted(1500) @ ROUTING.T
    loads = loads.mask(np.random.default_rng(0).random(loads.shape) < 0.1)
    loads.iloc[300:360] = np.nan
    loads[ROUTING[LONG].idxmin()] = np.nan
    before = loads.copy()
    found = srrm.detect(loads, ROUTING, method=method)
    event = found.events.iloc[0]
    assert LONG in (event.flow, *event.alternatives)
    assert TIMES[200] <= event.start <= event.end <= TIMES[202]
    assert np.isfinite(found.scores).all(axis=None)
    assert not found.scores.iloc[300:360].any(axis=None)
    assert found.nominal.isna().sum().sum() == len(loads)
    pd.testing.assert_frame_equal(loads, before)


@pytest.mark.parametrize("method", ["bayes", "papers"])
@pytest.mark.parametrize("copies", [1, 12])
def test_flows_on_one_route_are_all_named(method, copies):
    twins = {f"twin {i}": ROUTING[LONG] for i in range(copies)}
    found = srrm.detect(planted(1500) @ ROUTING.T, ROUTING.assign(**twins), method=method)
    event = found.events.iloc[0]
    assert {event.flow, *event.alternatives} == {LONG, *twins}
    assert found.scores[LONG].equals(found.scores["twin 0"])
    assert found.anomalies.loc[TIMES[201]].sum() == pytest.approx(1500, rel=0.2)


def test_flows_that_differ_only_on_missing_links_are_all_named():
    routing = pd.DataFrame(np.c_[np.eye(4), np.eye(4)[:, 1:] + np.eye(4)[:, :1]], list("abcd"))
    rng = np.random.default_rng(0)
    loads = pd.DataFrame(100 + rng.standard_normal((300, 7)) @ routing.T.to_numpy())
    loads = loads.set_axis(routing.index, axis=1)
    loads.loc[100] = [loads.a[100] + 40, np.nan, np.nan, np.nan]
    (event,) = srrm.detect(loads, routing).events.itertuples()
    assert {event.flow, *event.alternatives} == {0, 4, 5, 6}


@pytest.mark.parametrize("routed", [True, False])
@pytest.mark.parametrize("level", [0.0, 7.0])
@pytest.mark.parametrize("n_bins", [12, 30, 400])
def test_constant_traffic(n_bins, level, routed):
    traffic = pd.DataFrame(level, TIMES[:n_bins], ROUTING.columns)
    assert detect(traffic, routed).events.empty
    traffic.loc[TIMES[2], LONG] += 3
    events = detect(traffic, routed).events
    assert [*events.flow] == [LONG]
    assert events["size"][0] == pytest.approx(3, rel=0.05)


def test_arrays_have_links_in_rows_and_a_series_is_one_flow():
    traffic = planted()
    event = srrm.detect((traffic @ ROUTING.T).to_numpy().T, NETWORK.routing).events.iloc[0]
    assert (event.flow, event.start) == (ROUTING.columns.get_loc(LONG), 200)
    assert srrm.detect(traffic[LONG]).events.start[0] == TIMES[200]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda loads: loads.iloc[:3], {}, "3 time bins"),
        (lambda loads: loads.iloc[:, 1:], {}, 'loads have no link.*unmatched="drop"'),
        (lambda loads: loads.assign(new=1.0), {}, "routing has no link 'new'"),
        (lambda loads: loads.add_prefix("x"), {}, "No link of the loads"),
        (lambda loads: pd.concat([loads, loads.iloc[:, :1]], axis=1), {}, "listed twice"),
        (lambda loads: pd.concat([loads, loads.iloc[:1]]), {}, "occurs twice"),
        (lambda loads: loads.reset_index(), {}, "make it the index"),
        (lambda loads: loads.to_numpy(), {}, "Transpose the loads"),
        (lambda loads: loads * np.inf, {}, "infinite"),
        (lambda loads: loads * np.nan, {}, "No link has"),
        (lambda loads: loads, {"method": "pca"}, "Unknown method"),
        (lambda loads: loads, {"threshold": 2}, "between 0 and 1"),
        (lambda loads: loads, {"window": 1}, "window"),
    ],
)
def test_bad_input_names_its_cause(change, options, message):
    with pytest.raises(ValueError, match=message):
        srrm.detect(change(flows() @ ROUTING.T), ROUTING, **options)


def test_unmatched_links_are_dropped_on_request_and_self_links_always():
    loads = planted() @ ROUTING.T
    spare = ROUTING[LONG].idxmin()
    found = srrm.detect(loads.drop(columns=spare).assign(new=1.0), ROUTING, unmatched="drop")
    assert found.events.flow[0] == LONG
    assert spare in found.notes[0]
    own = pd.concat([ROUTING, pd.DataFrame({"n0>n0": [1.0]}, ["n0-n0"])]).fillna(0)
    assert not srrm.detect(loads, own).scores["n0>n0"].any()


@pytest.mark.parametrize("routed", [True, False])
def test_a_rare_event_outranks_the_larger_bursts_of_a_habitual_flow(routed):
    traffic = planted()
    habitual = ROUTING.sum().idxmin()
    traffic.loc[TIMES[10::30], habitual] += 3000
    events = detect(traffic, routed).events
    assert events.flow[0] == LONG
    assert (events.flow == habitual).sum() >= len(TIMES[10::30])
