import os
import subprocess
import sys
import time

import numpy as np
import pytest

from workflow.frame import ROOT, depfile

MODULE = '"""Words."""\n\n\ndef f(x):\n    """Words."""\n    return x + 1\n'
STUB = "from ._a import f as f\n"
YAML = "a: {color: blue}\nb: {color: green}\n"


@pytest.fixture
def stale(tmp_path, monkeypatch):
    """Record a job that used three files; return a function that says if it must rerun."""
    for name, text in {"m.py": MODULE, "m.pyi": STUB, "m.yaml": YAML}.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(depfile, "ROOT", tmp_path)
    monkeypatch.setattr(depfile, "_used", set())
    monkeypatch.setattr(depfile, "_loaded", lambda: {"m.py", "m.pyi::f"})
    depfile.depend_on(tmp_path / "m.yaml", "a")

    def forget():
        depfile.fingerprint.cache_clear()
        depfile._entries.cache_clear()

    def stale(spec="spec", **options):
        forget()
        depfile.update_stamp(tmp_path / "stamp", tmp_path / "deps", spec, **options)
        return (tmp_path / "stamp").stat().st_mtime > time.time() - 3600

    forget()
    depfile.record(tmp_path / "deps", "spec", time.time())
    assert not stale()
    yield stale
    forget()


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("m.py", "def f(x):  # why\n    return (x\n + 1)\n", False),
        ("m.py", MODULE.replace("Words", "Others"), False),
        ("m.py", MODULE.replace("1", "1.0"), True),
        ("m.py", "def f(", True),
        ("m.pyi", STUB + "from ._b import g as g\n", False),
        ("m.pyi", STUB.replace("_a", "_b"), True),
        ("m.pyi", "", True),
        ("m.yaml", YAML.replace("green", "sky"), False),
        ("m.yaml", YAML.replace("blue", "sky"), True),
        ("m.yaml", "a: {", True),
        ("m.yaml", "", True),
        ("deps", "{", True),
        ("other.py", "x = 1", False),
    ],
)
def test_edits(stale, tmp_path, name, text, expected):
    (tmp_path / name).write_text(text)
    assert stale() == expected


@pytest.mark.parametrize(("name", "expected"), [("m.py", True), ("deps", True), ("stamp", False)])
def test_deletions(stale, tmp_path, name, expected):
    (tmp_path / name).unlink()
    assert stale() == expected


def test_another_configuration_is_stale_until_the_first_is_asked_for_again(stale):
    assert stale("other spec")
    assert not stale()


def test_a_shared_hash_is_that_of_the_text_and_a_half_written_one_is_ignored(tmp_path, monkeypatch):
    monkeypatch.setattr(depfile, "_NOTES", tmp_path / "missing" / "notes")
    alone = depfile._syntax_hash(b"x = 1")
    monkeypatch.setattr(depfile, "_NOTES", tmp_path)
    assert depfile._syntax_hash(b"x = 1") == alone
    (note,) = tmp_path.iterdir()
    note.write_text(alone[:5])
    assert depfile._syntax_hash(b"x = 1") == alone != depfile._syntax_hash(b"x = 2")
    monkeypatch.delattr(depfile, "_syntax")
    assert depfile._syntax_hash(b"x = 1") == alone


def test_an_edit_while_the_job_ran_counts(stale, tmp_path):
    now = time.time()
    os.utime(tmp_path / "m.py", (now - 1, now - 1))
    for name in ("m.pyi", "m.yaml"):
        os.utime(tmp_path / name, (now - 9, now - 9))
    depfile.record(tmp_path / "deps", "spec", started=now - 2)
    assert stale()
    assert "changed: m.py (" in (tmp_path / "stamp").read_text()


def test_a_new_version_of_a_library_counts_unless_that_is_turned_off(stale, monkeypatch, tmp_path):
    assert np.__version__ in (tmp_path / "deps").read_text()
    installed = depfile._version
    monkeypatch.setattr(depfile, "_version", lambda n: "99" if n == "numpy" else installed(n))
    assert stale()
    assert "changed: numpy (" in (tmp_path / "stamp").read_text()
    assert not stale(upgrades=False)


@pytest.mark.parametrize("edited", ["mine.py", "weights.txt"])
def test_a_users_files_outside_the_checkout_count(tmp_path, edited):
    for name in ("mine.py", "weights.txt"):
        (tmp_path / name).write_text("x = 1")
    job = (
        "import mine, numpy, pathlib, time; from workflow.frame import depfile\n"
        "depfile.depend_on('weights.txt'); depfile.record(pathlib.Path('deps'), '', time.time())"
    )
    env = os.environ | {"PYTHONPATH": str(ROOT)}
    subprocess.run([sys.executable, "-c", job], cwd=tmp_path, env=env, check=True)
    record = (tmp_path / "deps").read_text()
    assert '"numpy"' in record
    assert not any(word in record for word in ("site-packages", "pathlib", "scipy"))
    assert depfile._why_stale(tmp_path / "deps", "", upgrades=True) is None
    (tmp_path / edited).write_text("x = 2")
    depfile.fingerprint.cache_clear()
    assert depfile._why_stale(tmp_path / "deps", "", upgrades=True).endswith(edited)
