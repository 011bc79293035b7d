import inspect
import os
import shlex
import subprocess
import sys
import time
from logging import getLogger
from pathlib import Path

import pandas as pd
import pytest

import srrm as library
from srrm import io
from srrm.cli import _app, _example, _flags, _terminal
from srrm.cli._outputs import Outputs


def test_help_imports_nothing_numerical():
    code = (
        "import sys; from srrm.cli import main\n"
        "for name in ('', 'detect', 'track', 'complete', 'tomography', 'example'):\n"
        "    assert main([*name.split(), '--help']) == 0\n"
        "assert not {'numpy', 'pandas', 'matplotlib', 'numba', 'jinja2'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)


def test_the_module_prints_its_version():
    out = subprocess.check_output([sys.executable, "-m", "srrm", "--version"], text=True)
    assert out == f"srrm {library.__version__}\n"


def test_the_examples_commands_run_as_printed(srrm, monkeypatch):
    monkeypatch.setattr(_example, "_N_BINS", 30)
    out = srrm("example", "my $dir").out
    commands = [shlex.split(line)[1:] for line in out.splitlines() if line.startswith("  srrm ")]
    assert [words[0] for words in commands] == ["detect", "track", "complete", "tomography"]
    assert [srrm(*words).status for words in commands] == [0] * 4
    assert Path("my $dir/detected/report.html").exists()


@pytest.mark.parametrize(
    ("source", "reader"),
    [("", "read_table"), ("routing", "read_routing"), ("topology", "read_topology")],
)
def test_each_option_of_a_reader_is_a_flag(source, reader):
    assert set(_flags._INPUTS[source]) == set(inspect.signature(getattr(io, reader)).parameters) - {
        "path"
    }


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("detect", "LOADS"),
        ("detect loads.csv", "--out"),
        ("detekt", "detekt"),
        ("detect gone.csv -o o", "gone.csv"),
        ("detect empty.csv -o o", "empty.csv"),
        ("detect loads.csv -o o --routing gone.csv", "gone.csv"),
        ("detect loads.csv -o o --routing routing.csv --topology routing.csv", "not both"),
        ("detect loads.csv -o o --method best", "best"),
        ("detect loads.csv -o o --threshold 2", "between 0 and 1"),
        ("detect loads.csv -o o --window 1", "--window"),
        ("detect loads.csv -o o --weight cost", "needs --topology"),
        ("detect loads.csv -o loads.csv/o", "not a folder"),
        ("complete loads.csv -o loads.csv --force", "also an input"),
        ("complete loads.csv -o .", "folder"),
        ("complete loads.csv -o -", "name of a file"),
        ("complete loads.csv -o o.csv --denoise --lam-rank 0", "--lam-rank"),
        ("complete loads.csv -o o.xlsx", ".csv"),
        ("tomography loads.csv --flows loads.csv -o o", "--routing or --topology"),
        ("track loads.csv --threshold nan", "--threshold"),
        ("track loads.csv --forgetting 2", "--forgetting"),
        ("track loads.csv --state routing.csv", "not a tracker checkpoint"),
    ],
)
def test_bad_input_gets_one_line_and_changes_no_file(refused, network, line, cause):
    Path("empty.csv").touch()
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert cause in refused(line)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(
    ("line", "result"),
    [
        ("detect gone.csv -o .", "report.html"),
        ("complete gone.csv -o full.csv", "full.csv"),
        ("tomography gone.csv --flows gone.csv --routing gone.csv -o .", "nominal.csv"),
        ("example .", "flows.csv"),
    ],
)
def test_results_are_protected_before_any_input_is_read(refused, line, result):
    Path(result).write_text("mine")
    assert "--force" in refused(line)
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]


def test_a_full_disk_leaves_every_old_result(tmp_path, monkeypatch):
    for name in "ab":
        (tmp_path / name).write_text("old")
    room = [None]

    def sync(_):
        if not room:
            raise OSError(28, "No space left on device")
        room.pop()

    monkeypatch.setattr(os, "fsync", sync)
    with pytest.raises(OSError, match="No space"):
        Outputs(tmp_path, ["a", "b"], force=True).write("new", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old", "old"]


def test_an_ambiguity_names_the_flag_that_settles_it(srrm, refused):
    Path("t.csv").write_text("time,a,b\n01/02/2024 10:00,5,2\n01/02/2024 10:05,3,1\n")
    cause = refused("complete t.csv -o o.csv")
    assert "--day-first" in cause
    assert "--month-first" in cause
    for flag, month in (("--day-first", 2), ("--month-first", 1)):
        assert srrm("complete t.csv -o o.csv --force", flag).status == 0
        assert pd.Timestamp(pd.read_csv("o.csv")["time"][0]).month == month


def test_a_later_inputs_error_names_its_own_flag(srrm, refused, network):
    with pd.ExcelWriter("r.xlsx") as book:
        for sheet in ("old", "new"):
            network.routing.to_excel(book, sheet_name=sheet)
    assert "--routing-sheet" in refused("track loads.csv --routing r.xlsx")
    assert srrm("track loads.csv --routing r.xlsx --routing-sheet new").status == 0


def test_long_work_reports_what_the_library_logs(capsys, monkeypatch):
    monkeypatch.setattr(_terminal, "_LINE_SECONDS", 0.01)
    seen, deadline = "", time.monotonic() + 20
    with _terminal.progress("Working"):
        getLogger("srrm").info("sweep %d", 7)
        while "sweep 7" not in seen and time.monotonic() < deadline:
            time.sleep(0.01)
            seen += capsys.readouterr().err
    assert "srrm: Working (" in seen
    assert "sweep 7" in seen
    assert not getLogger("srrm").handlers


def test_detects_defaults_are_the_librarys():
    ours, theirs = (inspect.signature(f).parameters for f in (_app.detect, library.detect))
    for name in ("method", "window", "threshold", "unmatched", "seed"):
        assert ours[name].default == theirs[name].default, name


def test_the_examples_topology_gives_its_routing_and_its_loads(srrm, monkeypatch):
    monkeypatch.setattr(_example, "_N_BINS", 30)
    srrm("example demo")
    routing, loads = io.read_routing("demo/routing.csv"), io.read_table("demo/loads.csv")
    assert io.read_topology("demo/topology.csv").eq(routing).all(axis=None)
    misfit = io.read_table("demo/true_flows.csv") @ routing.T - loads
    assert misfit.abs().max(axis=None) <= routing.shape[1] / 2  # rounding
