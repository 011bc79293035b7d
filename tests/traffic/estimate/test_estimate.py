import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array

import srrm
from workflow.shared import estimation

TABLES = ("traffic", "nominal", "anomalies", "low", "high")


def draw(n_bins=200, access=True):
    """Return flows × time of very different sizes, and their routing on a ring with a chord."""
    rng, graph = np.random.default_rng(0), nx.cycle_graph(6)
    graph.add_edge(0, 3)
    network = srrm.networks.route(graph)
    routing, ends = network.routing.toarray(), np.array(network.flows)
    if access:
        routing = np.vstack([routing, *(ends[:, side] == np.c_[:6] for side in (0, 1))])
    sizes, phases = rng.lognormal(0, 1.2, (30, 1)), rng.uniform(0, 2, (30, 1))
    slow = sizes * (1 + 0.3 * np.sin(np.arange(n_bins) / 30 + phases))
    return np.maximum(slow + 0.1 * sizes**0.75 * rng.normal(size=slow.shape), 0), routing


def estimate(*inputs, **options):
    """Run the estimator, and check what must always hold."""
    result = srrm.estimate_traffic(*inputs, **options)
    traffic, nominal, anomalies, low, high = (
        getattr(result, name).dropna(axis=1, how="all").to_numpy() for name in TABLES
    )
    assert np.isfinite([traffic, nominal, anomalies, low, high]).all()
    assert ((low >= 0) & (low <= traffic) & (traffic <= high) & (nominal >= 0)).all()
    np.testing.assert_allclose(nominal + anomalies, traffic, atol=1e-12 * traffic.max())
    return result


def values(result):
    return result.traffic.to_numpy().T


@pytest.mark.parametrize(
    ("access", "pattern"), [(False, "cells"), *((True, name) for name in estimation.PATTERNS)]
)
def test_samples_are_kept_and_help_and_loads_are_matched(access, pattern):
    flows, routing = draw(access=access)
    samples = estimation.sample(flows, 0.2, pattern)
    loads, sampled = routing @ flows, ~np.isnan(samples)
    alone, helped = values(estimate(loads, routing)), values(estimate(loads, routing, samples))
    np.testing.assert_array_equal(helped[sampled], flows[sampled])
    np.testing.assert_allclose(routing @ np.array([alone, helped]), [loads] * 2, rtol=1e-6)
    least_norm = np.maximum(np.linalg.pinv(routing) @ loads, 0)
    errors = [estimation.error(x, flows, samples) for x in (helped, alone, least_norm)]
    assert errors == sorted(errors)
    if pattern != "flows":
        assert errors[0] < estimation.error(estimation.interpolated(samples), flows, samples)


def test_the_held_out_error_and_the_interval_are_true_of_the_unsampled_cells():
    flows, routing = draw(600)
    samples = estimation.sample(flows, 0.2)
    result = estimate(routing @ flows, routing, samples)
    actual = [
        estimation.error(x, flows, samples)
        for x in (values(result), estimation.interpolated(samples))
    ]
    told = [result.validation.error, result.validation.interpolation]
    np.testing.assert_allclose(told, actual, rtol=0.2)
    ends = result.low.to_numpy().T, result.high.to_numpy().T
    assert 0.85 < estimation.coverage(*ends, flows, samples) < 0.95


@pytest.mark.parametrize("share", [0, 0.1])
def test_units_order_and_one_links_scale_do_not_matter(share):
    flows, routing = draw()
    rng, samples = np.random.default_rng(1), estimation.sample(flows, share)
    expected = estimate(routing @ flows, routing, samples)
    rows, columns = rng.permutation(len(routing)), rng.permutation(len(flows))
    mixed = (routing * rng.lognormal(0, 5, (len(routing), 1)))[rows][:, columns]
    for unit in (1e-6, 1e9):
        found = estimate(mixed @ flows[columns] * unit, csr_array(mixed), samples[columns] * unit)
        for name in ("traffic", "low", "high"):
            np.testing.assert_allclose(
                getattr(found, name) / unit, getattr(expected, name)[columns], atol=1e-4
            )


def test_flows_split_over_paths():
    network = srrm.networks.multipath(nx.circular_ladder_graph(3), 2, seed=0)
    flows, routing = draw()[0], network.routing.toarray()
    assert ((routing > 0) & (routing < 1)).any()
    found = values(estimate(routing @ flows, routing))
    np.testing.assert_allclose(routing @ found, routing @ flows, rtol=1e-6)
    least_norm = np.maximum(np.linalg.pinv(routing) @ routing @ flows, 0)
    assert np.abs(found - flows).sum() < 0.7 * np.abs(least_norm - flows).sum()


@pytest.mark.parametrize("size", [30, 1e6])
@pytest.mark.parametrize("dead", [False, True])
def test_a_spike_goes_to_its_flow_alone(size, dead):
    flows, routing = draw()
    flow = routing.sum(axis=0).argmax()
    flows[flow] *= not dead
    calm = values(estimate(routing @ flows, routing))
    flows[flow, 100] += size
    result = estimate(routing @ flows, routing)
    assert result.anomalies.iloc[100, flow] == pytest.approx(size, rel=0.05)
    assert np.abs(np.delete(values(result) - calm, flow, axis=0)).max() < 1
    assert (result.anomalies != 0).to_numpy().mean() < 0.01


def test_noisy_loads_are_matched_no_closer_than_their_noise():
    flows, routing = draw()
    true = routing @ flows
    noisy = true * np.random.default_rng(1).normal(1, 0.03, true.shape)
    result = estimate(noisy, routing, estimation.sample(flows, 0.1))
    fitted = routing @ values(result)
    assert np.abs(fitted - true).sum() < 0.9 * np.abs(noisy - true).sum()
    assert np.abs(fitted - noisy).sum() < np.abs(noisy - true).sum()
    assert any("contradict" in note for note in result.notes)


@pytest.mark.parametrize("fault", ["glitch", "wrong scale", "missing"])
def test_a_load_that_the_others_imply_is_put_right(fault):
    flows, routing = draw()
    loads = routing @ flows
    bins = slice(None) if fault == "wrong scale" else slice(50, 55)
    loads[2, bins] *= {"glitch": 1000, "wrong scale": 1.5, "missing": np.nan}[fault]
    fitted = routing @ values(estimate(loads, routing))
    np.testing.assert_allclose(fitted, routing @ flows, rtol=1e-3)


def test_a_spike_is_no_glitch_when_one_of_its_loads_is_missing():
    flows, routing = draw(50)
    flows[0, 20] += 1e4
    loads = routing @ flows
    loads[routing[:, 0].argmax(), 20] = np.nan
    assert values(estimate(loads, routing))[0, 20] == pytest.approx(flows[0, 20], rel=0.01)


def test_what_cannot_be_determined_is_named():
    routing = pd.DataFrame(
        [[1, 1, 0, 0, 0, 0], [0, 0, 1, 0, 0, 0], [0, 0, 0, 1, 0, 0]],
        ["x", "y", "dark"],
        ["twin", "other twin", "fixed", "behind dark", "nowhere", "sampled"],
    )
    loads = pd.DataFrame({"x": 4.0, "y": np.arange(1.0, 31), "dark": np.nan})
    result = estimate(loads, routing, pd.DataFrame({"sampled": [7.0, 7.0]}, [3, 20]))
    assert result.undetermined.to_dict("index") == {
        "behind dark": {"reason": "on no measured link", "alternatives": ()},
        "nowhere": {"reason": "on no measured link", "alternatives": ()},
        "twin": {"reason": "same links", "alternatives": ("other twin",)},
        "other twin": {"reason": "same links", "alternatives": ("twin",)},
    }
    for name in TABLES:
        assert getattr(result, name)[["behind dark", "nowhere"]].isna().all(axis=None)
    np.testing.assert_allclose(result.traffic["fixed"], loads["y"], rtol=1e-6)
    np.testing.assert_allclose(result.traffic[["twin", "other twin"]], 2, rtol=1e-4)
    np.testing.assert_allclose(result.traffic["sampled"], 7, rtol=0.05)


@pytest.fixture
def tables():
    flows, routing = draw(60)
    times = pd.date_range("2024-03-31", periods=60, freq="5min", tz="Europe/Paris")
    names = pd.Index([(f"r{i}", "s") for i in range(30)])
    routing = pd.DataFrame(routing, [f"link {i}" for i in range(len(routing))], names)
    samples = pd.DataFrame(estimation.sample(flows, 0.2).T, times, names)
    return pd.DataFrame(flows.T, times, names) @ routing.T, routing, samples


def test_tables_are_matched_by_label_and_left_unchanged(tables):
    loads, routing, samples = tables
    expected = estimate(loads.to_numpy().T, routing.to_numpy(), samples.to_numpy().T)
    inputs = loads.iloc[::-1, ::-1], routing, samples.iloc[:, ::-1].tz_convert("UTC")
    inputs = [table.astype("Float64") for table in inputs]
    copies = [table.copy() for table in inputs]
    result = estimate(*inputs)
    np.testing.assert_allclose(result.traffic, expected.traffic, rtol=0.05, atol=0.05)
    assert result.traffic.index.equals(loads.index)
    assert result.traffic.columns.equals(routing.columns)
    for table, copy in zip(inputs, copies, strict=True):
        pd.testing.assert_frame_equal(table, copy)


def test_an_array_of_samples_follows_the_callers_order_of_times(tables):
    loads, routing, samples = tables
    result = estimate(loads[::-1], routing, samples[::-1].to_numpy().T)
    pd.testing.assert_frame_equal(result.traffic, estimate(*tables).traffic, check_freq=False)


def test_a_gap_in_the_index_is_missing_bins(tables):
    loads, routing, _ = tables
    gone, blank = loads.index[20:30], loads.copy()
    blank.loc[gone] = np.nan
    expected = estimate(blank, routing).traffic.drop(gone)
    np.testing.assert_allclose(estimate(loads.drop(gone), routing).traffic, expected)


@pytest.mark.parametrize("n_bins", [1, 2, 3, 10])
@pytest.mark.parametrize("kind", ["usual", "constant", "zero", "counts", "mostly zero"])
def test_short_and_plain_traces(n_bins, kind):
    flows, routing = draw(n_bins)
    flows = {
        "usual": flows,
        "constant": np.ones(flows.shape),
        "zero": 0 * flows,
        "counts": flows.astype(int),
        "mostly zero": flows * (np.random.default_rng(0).random(flows.shape) < 0.03),
    }[kind]
    for share in (0, 0.3, 1):
        found = values(estimate(routing @ flows, routing, estimation.sample(flows, share)))
        np.testing.assert_allclose(routing @ found, routing @ flows, atol=1e-4)


def test_one_flow_one_sample_and_values_below_zero():
    result = estimate([[3, -1, np.nan, 5, 4]], [[1]], [[np.nan] * 4 + [-2]])
    np.testing.assert_allclose(values(result)[0, [0, 1, 3, 4]], [3, 0, 5, 0], atol=1e-6)
    assert sum("below zero" in note for note in result.notes) == 2


def test_loads_and_samples_that_no_traffic_can_give():
    rng, routing = np.random.default_rng(0), draw(access=False)[1]
    loads = rng.lognormal(0, 2, (len(routing), 50))
    samples = estimation.sample(rng.lognormal(0, 2, (30, 50)), 0.3)
    result = estimate(loads, routing, samples)
    largest = (routing[..., None] * np.where(np.isnan(samples), values(result), 0)).max(axis=1)
    assert (largest < 1.001 * loads).all()
    assert any("contradict" in note for note in result.notes)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda y, r, x: (y, None), "needs the routing"),
        (lambda y, r, x: (y, -r), "negative value"),
        (lambda y, r, x: (y * np.nan, r), "No link has both"),
        (lambda y, r, x: (y[:0], r), "non-empty"),
        (lambda y, r, x: (y * np.inf, r), "loads has an infinite"),
        (lambda y, r, x: (y, r, x + np.inf), "flows has an infinite"),
        (lambda y, r, x: (y, r, x.to_numpy()), "have 30 time bins, not 60"),
        (lambda y, r, x: (y, r, x.shift(freq="1D")), 'lack 60 times.*unmatched="drop"'),
        (lambda y, r, x: (y, r, x.iloc[:, [0, 0]]), "twice"),
        (lambda y, r, x: (y, r.iloc[:, [0, 0]]), "twice"),
        (lambda y, r, x: (np.ones((1500, 2)), np.eye(1500)), "Split the network"),
    ],
)
def test_bad_input_gets_its_cause(tables, change, message):
    with pytest.raises(ValueError, match=message):
        srrm.estimate_traffic(*change(*tables))
