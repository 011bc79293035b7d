"""Incidents, rhythms, small flows and changes of routing, on traffic whose truth is planted."""

import numpy as np
import pandas as pd
import pytest

import srrm
from srrm.networks import geometric_graph, link_failures, route

NETWORK = route(geometric_graph(5, 12, seed=1))
ROUTING = pd.DataFrame(
    NETWORK.routing.toarray(),
    [f"{u}-{v}" for u, v in NETWORK.links],
    [f"{u}>{v}" for u, v in NETWORK.flows],
)
LONG = ROUTING.sum().idxmax()
either_way = pytest.mark.parametrize("routing", [ROUTING, None], ids=["routed", "unrouted"])


def smooth(n_bins=400, freq="5min", seed=0):
    rng = np.random.default_rng(seed)
    times = pd.date_range("2024-04-01", periods=n_bins, freq=freq)  # a Monday
    days = np.asarray((times - times[0]) / pd.Timedelta("1D"))[:, None]
    shape = 1 + 0.3 * np.sin(2 * np.pi * days + rng.random(20))
    values = rng.uniform(50, 200, 20) * (shape + 0.02 * rng.standard_normal(shape.shape))
    return pd.DataFrame(values, times, ROUTING.columns)


def detect(traffic, routing):
    return srrm.detect(traffic if routing is None else traffic @ routing.T, routing)


def spans(found):
    place = found.scores.index.get_loc
    return [(place(row.start), place(row.end)) for row in found.incidents.itertuples()]


@either_way
@pytest.mark.parametrize("bins", [1, 5, 50])
@pytest.mark.parametrize("seed", [0, 1])
def test_one_anomaly_is_one_incident(bins, seed, routing):
    traffic = smooth(seed=seed)
    traffic.loc[traffic.index[150 : 150 + bins], LONG] += 600
    found = detect(traffic, routing)
    assert spans(found) == [(150, 149 + bins)]
    (incident,) = found.incidents.itertuples()
    assert (incident.kind, incident.flows[0]) == ("rise", LONG)
    assert incident.size == pytest.approx(600, rel=0.15)
    assert found.events.flow[incident.events[0]] == LONG
    assert 149 <= found.bin_scores.argmax() <= 150 + bins


@either_way
@pytest.mark.parametrize("seed", [0, 1, 2])
def test_smooth_traffic_has_no_incident(seed, routing):
    assert detect(smooth(seed=seed), routing).incidents.empty


@either_way
def test_a_router_that_fails_is_one_incident_with_all_its_flows(routing):
    traffic = smooth()
    lost = [flow for flow in traffic if flow.startswith("0>")]
    traffic.loc[traffic.index[200:220], lost] = 0
    found = detect(traffic, routing)
    assert spans(found) == [(200, 219)]
    assert found.incidents.kind[0] == "drop"
    assert len({*found.incidents.flows[0]} & {*lost}) >= (4 if routing is None else 2)


@either_way
def test_causes_at_other_times_stay_apart_and_the_graver_leads(routing):
    traffic = smooth()
    traffic.loc[traffic.index[100], LONG] += 150
    traffic.loc[traffic.index[300], LONG] += 900
    assert spans(detect(traffic, routing)) == [(300, 300), (100, 100)]


@either_way
@pytest.mark.parametrize(("at", "seed"), [(80, 0), (110, 1), (110, 2), (200, 0), (330, 0)])
def test_a_permanent_step_is_dated_by_the_step(at, seed, routing):
    traffic = smooth(seed=seed)
    traffic.loc[traffic.index[at:], LONG] += 600
    found = detect(traffic, routing)
    assert spans(found)[0][0] == at
    assert found.incidents.kind[0] == "rise"


@either_way
@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("bins", [1, 20])
def test_a_nightly_backup_is_normal_but_not_at_noon(bins, timed, routing):
    traffic = smooth(6 * 96, "15min")
    for start in [*range(8, len(traffic), 96), 3 * 96 + 48]:
        traffic.loc[traffic.index[start : start + bins], LONG] += 400
    found = detect(traffic if timed else traffic.reset_index(drop=True), routing)
    assert spans(found)[0] == (3 * 96 + 48, 3 * 96 + 47 + bins)
    assert (found.events["size"].abs() > 150).sum() == 1
    assert 3 * 96 + 47 <= found.bin_scores.argmax() <= 3 * 96 + 48 + bins


@either_way
def test_a_job_of_every_sunday_is_normal_but_not_on_a_wednesday(routing):
    traffic = smooth(28 * 24, "1h")
    traffic.loc[(traffic.index.day_of_week == 6) & (traffic.index.hour == 3), LONG] += 900
    traffic.loc["2024-04-17 03:00", LONG] += 900
    found = detect(traffic, routing)
    assert [*found.events.start[found.events["size"] > 300]] == [pd.Timestamp("2024-04-17 03:00")]
    assert any("day and week" in note for note in found.notes)


@pytest.mark.parametrize("ratio", [1e-2, 1e-4])
@pytest.mark.parametrize("bins", [2, 40])
def test_a_small_flows_anomaly_is_found_if_its_links_show_it(ratio, bins):
    traffic = smooth().assign(small=ratio * smooth(seed=5)[LONG])
    routing = pd.concat([ROUTING, pd.DataFrame({"small": [1.0]}, ["stub"])]).fillna(0)
    routing.loc["0-1" if "0-1" in ROUTING.index else ROUTING.index[0], "small"] = 1
    traffic.loc[traffic.index[150 : 150 + bins], "small"] += 400 * ratio
    found = detect(traffic, routing)
    assert (found.events.flow[0], found.events.bins[0]) == ("small", bins)
    assert found.events["size"][0] == pytest.approx(400 * ratio, rel=0.15)
    assert found.incidents.flows[0] == ("small",)


@either_way
def test_no_columns_scale_matters(routing):
    traffic = smooth()
    traffic.loc[traffic.index[150:153], LONG] += 100
    loads = traffic if routing is None else traffic @ routing.T
    units = 2.0 ** np.random.default_rng(0).integers(-20, 20, loads.shape[1])
    plain = srrm.detect(loads, routing)
    scaled = srrm.detect(loads * units, None if routing is None else routing.mul(units, axis=0))
    np.testing.assert_allclose(scaled.scores, plain.scores, atol=1e-6)
    np.testing.assert_allclose(scaled.bin_scores, plain.bin_scores, atol=1e-9)
    np.testing.assert_allclose(scaled.nominal, plain.nominal * units)
    assert spans(scaled) == spans(plain) == [(150, 152)]


@pytest.fixture(scope="module")
def rerouted():
    """Loads under failing links, with an anomaly after a change; and each bin's routing."""
    states = link_failures(NETWORK, 400, rate=0.01, seed=0)
    tables = [
        pd.DataFrame(state.routing.toarray(), ROUTING.index, ROUTING.columns) for state in states
    ]
    traffic = smooth()
    traffic.loc[traffic.index[300:303], LONG] += 500
    loads = pd.DataFrame([r @ z for r, (_, z) in zip(tables, traffic.iterrows(), strict=True)])
    return loads.set_axis(traffic.index), tables


def test_changes_of_routing_are_no_anomalies(rerouted):
    loads, tables = rerouted
    found = srrm.detect(loads, tables)
    assert spans(found) == [(300, 302)]
    assert found.events.flow[0] == LONG
    at_the_peak = tables[found.anomalies[LONG].argmax()]
    assert found.events.links[0] == tuple(ROUTING.index[at_the_peak[LONG] > 0])
    assert len(srrm.detect(loads, ROUTING).incidents) > 2


def test_a_dict_of_routings_is_the_same_as_a_list(rerouted):
    loads, tables = rerouted
    changes = {
        str(loads.index[t]): table.iloc[::-1, ::-1] if t else table
        for t, table in reversed([*enumerate(tables)])
        if t == 0 or not table.equals(tables[t - 1])
    }
    expected = srrm.detect(loads, tables).scores
    pd.testing.assert_frame_equal(srrm.detect(loads, changes).scores, expected)
    stack = np.array([table.to_numpy() for table in tables])
    assert srrm.detect(loads, stack).events.flow[0] == ROUTING.columns.get_loc(LONG)


@pytest.mark.parametrize(
    ("routing", "message"),
    [
        ({}, "empty"),
        ({"2024-04-01 05:00": ROUTING}, "loads start at"),
        ({0: ROUTING}, "no time of the loads' kind"),
        ({"soon": ROUTING}, "no time of the loads' kind"),
        ([ROUTING] * 3, "3 routings for 400"),
        ({"2024-04-01": ROUTING, "2024-04-02": ROUTING.iloc[:, 1:]}, "2024-04-02.*other flows"),
        ({"2024-04-01": ROUTING, "2024-04-02": ROUTING.iloc[1:]}, "2024-04-02.*routing has no"),
    ],
)
def test_a_bad_change_of_routing_names_its_cause(routing, message):
    with pytest.raises(ValueError, match=message):
        srrm.detect(smooth() @ ROUTING.T, routing)
