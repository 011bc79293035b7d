"""The example paper of the docs: what it builds, and what each kind of change reruns."""

import os
import shutil
import signal
import subprocess
import time

import pandas as pd
import pytest

from workflow.frame import store

MORE_RULES = """
PLOTS["demo"]["table2"] = Reads("bcd")

for solver in ("bcd", "auto"):

    rule:
        name: f"demo_{solver}"
        input: code=stamp(f"demo_{solver}")
        output: "data/results/{run}/demo/" + solver + ".npz"
        log: "data/logs/{run}/demo/" + solver + ".log"
        threads: workflow.cores if solver == "auto" else 1
        params: config=section("demo"), files=files, name=solver
        shell: stage("solve", "demo/experiments/solve.py", name="{params.name}")
"""
SOLVE = """
import numba, srrm, threadpoolctl

def run(job):
    loads, options = job.rng().standard_normal((4, 5)), {"rank": 4} if job.name == "bcd" else {}
    fit = srrm.decompose(loads, lam_rank=2.0, lam_sparse=1.0, tol=1e-2, solver=job.name, **options)
    pools = [pool["num_threads"] for pool in threadpoolctl.threadpool_info()]
    return {"cost": fit.objective, "threads": max(numba.config.NUMBA_NUM_THREADS, *pools)}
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


@pytest.fixture(scope="module")
def built(demo):
    """Each test leaves it up to date."""
    checkout = demo(
        lambda files: {
            "workflow/rules/demo.smk": files["workflow/rules/demo.smk"] + MORE_RULES,
            "workflow/scripts/demo/experiments/solve.py": SOLVE,
            "workflow/scripts/demo/plots/table2.py": TABLE,
        }
    )
    checkout("figures/all", f"{RESULTS}/auto.npz", "-c2")
    return checkout


def test_outputs_name_their_data(built):
    assert (built / "figures/demo/fig1.pdf").read_bytes().startswith(b"%PDF")
    assert (built / "figures/demo/fig1.png").read_bytes().startswith(b"\x89PNG")
    numbers = pd.read_csv(built / "figures/demo/fig1.csv")
    assert numbers["share"].tolist() == [0.1, 0.5]
    assert set(numbers["data"]) == {"Internet2-like (generated)"}
    assert set(pd.read_csv(built / "figures/demo/table2.csv")["data"]) == {"synthetic"}
    assert pd.read_csv(built / "figures/claims.csv")["verdict"].tolist() == ["not testable"]

    meta = store.load_meta(built / RESULTS / "errors-0.5.internet2_like.npz")
    assert (meta["seed"], meta["params"]) == (0, {"n_trials": 20, "share": 0.5})
    assert {"python", "numpy"} <= meta["versions"].keys()


def test_a_job_gets_the_threads_of_its_rule(built):
    assert store.load(built / RESULTS / "bcd.npz")["threads"] == 1
    assert store.load(built / RESULTS / "auto.npz")["threads"] == 2


def test_edits_that_change_no_result_rerun_nothing(built):
    with (
        built.edited("srrm/central/_bcd.py", '"""', '# A comment.\n"""More words. '),
        built.edited("srrm/__init__.pyi", "from", "from .new import new as new\nfrom"),
        built.edited("workflow/scripts/demo/plots/fig1.py", "def", "# A comment.\ndef"),
        built.edited("workflow/style/methods.yaml", "Certified optimum", "Best"),
        built.edited("config/demo.yaml", "paper: 100", "paper: 101"),
    ):
        assert built("figures/all", "-c1") == set()


def test_a_plot_edit_redraws_only_that_figure_and_only_once(built):
    plot, png = built / "workflow/scripts/demo/plots/fig1.py", built / "figures/demo/fig1.png"
    before = png.read_bytes()
    plot.write_text(plot.read_text().replace("Relative error", "Error"))
    assert built("figures/all") == {"plot", "publish"}
    assert png.read_bytes() != before
    assert built("figures/all") == set()


def test_a_solver_edit_reruns_only_its_experiments(built):
    targets = ["figures/all", f"{RESULTS}/auto.npz"]
    with built.edited("srrm/central/_bcd.py", "\nfrom ", "\nimport os\nfrom "):
        assert built(*targets, "-n") == {"demo_bcd", "tabulate", "publish_table"}
    assert built(*targets) == set(), "the dry run left a mark"


def test_a_change_of_config_is_seen_without_snakemakes_own_records(built):
    shutil.rmtree(built / ".snakemake")
    fewer = built("figures/demo/fig1.csv", "-n", "--config", "demo={fig1: {share: [0.5]}}")
    assert fewer == {"plot", "publish"}
    assert "demo_errors" in built("figures/all", "-n", "--config", "demo={fig1: {n_trials: 3}}")
    assert built("figures/all") == set()


def test_runs_stand_side_by_side_and_the_first_has_the_short_paths(built):
    def table(folder):
        return (built / f"figures/{folder}demo/table2.csv").read_text()

    first, by_name = table(""), "figures/runs/smoke-seed2/demo/table2.csv"
    built("figures/demo/all", by_name, "--config", "seed=[1, 0]")
    runs = [table(f"runs/{run}/") for run in ("default-seed0", "default-seed1", "smoke-seed2")]
    assert len({*runs}) == 3
    assert runs[:2] == [first, table("")]
    again = built("figures/all", "figures/runs/default-seed1/demo/all")
    assert again == {"publish", "publish_table", "paper_claims", "run_all"}
    assert table("") == first


def test_another_directory_order_and_core_count_give_the_same_result(built, tmp_path):
    result = f"{RESULTS}/errors-0.5.internet2_like.npz"
    built(result, "-c1", "-d", tmp_path / "else where")
    assert (tmp_path / "else where" / result).read_bytes() == (built / result).read_bytes()


def test_a_killed_run_resumes_where_it_was(built, tmp_path, monkeypatch):
    result = f"{RESULTS}/errors-0.5.internet2_like.npz"
    work = tmp_path / "work"
    args = [result, "-c1", "-d", work]
    (tmp_path / "sitecustomize.py").write_text(STALL)
    env = {**built.env, "PYTHONPATH": str(tmp_path), "STALL": result}
    run = subprocess.Popen([*built.command, *args], cwd=built.root, env=env, start_new_session=True)
    monkeypatch.setitem(built.env, "SRRM_RECOVER", "1")
    try:
        deadline = time.monotonic() + 300
        while not (work / "stalled").exists():
            assert run.poll() is None
            assert time.monotonic() < deadline
            time.sleep(0.1)
        assert "cannot be locked" in built.output(*args, fails=True)
    finally:
        os.killpg(run.pid, signal.SIGKILL)
        run.wait()
    assert [*work.glob("data/**/.*")], "the kill should have left a draft"
    assert not (work / result).exists()
    shutil.copytree(work, by_hand := tmp_path / "by hand")

    assert built(*args) == {"demo_errors"}, "dataset_traffic had finished"
    assert (work / result).read_bytes() == (built / result).read_bytes()
    assert not [*work.glob("data/**/.*")]

    monkeypatch.delitem(built.env, "SRRM_RECOVER")
    assert [*by_hand.glob(".snakemake/locks/*")]
    built(result, "-d", by_hand, "--unlock")
    assert not [*by_hand.glob(".snakemake/locks/*")]
