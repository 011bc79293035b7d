"""Snakemake itself, on a copy of the checkout whose one paper is the example in the docs."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest

from workflow.frame import ROOT, store

MORE_RULES = """
paper.experiment("bcd", script="solve", params={"solver": "bcd", "rank": 4})
paper.experiment("auto", script="solve", params={"solver": "auto"}, timing=True)
paper.table(2, inputs=["bcd"])
"""
SOLVE = """
import numba, srrm, threadpoolctl

def run(job):
    loads = job.rng().standard_normal((4, 5))
    result = srrm.decompose(loads, lam_rank=2.0, lam_sparse=1.0, tol=1e-2, **job.params)
    pools = [pool["num_threads"] for pool in threadpoolctl.threadpool_info()]
    return {"cost": result.objective, "threads": max(numba.config.NUMBA_NUM_THREADS, *pools)}
"""
TABLE = """
import pandas as pd

def tabulate(job):
    return pd.DataFrame([job.load("bcd")])
"""
RESULTS = "data/results/default-seed0/demo"
# Loaded by every Python of a run: the job that writes STALL stops with its draft on disk.
STALL = """
import os, sys, time

def stall(event, args):
    if event == "os.rename" and os.fspath(args[1]) == os.environ["STALL"]:
        with open("stalled", "w"):
            time.sleep(600)

sys.addaudithook(stall)
"""
SNAKEMAKE = [sys.executable, "-m", "snakemake"]
# Without a config file, the Slurm plugin's call to scontrol would ask DNS for a cluster.
ENV = {**os.environ, "NUMBA_DISABLE_JIT": "1", "NUMBA_NUM_THREADS": "7", "SLURM_CONF": os.devnull}


def snakemake(root, *args):
    """Run Snakemake, and return the rules that it ran or would run, named targets aside."""
    done = subprocess.run([*SNAKEMAKE, *args], cwd=root, env=ENV, capture_output=True, text=True)
    output = done.stdout + done.stderr
    assert done.returncode == 0, output
    rules = set(re.findall(r"^(?:local)?rule (\w+):$", output, re.MULTILINE))
    assert rules or "Nothing to be done" in output or "--unlock" in args, output
    return rules


@contextmanager
def edited(path, old, new):
    before = path.read_text()
    assert old in before
    path.write_text(before.replace(old, new, 1))
    try:
        yield
    finally:
        path.write_text(before)


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """A built checkout, at a path with spaces. Each test leaves it up to date."""
    root = tmp_path_factory.mktemp("my checkout")
    for folder in ("srrm", "workflow", "config", "profiles"):
        shutil.copytree(ROOT / folder, root / folder, ignore=shutil.ignore_patterns("*.smk"))
    for file in ("Snakefile", "environment.yml"):
        shutil.copy(ROOT / file, root)

    page = (ROOT / "docs" / "pipeline.md").read_text()
    files = dict(re.findall(r"```\w+\n(?:#|\.\.) (\S*demo\S*)\n(.*?)```", page, re.DOTALL))
    files["workflow/rules/demo.smk"] += MORE_RULES
    files["workflow/scripts/demo/experiments/solve.py"] = SOLVE
    files["workflow/scripts/demo/plots/table2.py"] = TABLE
    files["workflow/report/demo/table2.rst"] = "A cost."
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    snakemake(root, "figures/all", f"{RESULTS}/auto.npz", "-c2")
    return root


def test_outputs_name_their_data(root):
    assert (root / "figures/demo/fig1.pdf").read_bytes().startswith(b"%PDF")
    assert (root / "figures/demo/fig1.png").read_bytes().startswith(b"\x89PNG")
    numbers = pd.read_csv(root / "figures/demo/fig1.csv")
    assert numbers["share"].tolist() == [0.1, 0.5]
    assert set(numbers["data"]) == {"Internet2-like (generated)"}
    assert set(pd.read_csv(root / "figures/demo/table2.csv")["data"]) == {"synthetic"}
    assert pd.read_csv(root / "figures/claims.csv")["verdict"].tolist() == ["not testable"]

    meta = store.load_meta(root / RESULTS / "errors-0.5.internet2_like.npz")
    assert (meta["seed"], meta["params"]) == (0, {"n_trials": 20, "share": 0.5})
    assert {"python", "numpy"} <= meta["versions"].keys()


def test_only_timing_jobs_get_more_than_one_thread(root):
    assert store.load(root / RESULTS / "bcd.npz")["threads"] == 1
    assert store.load(root / RESULTS / "auto.npz")["threads"] == 2


def test_edits_that_change_no_result_rerun_nothing(root):
    with (
        edited(root / "srrm/central/_bcd.py", '"""', '# A comment.\n"""More words. '),
        edited(root / "srrm/__init__.pyi", "from", "from .new import new as new\nfrom"),
        edited(root / "workflow/scripts/demo/plots/fig1.py", "def", "# A comment.\ndef"),
        edited(root / "workflow/style/methods.yaml", "Certified optimum", "Best"),
        edited(root / "config/demo.yaml", "paper: 100", "paper: 101"),
    ):
        assert snakemake(root, "figures/all", "-c1", "--config", "latency=seattle") == set()


def test_a_plot_edit_redraws_only_that_figure_and_only_once(root):
    plot, png = root / "workflow/scripts/demo/plots/fig1.py", root / "figures/demo/fig1.png"
    before = png.read_bytes()
    plot.write_text(plot.read_text().replace("Relative error", "Error"))
    assert snakemake(root, "figures/all", "-n") == {"demo_show_fig1"}
    assert snakemake(root, "figures/all") == {"demo_show_fig1"}
    assert png.read_bytes() != before
    assert snakemake(root, "figures/all") == set()


def test_a_solver_edit_reruns_only_its_experiments(root):
    targets = ["figures/all", f"{RESULTS}/auto.npz"]
    with edited(root / "srrm/central/_bcd.py", "\nfrom ", "\nimport os\nfrom "):
        assert snakemake(root, *targets, "-n") == {"demo_bcd", "demo_show_table2"}
    assert snakemake(root, *targets) == set(), "the dry run left a mark"


def test_configurations_keep_their_own_results(root):
    table = Path("figures/demo/table2.csv")
    first = (root / table).read_text()
    assert snakemake(root, table, "--config", "seed=1") == {"demo_bcd", "demo_show_table2"}
    assert (root / table).read_text() != first
    assert snakemake(root, table) == {"demo_show_table2"}
    assert (root / table).read_text() == first


def test_another_directory_order_and_core_count_give_the_same_result(root, tmp_path):
    result = f"{RESULTS}/errors-0.5.internet2_like.npz"
    snakemake(root, result, "-c1", "-d", tmp_path / "else where")
    assert (tmp_path / "else where" / result).read_bytes() == (root / result).read_bytes()


@pytest.mark.parametrize("by_itself", [False, True])
def test_a_killed_run_resumes_where_it_was(root, tmp_path, monkeypatch, by_itself):
    result = f"{RESULTS}/errors-0.5.internet2_like.npz"
    work = tmp_path / "work"
    args = [result, "-c1", "-d", work]
    (tmp_path / "sitecustomize.py").write_text(STALL)
    env = {**ENV, "PYTHONPATH": str(tmp_path), "STALL": result}
    run = subprocess.Popen([*SNAKEMAKE, *args], cwd=root, env=env, start_new_session=True)
    try:
        deadline = time.monotonic() + 300
        while not (work / "stalled").exists():
            assert run.poll() is None
            assert time.monotonic() < deadline
            time.sleep(0.1)
        if by_itself:
            monkeypatch.setitem(ENV, "SRRM_RECOVER", "1")
            with pytest.raises(AssertionError, match="cannot be locked"):
                snakemake(root, *args)
    finally:
        os.killpg(run.pid, signal.SIGKILL)
        run.wait()
    assert [*work.glob("data/**/.*")], "the kill should have left a draft"
    assert not (work / result).exists()

    if not by_itself:
        snakemake(root, *args, "--unlock")
    assert snakemake(root, *args) == {"demo_errors_0_5"}, "dataset_traffic had finished"
    assert (work / result).read_bytes() == (root / result).read_bytes()
    assert not [*work.glob("data/**/.*")]
