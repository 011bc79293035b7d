import io
import itertools
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from srrm import Monitor, Tracker
from srrm.traffic._monitor._episodes import Episodes
from srrm.traffic._monitor._papers import ScoredTracker

TRACK = "track --routing routing.csv --warm-up 20 --threshold 0.1"
MODELS = {"traffic": Monitor, "papers": Tracker}
RELEASED = Path(__file__).parent / "released"


@pytest.fixture(params=MODELS)
def method(request):
    return request.param


@pytest.fixture
def track(method):
    return f"{TRACK} --method {method}"


@pytest.fixture
def busy(network, tmp_path):
    """Loads with a spike in every third bin, so that any difference in the state shows."""
    loads = network.loads.copy()
    for row in range(21, 120, 3):
        loads.iloc[row, row // 3 % 6] += 500
    loads.to_csv(tmp_path / "loads.csv")
    return loads


@pytest.fixture
def lines(busy, tmp_path):
    return (tmp_path / "loads.csv").read_text().splitlines(keepends=True)


@pytest.fixture
def whole(srrm, busy, track):
    """The alerts of one run without a break."""
    out = srrm(track, "loads.csv", "--state", "whole").out
    assert out.count("\n") > 20
    return out


@pytest.fixture
def pipe(monkeypatch):
    def feed(lines):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("".join(lines).encode())))

    return feed


@pytest.mark.parametrize("flags", ["", "--rank 2"])
def test_the_planted_anomaly_has_the_highest_score(srrm, network, flags):
    out = srrm("track loads.csv --routing routing.csv --warm-up 60 " + flags).out
    top = max(map(json.loads, out.splitlines()), key=lambda alert: alert["score"])
    assert (top["time"], top["sample"], top["flow"]) == ("2024-03-20T07:30:00", 90, "a-c")
    assert top["links"] == ["a-b", "b-c"]


def test_standard_input_gives_what_the_file_does(srrm, track, whole, lines, pipe):
    pipe(lines)
    assert srrm(track).out == whole


def test_the_order_of_the_columns_has_no_effect(srrm, track, busy, whole):
    busy.iloc[:, ::-1].to_csv("turned.csv")
    assert srrm(track, "turned.csv").out == whole


@pytest.mark.parametrize("routing", ["--routing routing.csv", ""])
@pytest.mark.parametrize("overlap", [0, 50])
def test_resuming_is_exact_in_any_order_of_links(srrm, busy, method, routing, overlap):
    flags = "--rank 2" if method == "papers" else ""
    line = f"track --warm-up 20 --threshold 0.1 {flags} {routing}"
    whole = srrm(line, "loads.csv", "--state", "whole").out
    busy[:50].to_csv("first.csv")
    busy.iloc[50 - overlap :, ::-1].rename(columns=str.upper).to_csv("second.csv")
    first = srrm(line, "first.csv", "--state", "parts").out
    second = srrm(f"track second.csv --state parts {routing}").out  # with the state's settings
    assert second
    assert first + second == whole
    assert Path("parts").read_bytes() == Path("whole").read_bytes()


def test_a_bad_line_keeps_all_before_it(srrm, method, track, whole, lines, pipe):
    pipe([*lines[:70], lines[70].replace(",", ",oops", 1), *lines[71:]])
    broken = srrm(track, "--state", "s")
    assert broken.status == 1
    assert "71" in broken.err.splitlines()[-1]
    assert MODELS[method].load("s").n_samples == 69
    assert broken.out + srrm(track, "loads.csv", "--state", "s").out == whole


def test_a_state_refuses_another_network(srrm, refused, method, network, whole):
    before = Path("whole").read_bytes()
    network.loads.rename(columns={"a-b": "x-y"}).to_csv("other.csv")
    network.loads.iloc[:, 1:].to_csv("fewer.csv")
    network.routing.assign(**{"a-b": 1.0}).to_csv("moved.csv", index_label="link")
    network.routing.iloc[:, 1:].to_csv("short.csv", index_label="link")
    (other,) = MODELS.keys() - {method}
    for words, cause in {
        "other.csv": "'x-y' is new",
        "fewer.csv": "'a-b' is missing",
        "loads.csv": "another routing",
        "loads.csv --rerouted": "another routing",
        "loads.csv --routing moved.csv": "add --rerouted",
        "loads.csv --routing short.csv --rerouted": "cannot take this routing",
        "loads.csv --routing routing.csv --rank 2": {
            "papers": "--rank 5",
            "traffic": "Leave out --rank",
        }[method],
        f"loads.csv --routing routing.csv --method {other}": f"made by --method {method}",
    }.items():
        assert cause in refused(f"track --state whole {words}")
    assert Path("whole").read_bytes() == before
    MODELS[method](None).save("bare")
    assert "not saved by srrm track" in refused("track loads.csv --state bare")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_in_the_middle_of_a_sample_waits_for_its_end(
    srrm, method, track, whole, monkeypatch, number
):
    owner, name = (ScoredTracker, "_learn") if method == "papers" else (Episodes, "step")
    last_part, calls = getattr(owner, name), itertools.count()

    def interrupted(*arguments):
        if next(calls) == 90:
            signal.raise_signal(number)
        return last_part(*arguments)

    monkeypatch.setattr(owner, name, interrupted)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job's is off
    try:
        first = srrm(track, "loads.csv", "--state", "s")
    finally:
        signal.signal(signal.SIGINT, previous)
    assert first.status == 128 + number
    assert first.out + srrm(track, "loads.csv", "--state", "s").out == whole
    assert Path("s").read_bytes() == Path("whole").read_bytes()


def _start(track, **streams):
    command = [sys.executable, "-m", "srrm", *track.split(), "--state", "s"]
    return subprocess.Popen(command, text=True, stderr=subprocess.PIPE, **streams)


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_an_alert_arrives_while_the_input_is_open(srrm, track, whole, lines):
    first = json.loads(whole.splitlines()[0])
    with _start(track, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write("".join(lines[: first["sample"] + 2]))
        process.stdin.flush()
        out = process.stdout.readline()
        process.terminate()
        assert process.wait(30) == 128 + signal.SIGTERM
        out += process.stdout.read()
    assert out + srrm(track, "loads.csv", "--state", "s").out == whole


def test_a_closed_pipe_loses_no_alert(srrm, method, track, whole):
    reader, writer = os.pipe()
    os.close(reader)
    with open("loads.csv") as loads, _start(track, stdin=loads, stdout=writer) as process:
        os.close(writer)
        assert all(line.startswith("srrm: ") for line in process.stderr)
    assert process.returncode == 1
    assert MODELS[method].load("s").n_samples > 20
    assert srrm(track, "loads.csv", "--state", "s").out == whole


def test_the_default_gives_the_events_of_the_library(srrm, network, busy):
    monitor = Monitor(network.routing, warm_up=20, threshold=0.1)
    events = pd.concat(monitor.update(y, time).events for time, y in busy.iterrows())
    alerts = pd.DataFrame(map(json.loads, srrm(TRACK, "loads.csv").out.splitlines()))
    assert list(alerts) == ["time", "sample", "flow", "size", "score", "links"]
    assert alerts["flow"].tolist() == events["flow"].tolist()
    assert alerts["sample"].tolist() == events["sample"].tolist()
    assert alerts["size"].tolist() == pytest.approx(events["size"].tolist(), rel=1e-5)


def test_a_resumed_run_takes_a_new_threshold(srrm, track, busy, whole):
    busy[:50].to_csv("first.csv")
    srrm(track, "first.csv", "--state", "s")
    later = [a["score"] for a in map(json.loads, whole.splitlines()) if a["sample"] >= 50]
    bar = sorted(later)[len(later) // 2] + 0.01
    out = srrm("track loads.csv --routing routing.csv --state s --threshold", bar).out
    scores = [json.loads(line)["score"] for line in out.splitlines()]
    assert 0 < len(scores) < len(later)
    assert min(scores) >= bar - 0.005


def test_rerouted_resumes_with_the_new_routes(srrm, refused, network, method):
    moved = network.routing.assign(**{"a-c": network.routing["a-d"] - network.routing["b-c"]})
    network.loads[:60].to_csv("first.csv")
    (network.flows @ moved.T)[60:].to_csv("second.csv")
    (moved.iloc[:, ::-1] if method == "traffic" else moved).to_csv("moved.csv", index_label="link")
    srrm(f"track first.csv --routing routing.csv --warm-up 50 --state s --method {method}")
    out = srrm("track second.csv --routing moved.csv --state s --rerouted").out
    alerts = [json.loads(line) for line in out.splitlines()]
    planted = [a["links"] for a in alerts if (a["sample"], a["flow"]) == (90, "a-c")]
    assert planted == [["a-b", "c-d"]]
    assert method == "papers" or len(alerts) == 1
    assert srrm("track second.csv --routing moved.csv --state s").status == 0
    assert "--state" in refused("track second.csv --routing moved.csv --rerouted")


def test_a_released_state_resumes_with_the_same_alerts(srrm):
    """The release before the monitor wrote ``state`` after 50 samples, and then ``alerts``."""
    shutil.copytree(RELEASED, ".", dirs_exist_ok=True)
    out = srrm("track loads.csv --routing routing.csv --state state").out
    assert out == Path("alerts.jsonl").read_text()
    assert Tracker.load("state").n_samples == 80
