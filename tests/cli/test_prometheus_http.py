"""Retries, timeouts, redirects and secrets, against a mock on loopback."""

import json
import math
import threading
import time
import traceback
from contextlib import ExitStack, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from srrm.io import InputError, _limits, read_prometheus
from srrm.io._options import Options
from srrm.io._prometheus import _http, _live, _span

START, TOKEN = 1_709_251_200, "s3cret/t0ken+value"
VALUES = [[START + 300 * k, str(100 + k * 7 % 5)] for k in range(60)]
GOOD = {"status": "success", "data": {"result": [{"metric": {"link": "a"}, "values": VALUES}]}}


def reply(status=200, body=GOOD, headers=""):
    text = json.dumps(body)
    return f"HTTP/1.0 {status} X\r\n{headers}Content-Length: {len(text)}\r\n\r\n{text}".encode()


def fetch(url, query="x", **options):
    return read_prometheus(url, query, start=START, end=START + 17_700, **options)


@pytest.fixture
def serve(monkeypatch):
    """Start a server that gives these replies in turn. A list of pieces drips."""
    monkeypatch.setenv("SRRM_PROMETHEUS_TOKEN", f"{TOKEN}\n")
    monkeypatch.setattr(_http, "sleep", lambda _: None)

    def start(*replies):
        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                self.rfile.read(int(self.headers.get("Content-Length", 0)))
                seen.append(self.headers.get("Authorization"))
                whole = replies[min(len(seen), len(replies)) - 1]
                with suppress(OSError):
                    for piece in whole if isinstance(whole, list) else [whole]:
                        self.wfile.write(piece)
                        time.sleep(0.05 * isinstance(whole, list))

            def do_POST(self):
                self.do_GET()

        seen, server = [], stack.enter_context(ThreadingHTTPServer(("127.0.0.1", 0), Handler))
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        stack.callback(server.shutdown)
        return f"http://127.0.0.1:{server.server_port}", seen

    with ExitStack() as stack:
        yield start


def test_busy_and_broken_answers_are_retried_with_pauses(serve, monkeypatch):
    url, seen = serve(reply(429, {}, "Retry-After: 7\r\n"), reply(503), b"", reply()[:-9], reply())
    monkeypatch.setattr(_http, "sleep", (pauses := []).append)
    assert fetch(url).shape == (60, 1)
    assert (seen, pauses) == ([f"Bearer {TOKEN}"] * 5, [7, 1, 2, 4])


def test_retries_end(serve):
    with pytest.raises(ConnectionError, match=r"after 3 tries.*503 \(overloaded"):
        fetch(serve(reply(503, {"error": "overloaded"}))[0], "x" * 2000, retries=2)


@pytest.mark.parametrize("at_once", [0, 60])
def test_a_server_that_drips_times_out(serve, at_once):
    url, _ = serve([reply()[:at_once], *(bytes([byte]) for byte in reply()[at_once:][:40])])
    with pytest.raises(ConnectionError, match=r"no whole answer came in 0\.2 s"):
        fetch(url, timeout=0.2)


def test_the_token_does_not_follow_a_redirect_elsewhere(serve):
    other, there = serve(reply())
    url, here = serve(*(reply(302, {}, f"Location: {to}/moved\r\n") for to in ("", other)))
    fetch(url)
    assert (here, there) == ([f"Bearer {TOKEN}"] * 2, [None])


@pytest.mark.parametrize(
    "echo",
    [
        reply(401, {"error": f"{'x' * 290}{TOKEN}"}),
        reply(500, TOKEN.replace("/", "%2F")),
        reply(200, {"status": "error", "error": TOKEN}),
        reply(200, {"result": [{"metric": {}, "values": [[START, "x" * 15 + TOKEN]]}]}),
        f"{TOKEN}\r\n".encode(),
    ],
    ids=range(5),
)
def test_an_echoed_token_is_hidden(serve, echo):
    with pytest.raises((InputError, ConnectionError)) as caught:
        fetch(serve(echo)[0])
    assert "s3cret" not in "".join(traceback.format_exception(caught.value))


def test_a_token_of_two_lines_is_refused_unseen(serve, monkeypatch):
    url, seen = serve(reply())
    monkeypatch.setenv("SRRM_PROMETHEUS_TOKEN", "s3cret\nmore")
    with pytest.raises(InputError, match="one line") as caught:
        fetch(url)
    assert not seen
    assert "s3cret" not in str(caught.value)


@pytest.mark.parametrize("login", ["", "me:s3cret@"])
def test_no_output_holds_a_secret(serve, srrm, refused, login):
    url = serve(reply(body=GOOD | {"warnings": ["s3cret" if login else TOKEN]}))[0]
    url, flags = (
        url.replace("//", f"//{login}"),
        f"--query x --start {START} --end {START + 17_700}",
    )
    runs = [srrm(f"detect {url} {flags} -o out"), srrm(f"track {url} {flags} --state out/state")]
    assert [run.status for run in runs] == [0, 0], runs
    assert "s3cret" not in str(runs) + refused(f"detect {url} -o other")
    assert not any(b"s3cret" in path.read_bytes() for path in Path("out").iterdir())


def test_following_outlasts_an_outage(serve, srrm, monkeypatch):
    url, _ = serve(reply(), *[reply(503)] * 12, reply())
    clock = [(START + 9000) * 10**6]
    monkeypatch.setattr(_span, "now", lambda: clock[-1])
    monkeypatch.setattr(_live, "sleep", lambda _: clock.append(clock[-1] + 900 * 10**6))
    run = srrm(f"track {url} --query x --start {START} --end {START + 17_700} --follow")
    assert (run.status, run.err.count("Asking again"), "60 samples" in run.err) == (0, 1, True)


def test_the_next_bin_refutes_a_false_counter_reading(serve):
    counts = [10**9 + 10**6 * k + 4 * 10**9 * (k == 30) for k in range(60)]
    values = [[START + 300 * k, str(count)] for k, count in enumerate(counts)]
    url, _ = serve(reply(body=GOOD | {"data": {"result": [{"metric": {}, "values": values}]}}))
    options = Options(counters=True)
    span = _span.span_of(START, START + 17_700, options)
    feed = _live.Feed(_http.Server(url, 5, 0), "sum(x)", span, options, lambda _: None)
    loads = [traffic[0] for _, traffic in feed.bins(follow=False)]
    assert [k for k, load in enumerate(loads) if load != 10**6] == [0, 30, 31]
    assert all(math.isnan(loads[k]) for k in (0, 30, 31))


def test_limits(serve, monkeypatch):
    url, seen = serve(reply())
    with pytest.raises(InputError, match="bins"):
        read_prometheus(url, "x", start="5y", step=1)
    assert not seen
    for limit in ("CELLS", "XML_BYTES"):
        monkeypatch.setattr(_limits, limit, 50)
        with pytest.raises(InputError, match="limit of 50"):
            fetch(url)


def test_flags_that_do_not_fit(serve, refused):
    url = serve(reply())[0]
    assert "s3cret" not in refused(f"complete {url.replace('//', '//me:s3cret@')} -o out.csv")
    assert "needs a server" in refused("detect loads.csv --query x -o out")
    assert "needs --start" in refused(f"track {url} --query x")
    assert "for a file" in refused(f"track {url} --query x --start 1d --sheet a")
    assert "not a time" in refused(f"track {url} --query x --start soon")
