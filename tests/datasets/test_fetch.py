import hashlib
import os
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from srrm.datasets import _fetch, abilene2003
from srrm.datasets._fetch import fetch
from srrm.datasets._registry import Source

NAME = "abilene2003/SAND_TM_Estimation_Data.mat"
CONTENT = b"traffic" * 1000
SHA256 = hashlib.sha256(CONTENT).hexdigest()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests += 1
        status = server.first.pop() if server.first else server.status
        if status is None:
            return
        self.send_response(status)
        self.send_header("Content-Length", str(server.length or len(server.body)))
        self.end_headers()
        self.wfile.write(server.body)

    def log_message(self, *args):
        pass


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    """A local server, the only address in the registry; tests start in an empty folder."""
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.status, server.body, server.length = 0, 200, CONTENT, None
        server.url = f"http://127.0.0.1:{server.server_port}/week.mat"
        monkeypatch.setattr(_fetch, "REGISTRY", {NAME: Source(server.url, SHA256)})
        server.first = []
        monkeypatch.setattr(_fetch, "_PAUSES", (0, 0, 0))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("SRRM_DATA", raising=False)
        monkeypatch.chdir(tmp_path)
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        yield server
        server.shutdown()
        thread.join()


def put(path, content=CONTENT):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return path


def files(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


def test_downloads_once_and_never_into_srrm_data(server, tmp_path, monkeypatch):
    monkeypatch.setenv("SRRM_DATA", str(tmp_path / "shared"))
    assert fetch(NAME) == fetch(NAME) == tmp_path / "data/raw" / NAME
    assert [path.read_bytes() for path in files(tmp_path)] == [CONTENT]
    assert server.requests == 1


def test_a_given_folder_takes_the_download(tmp_path):
    put(tmp_path / "data/raw" / NAME)
    assert fetch(NAME, "my données") == tmp_path / "my données" / NAME
    assert (tmp_path / "my données" / NAME).read_bytes() == CONTENT


def test_search_order(server, tmp_path, monkeypatch):
    given, shared, raw = (put(tmp_path / root / NAME) for root in ("given", "shared", "data/raw"))
    assert fetch(NAME) == raw
    monkeypatch.setenv("SRRM_DATA", "shared")
    assert fetch(NAME) == shared
    assert fetch(NAME, "given") == fetch(NAME, given.parent) == fetch(NAME, given) == given
    assert server.requests == 0


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"status": None}, "no connection"),
        ({"status": 503}, "answered 503"),
        ({"status": 404}, "answered 404"),
        ({"body": b"<html>Sign in</html>"}, "wrong checksum"),
        ({"body": CONTENT[:100], "length": len(CONTENT)}, "broke off|wrong checksum"),
    ],
)
def test_a_failed_download_says_what_to_put_where_and_leaves_nothing(
    server, tmp_path, fault, cause
):
    vars(server).update(fault)
    with pytest.raises(OSError, match=cause) as caught:
        abilene2003()
    for part in (server.url, SHA256, str(tmp_path / "data/raw" / NAME)):
        assert part in str(caught.value)
    assert files(tmp_path) == []


def test_a_folder_that_cannot_be_made():
    Path("data").touch()
    with pytest.raises(OSError, match="cannot write to"):
        fetch(NAME)


def test_a_damaged_file_is_named_and_kept(server, tmp_path):
    path = put(tmp_path / "data/raw" / NAME, b"half")
    with pytest.raises(OSError, match="damaged") as caught:
        abilene2003()
    assert str(path) in str(caught.value)
    assert server.url in str(caught.value)
    assert (path.read_bytes(), server.requests) == (b"half", 0)


@pytest.mark.parametrize("status", [None, 429, 500, 503])
def test_a_passing_failure_is_tried_again(server, status):
    server.first = [status, status]
    assert fetch(NAME).read_bytes() == CONTENT
    assert server.requests == 3


def test_a_refusal_is_not_tried_again(server):
    server.status = 404
    with pytest.raises(OSError, match="404"):
        fetch(NAME)
    assert server.requests == 1


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX modes")
@pytest.mark.parametrize(("umask", "mode"), [(0o022, 0o644), (0o007, 0o660), (0o077, 0o600)])
def test_a_download_is_as_readable_as_any_new_file(umask, mode):
    before = os.umask(umask)
    try:
        assert fetch(NAME).stat().st_mode & 0o777 == mode
    finally:
        os.umask(before)
