"""Results describe themselves in a line, and their pictures show what was planted in the data."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib import dates

import srrm

LINKS, FLOWS = ["A-B", "B-C"], ["_a", "b", r"$\no{$"]
ROUTING = pd.DataFrame([[1, 0, 1], [0, 1, 1]], LINKS, FLOWS)
TIMES = pd.date_range("2024-03-01", periods=200, freq="5min")
TRUTH = pd.DataFrame(np.random.default_rng(0).normal([100, 200, 50], 1, (200, 3)), TIMES, FLOWS)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def line(axes, label):
    (found,) = (one for one in axes.lines if one.get_label() == label)
    return np.asarray(found.get_ydata())


def spiked():
    flows = TRUTH.copy()
    flows.iloc[120:123, 2] += 50
    return flows @ ROUTING.T


@pytest.fixture(scope="module")
def filled():
    table = TRUTH.assign(empty=np.nan)
    table.iloc[50:70, 0] = table.iloc[90, 1] = np.nan
    with pytest.warns(UserWarning, match="no value"):
        return srrm.fill(table)


def test_an_incident_is_drawn_at_its_time_and_flow_despite_a_gap():
    found = srrm.detect(spiked().drop(TIMES[20:80]), ROUTING)
    assert repr(found) == "Detection(incidents=1, events=1, scores=<140 × 3>, threshold=0.75)"
    figure = found.plot()
    figure.draw_without_rendering()  # a name that was read as mathematics would fail here
    scores, rows, cells = figure.axes[:3]
    start, end = dates.date2num(TIMES[[120, 122]])
    assert len(scores.patches) == 1
    assert np.flatnonzero(np.isnan(scores.lines[0].get_ydata())).tolist() == [20]
    assert list(rows.lines[0].get_xdata()) == [start, end]
    assert [label.get_text() for label in rows.get_yticklabels()] == [r"\$\no{\$"]
    image = cells.images[0].get_array()
    assert np.argwhere(image.filled(0) > 0.75).tolist() == [[2, 120], [2, 121], [2, 122]]
    assert image.mask[:, 20:80].all()


@pytest.mark.parametrize(
    "index", [pd.RangeIndex(500, 700), TIMES.to_period(), pd.Index(["same"] * 100 + [*range(100)])]
)
def test_without_dates_an_incident_is_drawn_at_its_position(index):
    rows = srrm.detect(spiked().set_axis(index)).plot().axes[1]
    assert list(rows.lines[0].get_xdata()) == [120, 122]
    assert rows.get_yticklabels()[0].get_text().endswith(" and 1 more")


def test_a_detection_built_without_incidents_is_drawn():
    scores = TRUTH / 1000
    found = srrm.Detection(pd.DataFrame(), scores, scores, scores, 0.75, ())
    top, cells = found.plot().axes[:2]
    assert "no incident" in top.get_title()
    np.testing.assert_array_equal(top.lines[0].get_ydata(), scores["b"])
    assert cells.images[0].get_clim() == (0, 1)


def test_a_filling_shows_its_gaps_and_their_interval(filled):
    first, *others = filled.plot().axes
    assert first.get_title() == "Series _a: the most filled cells"
    assert [axes.get_title() for axes in others] == ["Series b: the largest with a gap"]
    assert np.flatnonzero(np.isfinite(line(first, "Filled"))).tolist() == [*range(50, 70)]
    np.testing.assert_array_equal(line(first, "Known")[:50], TRUTH["_a"][:50])
    band = first.collections[0].get_paths()[0].vertices[:, 1]
    assert np.isin([filled.low["_a"], filled.high["_a"]], band).all()
    assert np.flatnonzero(others[0].lines[-1].get_markevery()).tolist() == [90]


def test_series_are_chosen_by_name(filled):
    figure = filled.plot(["empty", FLOWS[2]])
    figure.draw_without_rendering()
    titles = [axes.get_title() for axes in figure.axes]
    assert titles == ["Series empty: nothing is known", r"Series \$\no{\$"]
    pairs = srrm.fill(TRUTH.set_axis(pd.MultiIndex.from_product([["A"], [*"BCD"]]), axis=1))
    assert [axes.get_title() for axes in pairs.plot(("A", "C")).axes] == ["Series ('A', 'C')"]
    assert repr(pairs) == "Filling(values=<200 × 3>, validation=None)"


@pytest.mark.parametrize("series", ["c", ["b", 0], [["b"]], []])
def test_an_unknown_series_is_refused_before_a_figure_is_made(filled, series):
    plt.close("all")
    with pytest.raises(ValueError, match=r"[Nn]o series"):
        filled.plot(series)
    assert not plt.get_fignums()


def test_an_estimate_chooses_telling_flows():
    traffic = TRUTH.assign(lost=np.nan)
    spike, margin = 0 * traffic, [1, 1, 9, np.nan]
    spike.iloc[7, 1] = -30
    held = srrm.estimate_traffic([[1.0]], [[1]])
    tables = traffic, traffic - spike, spike, traffic - margin, traffic + margin
    result = srrm.TrafficEstimate(*tables, held.undetermined, held.validation, ())
    assert [axes.get_title() for axes in result.plot().axes] == [
        r"Flow \$\no{\$: the widest interval",
        "Flow b: the largest anomaly",
        "Flow _a: of median size",
    ]
    assert [axes.get_title() for axes in held.plot().axes] == ["Flow 0: the widest interval"]


def test_an_estimate_shows_its_samples():
    result = srrm.estimate_traffic(TRUTH @ ROUTING.T, ROUTING, TRUTH[["b"]][::10])
    (largest,) = result.plot("b").axes
    np.testing.assert_array_equal(line(largest, "Known")[::10], TRUTH["b"][::10])
    assert np.isfinite(line(largest, "Estimated")).sum() == 180
    held = result.validation
    error = f"error_on_held_out_{held.what}={held.error:.4g}"
    assert repr(result) == f"TrafficEstimate(traffic=<200 × 3>, undetermined=0, {error})"
    assert repr(held).endswith(f"cells={held.cells}, what={held.what!r})")


def test_a_filling_and_a_monitor_describe_themselves(filled):
    error, simple = f"{filled.validation.error:.4g}", f"{filled.validation.interpolation:.4g}"
    assert repr(filled).endswith(f"held_out_error={error}, interpolation_error={simple})")
    assert repr(filled.validation).startswith(f"Validation(error={error}, interpolation={simple},")
    monitor = srrm.Monitor(ROUTING)
    assert repr(monitor.update([1, 2])) == "Update(flows=3, events=0)"
    assert repr(monitor) == "Monitor(routing=<2 × 3>, n_samples=1, threshold=3, warm_up=300)"
