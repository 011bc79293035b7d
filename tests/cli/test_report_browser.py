"""The three reports in a real browser, opened from the disk. Each page is loaded once."""

import io
from contextlib import chdir, redirect_stdout
from itertools import pairwise
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import srrm
from srrm.cli import main

sync_api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
from tools.screenshots import LAPTOP, find_browser, launch  # noqa: E402

pytestmark = [
    pytest.mark.skipif(find_browser() is None, reason="no Chromium on the PATH or in SRRM_BROWSER"),
]

PHONE = {"width": 360, "height": 740}
# Routers in a line. The links and flows are named after them.
ROUTERS = ["</script><b>a", "<img src=x onerror=f()>", "%{x}$x$&amp;", "שלום", "W" * 70]
A, B, C, D, E = ROUTERS
TIMES = pd.date_range("2024-03-20", periods=240, freq="5min", name="time")
COMMANDS = {
    "detect": ("detect <i>.csv --topology net.xml -o found", "found/report.html"),
    "complete": ("complete holes.csv -o full.csv", "full.report.html"),
    "tomography": ("tomography <i>.csv --topology net.xml --flows s.csv -o .", "report.html"),
}


def links(*path):
    return [f"{u}-{v}" for u, v in pairwise(path)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A to C rises by 900 in bins 60 to 65, and E to C by 300 in bin 180."""
    folder, rng = tmp_path_factory.mktemp("reports"), np.random.default_rng(0)
    with chdir(folder):
        nx.write_graphml(nx.path_graph(ROUTERS), "net.xml")
        routing = srrm.io.read_topology("net.xml")
        values = np.outer(1 + 0.1 * np.sin(np.arange(240) / 30), rng.uniform(20, 40, 25))
        flows = pd.DataFrame(values + rng.normal(0, 0.5, values.shape), TIMES, routing.columns)
        flows.loc[TIMES[60:66], f"{A}-{C}"] += 900
        flows.loc[TIMES[180], f"{E}-{C}"] += 300
        loads = flows @ routing.T
        loads.to_csv("<i>.csv")
        loads.mask(rng.random(loads.shape) < 0.1).to_csv("holes.csv")
        flows.mask(rng.random(flows.shape) < 0.7).to_csv("s.csv")
    return folder


@pytest.fixture(scope="module")
def browser():
    with sync_api.sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture(scope="module")
def opened(browser, folder):
    """Return a function that gives a command's report, at a laptop's width."""
    reports = {}

    def open_report(command):
        if command not in reports:
            line, name = COMMANDS[command]
            with chdir(folder), redirect_stdout(io.StringIO()):
                assert main(line.split()) == 0
            # The reader's time zone must not move the charts.
            page = browser.new_page(timezone_id="Asia/Tokyo", has_touch=command == "complete")
            page.set_default_timeout(90_000)  # for a busy machine
            faults, address = [], (folder / name).as_uri()
            page.on("console", lambda m: m.type in ("error", "warning") and faults.append(m.text))
            page.on("pageerror", lambda error: faults.append(str(error)))
            page.on("request", lambda r: r.url.startswith((address, "data:")) or faults.append(r))
            page.set_viewport_size(LAPTOP)
            page.goto(address)
            reports[command] = SimpleNamespace(page=page, faults=faults)
        page = reports[command].page
        resize(page, LAPTOP)
        return page

    open_report.reports = reports
    return open_report


@pytest.fixture(autouse=True)
def _no_error_and_no_request(opened):
    yield
    faults = [report.faults.pop() for report in opened.reports.values() if report.faults]
    assert not faults


def settle(page):
    page.evaluate("async () => { for (const _ of '123') await new Promise(requestAnimationFrame) }")


def resize(page, size):
    if page.viewport_size != size:
        page.set_viewport_size(size)
        settle(page)


def show(page, chart):
    page.evaluate(f"document.getElementById('{chart}').scrollIntoView()")
    settle(page)


def drawn(page, name):
    """Return the curves of this name in the main chart, from the top."""
    script = "name => series.data.filter(t => t.name == name).map(t => [t.y, t.x])"
    return [pd.Series(y, pd.to_datetime(x), float) for y, x in page.evaluate(script, name)]


def span(page, chart):
    ends = page.evaluate(f"document.getElementById('{chart}').layout.xaxis.range")
    return [*map(pd.Timestamp, ends)]


def lit(page):
    return {name.rsplit(": ", 1)[0] for name in texts(page, ".link.path title")}


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def read(path):
    return pd.read_csv(path, index_col=0, parse_dates=True)


def assert_drawn(curve, expected):
    assert len(curve) > 50
    np.testing.assert_allclose(curve, expected[curve.index], rtol=1e-6)


@pytest.mark.parametrize("command", COMMANDS)
def test_a_page_fits_a_laptop_and_a_phone_and_names_make_no_elements(opened, command):
    page = opened(command)
    for size in (LAPTOP, PHONE):
        resize(page, size)
        assert page.evaluate("document.documentElement.scrollWidth") <= size["width"]
        box = page.locator("#series .main-svg").first.bounding_box()
        assert size["width"] / 2 < box["width"] < size["width"] - box["x"]
        assert page.locator("#series .js-line").count()
    page.locator(".picker tbody tr").nth(1).click()
    assert page.locator(".detail:visible").get_attribute("id").endswith("-2")
    assert not page.locator("b, img, h1 i").count()
    assert page.locator("script").count() == 4
    assert all(name in page.locator("main").text_content() for name in ROUTERS[:3])


def test_picking_an_incident_shows_its_links_and_lights_its_path(opened, folder):
    page, loads = opened("detect"), read(folder / "<i>.csv")
    page.get_by_label("Incident 1", exact=True).click()
    for path, at, size in (((A, B, C), 60, 900), ((E, D, C), 180, 300)):
        assert lit(page) == {f"{u} → {v}" for u, v in pairwise(path)}
        assert f"{path[0]}-{path[-1]}" in page.locator(".detail:visible h2").text_content()
        names, curves = links(*path), drawn(page, "Measured")
        titles = texts(page, "#series .annotation-text")[1:]
        for name, title, curve, usual in zip(
            names, titles, curves, drawn(page, "Usual"), strict=True
        ):
            assert all(part in name for part in title[1 : title.index("\u2069")].split("…"))
            assert_drawn(curve, loads[name])
            assert (curve - usual)[TIMES[at]] == pytest.approx(size, rel=0.05)
        start, end = span(page, "series")
        assert TIMES[at - 40] < start < TIMES[at] < end < TIMES[at + 45]
        page.keyboard.press("ArrowDown")
    page.keyboard.press("Home")
    assert f"{A}-{B}" in page.locator("#series").text_content()
    assert f"{B}-{C}" in page.locator("#series").text_content()

    box = page.locator("#overview .point").nth(1).bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.locator("#overview .hovertext").wait_for()
    page.mouse.down(), page.mouse.up()
    page.locator("#incident-2").wait_for()
    assert page.evaluate("location.hash") == "#incident-2"


def test_a_drag_zooms_every_chart(opened):
    page = opened("detect")
    page.get_by_role("button", name="Whole trace").first.click()
    box = page.locator("#series .nsewdrag").first.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 5, box["y"] + 20)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 20, steps=2)
    page.mouse.up()
    settle(page)
    ends = span(page, "series")
    assert np.abs(pd.DatetimeIndex(ends) - TIMES[[48, 120]]).max() < pd.Timedelta("10min")
    assert abs(pd.Timestamp(page.evaluate("overview.layout.shapes[0].x0")) - ends[0]).seconds == 0
    show(page, "scores")
    assert span(page, "scores") == ends
    labels = [text.strip("\u2068\u2069") for text in texts(page, "#scores .ytick text")]
    assert {f"{A}-{C}", f"{C}-{D}"} <= set(labels)
    edges, events = page.evaluate("[scores.data[1].x, scores.data[1].z]")
    columns = np.flatnonzero(np.array(events[labels.index(f"{A}-{C}")], float) > 0.75)
    assert [*(pd.to_datetime(edges)[columns] + pd.Timedelta("150s"))] == [*TIMES[60:66]]
    page.get_by_role("button", name="Zoom in").last.click()
    assert np.ptp(span(page, "series")) / np.ptp(ends) == pytest.approx(0.5, abs=1e-3)


def test_a_filled_series_is_found_by_name_and_drawn_with_its_interval(opened, folder):
    page, name = opened("complete"), f"{B}-{C}"
    page.get_by_label("Find by name").fill(name.upper())
    assert texts(page, ".picker tbody tr:visible a") == [name]
    given = read(folder / "holes.csv")[name]
    assert_drawn(*drawn(page, "Measured"), given)
    assert_drawn(*drawn(page, "Estimated"), read(folder / "full.csv")[name].where(given.isna()))
    for end in ("low", "high"):
        assert_drawn(*drawn(page, end), read(folder / f"full.{end}.csv")[name])


def test_on_a_touch_screen_the_buttons_zoom_and_a_drag_is_left_to_scroll(opened):
    page = opened("complete")
    assert page.evaluate("series.layout.dragmode") is False
    for button in ("Zoom in", "Later"):
        page.get_by_role("button", name=button).tap()
    assert span(page, "series") == [TIMES[i] + pd.Timedelta("150s") for i in (119, 239)]
    page.get_by_role("button", name="Whole trace").tap()


def test_a_flow_is_drawn_with_its_samples_its_interval_and_its_route(opened, folder):
    page, name = opened("tomography"), f"{A}-{D}"
    page.get_by_role("link", name=name, exact=True).click()
    for curve, file in {"Estimate": "traffic", "Sample": "s", "low": "low", "high": "high"}.items():
        assert_drawn(*drawn(page, curve), read(folder / f"{file}.csv")[name])
    assert lit(page) == {f"{u} → {v}" for u, v in pairwise((A, B, C, D))}


def test_the_tables_and_the_map_read_without_javascript(browser, opened, folder):
    opened("detect")
    page = browser.new_page(java_script_enabled=False, viewport=PHONE)
    page.goto((folder / "found/report.html").as_uri(), timeout=90_000)
    for part in (".picker table", "#network", "#incident-2 table", "#list table", "#assumed"):
        assert page.locator(part).is_visible(), part
    assert not page.locator("button:visible").count()
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
