"""What the reports say, and where they go. test_report_browser.py opens them."""

import base64
from pathlib import Path
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from srrm import fill
from srrm.cli._report import _detection, _estimates, _graph, _map, _series
from srrm.traffic._validation import Validation

DETECT = "detect loads.csv --routing routing.csv -o ."
TOMOGRAPHY = "tomography loads.csv --routing routing.csv -o ."
FAST = "--flows flows.csv --tol 0.1"


@pytest.fixture
def samples(network):
    rng = np.random.default_rng(0)
    network.flows.mask(rng.random(network.flows.shape) < 0.5).to_csv("flows.csv")
    holes = network.loads.mask(rng.random(network.loads.shape) < 0.2).iloc[:, :3]
    holes.to_csv("holes.csv")
    return holes


@pytest.fixture(autouse=True)
def _in_its_folder(srrm):
    """The fixture ``srrm`` changes the folder."""


def clear(*names):
    for name in names:
        Path(name).unlink()


def unpacked(column):
    return np.frombuffer(base64.b64decode(column["values"]), "<f4") * np.float64(column["scale"])


def test_complete_gives_its_error_beside_that_of_interpolation(srrm, report, samples):
    assert "full.report.html" in srrm("complete holes.csv -o full.csv").out
    page, expected = report("full.report.html"), fill(samples).validation
    assert f"srrm{expected.error:.1%}" in page.text
    assert f"Linear interpolation{expected.interpolation:.1%}" in page.text
    assert f"a-b{samples['a-b'].isna().sum()}" in page.text


@pytest.mark.parametrize(("errors", "n_bars"), [((np.inf, np.inf), 0), ((0.0, np.nan), 1)])
def test_an_error_that_is_no_number_gets_no_bar(errors, n_bars):
    table, told = pd.DataFrame([[0.0]]), {"source": "", "summary": "", "notes": []}
    page = _estimates.of_filling(table, [table] * 3, Validation(*errors, 1), denoised=False, **told)
    assert page.count('<th scope="row">') == n_bars


def test_a_table_without_gaps_has_no_error_to_show(srrm, report, network):
    srrm("complete loads.csv -o full.csv")
    assert "The error was not measured" in report("full.report.html").text


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("complete holes.csv -o full.csv --denoise --tol 0.1", "full.report.html"),
        (f"{TOMOGRAPHY} {FAST}", "report.html"),
    ],
)
def test_the_papers_method_says_what_it_lacks(srrm, report, samples, line, name):
    srrm(line)
    page = report(name)
    assert "gives no interval and holds no values out" in page.text
    assert "90%" not in page.text
    assert "--method papers" in page.text
    assert "--tol 0.1" in page.text


def test_tomography_without_samples_says_that_it_tested_only_loads(srrm, report, network):
    network.routing.assign(lost=0).to_csv("routing.csv", index_label="link")
    srrm(TOMOGRAPHY)
    text = report("report.html").text
    assert "only flow samples can" in text
    assert "Nothing measures this flow" in text


def test_no_path_of_this_machine_is_written_and_nothing_may_be_loaded(srrm, report, samples):
    here = Path.cwd()
    routing = "--routing", here / "routing.csv"
    srrm("detect", here / "loads.csv", *routing, "-o", here / "found")
    srrm("complete --tol 0.1", here / "holes.csv", "-o", here / "full.csv")
    srrm("tomography", here / "loads.csv", *routing, "--flows", here / "flows.csv", "-o", here)
    for name in ("found/report.html", "full.report.html", "report.html"):
        text = Path(name).read_text("utf-8")
        assert here.name not in text
        assert "site-packages" not in text
        assert "Licensed under the MIT license" in text
        assert "default-src 'none'; script-src 'sha256-" in text
        assert all(address.startswith(("data:", "#")) for address in report(name).addresses)


def test_a_script_that_knows_of_no_report_can_run_again(srrm, samples):
    for tol in ("0.1", "0.2"):
        assert srrm("complete holes.csv -o full.csv --tol", tol).status == 0
        assert srrm(TOMOGRAPHY, "--flows", "flows.csv", "--tol", tol).status == 0
        clear("full.csv", "traffic.csv", "nominal.csv", "anomalies.csv")
    reports = {path.name: path.read_text("utf-8") for path in Path().glob("*.html")}
    assert set(reports) == {"full.report.html", "report.html"}
    assert all("--tol 0.2" in text for text in reports.values())


@pytest.mark.parametrize("force", ["", "--force"])
def test_a_foreign_page_is_kept_and_stops_no_run(srrm, samples, force):
    mine = "<!DOCTYPE html>\n<p>mine"
    for name in ("full.report.html", "report.html"):
        Path(name).write_text(mine)
    run = srrm(f"complete holes.csv -o full.csv --tol 0.1 {force}")
    assert run.status == 0
    assert "No report was written" in run.err
    assert "is in tomography.report.html" in srrm(f"{TOMOGRAPHY} {FAST} {force}").out
    assert Path("full.report.html").read_text() == Path("report.html").read_text() == mine


@pytest.mark.parametrize("order", [1, -1])
def test_detect_and_tomography_share_a_folder_in_either_order(srrm, report, samples, order):
    for line in [DETECT, f"{TOMOGRAPHY} {FAST}"][::order]:
        assert srrm(line).status == 0
    assert "Anomalies in loads.csv" in report("report.html").text
    assert "Traffic estimated from loads.csv" in report("tomography.report.html").text


@pytest.mark.parametrize("join", ["-", " -> ", "_", "→"])
def test_links_names_give_the_graph_although_a_routers_name_has_a_hyphen(join):
    pairs = [("a-1", "b"), ("b", "a-1"), ("b", "c-2"), ("c-2", "b"), ("b", "b")]
    expected = {join.join(pair): pair for pair in pairs}
    assert _graph.from_names([*expected, "in-b", "b-out"]) == expected


@pytest.mark.parametrize("names", [["port-1", "port-2"], [0, 1], ["a-a", "b-b"], ["r1:eth0:in"]])
def test_other_names_give_no_map(names):
    assert _map.draw(names, None, {}) is None


def test_a_report_without_a_map_says_how_to_get_one(srrm, report, network):
    names = [f"port {i}" for i in range(6)]
    network.loads.set_axis(names, axis=1).to_csv("loads.csv")
    network.routing.set_axis(names).to_csv("routing.csv", index_label="link")
    srrm(DETECT)
    page = report("report.html")
    assert "svg" not in page.tags
    assert "There is no map, which needs --topology" in page.text


def test_a_files_coordinates_place_the_routers_with_north_up():
    graph = nx.cycle_graph(["west", "north", "east", "unplaced"])
    for name, (x, y) in {"west": (-120, 35), "north": (-100, 48), "east": (-75, 35)}.items():
        graph.add_node(name, Longitude=x, Latitude=y)
    nx.write_gml(graph, "net.gml")
    drawn = _map.draw(["WEST->north", "other"], Path("net.gml"), {})
    x, y = ({router["name"]: router[key] for router in drawn.routers} for key in "xy")
    assert x["west"] < x["north"] < x["unplaced"] < x["east"]
    assert y["north"] < y["west"] == pytest.approx(y["east"], abs=1)
    assert [drawn.links[i]["name"] for i in drawn.lit(["WEST->north", "other"])] == ["west → north"]


@pytest.mark.parametrize("names", ["a-b b-a", "a-b b-a c-d d-c", "a-b b-c c-a", "a-b b-a a-c c-a"])
def test_small_networks_and_islands_are_laid_out_apart_and_on_the_page(names):
    drawn = _map.draw(names.split(), None, {})
    points = np.array([(router["x"], router["y"]) for router in drawn.routers])
    assert ((points > 0) & (points < drawn.size)).all()
    assert np.sort(np.linalg.norm(points[:, None] - points, axis=2))[:, 1].min() > 20


@pytest.mark.parametrize("unit", [1e-60, 1, 1e60])
def test_thinning_keeps_every_spike_and_dip_in_any_unit(unit):
    values = np.random.default_rng(0).uniform(9, 11, 100_003)
    values[500::1000], values[700::1000], values[2000:2400] = 50, 1, np.nan
    time = _series.Charted(pd.RangeIndex(len(values)), 150)
    series = time.series({"y": values * unit}, [values, -values], keep=[77])
    bins = np.frombuffer(base64.b64decode(series["x"])).astype(int)
    assert {*np.flatnonzero((values == 50) | (values == 1)), 77} <= {*bins}
    assert len(bins) < _series.POINTS / 150
    np.testing.assert_allclose(unpacked(series["columns"]["y"]), values[bins] * unit, rtol=1e-6)
    assert np.isnan(values[bins]).any()


def test_a_month_of_many_series_stays_small_and_says_what_is_left_out():
    times = pd.date_range("2024-03-01", periods=8640, freq="5min")
    table = pd.DataFrame(np.random.default_rng(0).random((8640, 400)), times)
    told = {"source": "", "notes": []}
    filling = _estimates.of_filling(
        table.mask(table < 0.5), [table] * 3, None, summary="", denoised=False, **told
    )
    assert "Of 400, the first 150" in filling

    event = {"bins": 1, "size": 1.0, "score": 0.9, "kind": "rise", "alternatives": ()}
    events = pd.DataFrame(
        event
        | {"flow": i, "flows": (i,), "links": range(i, i + 8), "events": (i,)}
        | dict.fromkeys(("start", "end"), times[20 * i])
        for i in range(390)
    ).iloc[::3]
    events = events.assign(events=[(i,) for i in range(130)], links=events["links"].map(tuple))
    tables = dict.fromkeys(("scores", "anomalies", "nominal"), table)
    found = SimpleNamespace(events=events, incidents=events, threshold=0.75, **tables)
    detection = _detection.render(found, table, None, routed=True, **told)
    assert "the first 100 of 130" in detection
    for page in (filling, detection):
        assert len(page) < 12e6
        assert "only the extreme values of every" in page
