"""The commands and read_prometheus, against a real Prometheus on loopback."""

import json
import shutil
import socket
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import requests

from srrm.io import InputError, read_prometheus, read_table
from srrm.io._prometheus import _live, _span

pytestmark = pytest.mark.skipif(
    not (shutil.which("prometheus") and shutil.which("promtool")),
    reason="prometheus and promtool are not installed",
)
START, LINKS, N, JUMP = 1_709_251_200, ["A-B", "B-A", "B-C"], 120, 90
RANGE = {"start": START, "end": START + 60 * N, "step": "1m"}
FLAGS = f"--query ifHCInOctets --start {START} --step 1m --counters"


def samples():
    """Yield two hours of scrapes, which are uneven, and of which some are missed."""
    rng = np.random.default_rng(0)
    for j, link in enumerate(LINKS):
        times = (60 * np.arange(N) + 20 + rng.uniform(-9, 9, N)).round(3)
        rates = 1e6 * (1 + 0.01 * rng.normal(size=N))
        rates[JUMP] *= 5 if link == "B-A" else 1
        counts = 1e12 + np.cumsum(rates * np.diff(times, prepend=0))
        labels = f'ifName="{link}",ifIndex="{j}"'
        for k in range(N):
            if k != 40 + j:
                yield f"ifHCInOctets{{{labels}}} {counts[k]:.0f} {START + times[k]:.3f}"
    for name, seconds in (("early", range(0, 600, 60)), ("late", range(6000, 7200, 60))):
        yield from (f'load{{link="{name}"}} 7 {START + second}' for second in seconds)


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prometheus")
    (folder / "samples").write_text("\n".join([*samples(), "# EOF\n"]))
    (folder / "prometheus.yml").write_text("{}")
    fill = ["promtool", "tsdb", "create-blocks-from", "openmetrics", "samples", "data"]
    subprocess.run(fill, cwd=folder, check=True, capture_output=True, timeout=60)
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    url = f"http://{address}/prefix"
    flags = ["--config.file=prometheus.yml", "--storage.tsdb.path=data"]
    flags += ["--storage.tsdb.retention.time=100y", f"--web.listen-address={address}"]
    command = ["prometheus", *flags, f"--web.external-url={url}"]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) as server:
        try:
            for _ in range(600):
                assert server.poll() is None
                with suppress(requests.ConnectionError):
                    if requests.get(f"{url}/-/ready", timeout=10).ok:
                        break
                time.sleep(0.05)
            yield url
        finally:
            server.kill()


def test_a_long_range_has_each_point_once(url):
    frame = read_prometheus(url, "time()", start=START, end=START + 25_000, step=1, counters=False)
    np.testing.assert_array_equal(frame["value"], START + np.arange(25_001))


def test_series_that_come_and_go_are_joined(url):
    frame = read_prometheus(url, "load", start=START, end=START + 7200, step=0.5)
    assert (len(frame), list(frame)) == (14_401, ["early", "late"])
    assert frame["late"].first_valid_index() == pd.Timestamp(START + 6000, unit="s")
    assert frame["late"].count() == 2401


def test_uneven_and_missed_scrapes_make_no_spike(url):
    with pytest.raises(InputError, match="counters"):
        read_prometheus(url, "ifHCInOctets", **RANGE)
    frame = read_prometheus(url, 'ifHCInOctets{ifName!="B-A"}', **RANGE, counters=True)
    assert frame.count().min() >= N - 3
    np.testing.assert_allclose(frame.stack().dropna(), 60e6, rtol=0.05)


def test_times_respect_the_zone(url):
    times = {"start": "2024-03-01 01:00", "end": "2024-03-01T00:10Z"}
    frame = read_prometheus(url, "vector(1)", **times, timezone="Europe/Berlin")
    assert list(frame.index) == list(pd.date_range("2024-03-01", periods=3, freq="5min"))
    for start in ("1h ago", "1h", "now-60m", "-0.5h30min", pd.Timedelta(hours=1)):
        assert len(read_prometheus(url, "vector(1)", start=start)) in (12, 13)


def test_the_servers_error_is_shown(url):
    with pytest.raises(InputError, match=r"400 .*parse error"):
        read_prometheus(url, "rate(", **RANGE)


def test_promtools_json_and_a_range_selector(url, tmp_path):
    times = [f"--start={START}", f"--end={START + 7200}", "--step=5m"]
    command = ["promtool", "query", "range", "-o", "json", *times, url, "rate(ifHCInOctets[5m])"]
    path = tmp_path / "range.json"
    path.write_bytes(subprocess.run(command, check=True, capture_output=True, timeout=60).stdout)
    assert list(read_table(path)) == LINKS
    asked = {"query": "ifHCInOctets[2h]", "time": START + 7200}
    path.write_bytes(requests.get(f"{url}/api/v1/query", asked, timeout=60).content)
    np.testing.assert_allclose(read_table(path, counters=True)["A-B"].dropna(), 60e6, rtol=0.05)


def test_detect(url, srrm):
    run = srrm(f"detect {url} {FLAGS} --end {START + 7200} -o out")
    assert run.status == 0, run.err
    top = pd.read_csv("out/events.csv").iloc[0]
    assert (top["flow"], top["start"]) == ("B-A", "2024-03-01 01:31:00")


def test_track_resumes_and_follows(url, srrm, monkeypatch):
    line, end = f"track {url} {FLAGS} --warm-up 50", START + 7200
    whole = srrm(f"{line} --end {end}")
    alerts = [json.loads(text) for text in whole.out.splitlines()]
    assert ("B-A", "2024-03-01T01:31:00") in [(one["flow"], one["time"]) for one in alerts]
    parts = [srrm(f"{line} --state s --end {stop}") for stop in (START + 5400, end, end)]
    assert [part.status for part in parts] == [0, 0, 0]
    assert "".join(part.out for part in parts) == whole.out
    assert "0 samples" in parts[2].err
    assert Path("s").exists()

    clock = [(START + 3000) * 10**6]
    monkeypatch.setattr(_span, "now", lambda: clock[-1])
    monkeypatch.setattr(_live, "sleep", lambda _: clock.append(clock[-1] + 200 * 10**6))
    assert srrm(f"{line} --follow --end {end}").out == whole.out


def test_a_resumed_run_keeps_the_link_that_is_gone(url, srrm):
    line = f"track {url} --query load --start {START} --step 1m --state s --end"
    assert srrm(line, START + 6300).status == 0
    run = srrm(line, START + 6600)
    assert (run.status, "5 samples" in run.err) == (0, True), run.err
