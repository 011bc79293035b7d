import gc
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]

# Long files start first, so that the workers end together. While the first compiles the solvers'
# kernels, the next few need none of them, or two workers would compile the same code.
FIRST = [
    "central/test_solvers.py",
    "traffic/estimate/test_backbones.py",
    "traffic/fill/test_real.py",
    "traffic/monitor/test_real.py",
    "traffic/detect/test_real.py",
    "workflow/",
    "central/",
    "traffic/detect/",
    "decentralized/",
    "transport/",
    "online/",
    "cli/",
    "test_tutorials.py",
    "test_properties.py",
    "estimators/",
    "test_docs.py",
    "traffic/",
    "consensus/",
    "tomography/",
    "benchmarks/",
    "kernels/",
    "datasets/",
]


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    def turn(item):
        name = item.nodeid.removeprefix("tests/")
        return next((i for i, start in enumerate(FIRST) if name.startswith(start)), len(FIRST))

    items.sort(key=turn)


def pytest_collection_finish():
    """Spare the garbage collector the modules and tests, which it would search again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session")
def real_data():
    """The folder of real data sets; skips the test if SRRM_DATA is not set."""
    if not os.environ.get("SRRM_DATA"):
        pytest.skip("set SRRM_DATA to the folder of real data sets")
    from srrm.datasets._fetch import REGISTRY

    folder = Path(os.environ["SRRM_DATA"]).expanduser().resolve()
    # A loader would download what is missing, and tests stay offline.
    if missing := [name for name in REGISTRY if not (folder / name).is_file()]:
        pytest.fail(f"SRRM_DATA={folder} lacks {', '.join(missing)}; see docs/data.md")
    return folder


@pytest.fixture(scope="session")
def mpiexec():
    """Run a script on local ranks. A job that hangs is ended, and fails the test."""
    search = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    launcher = shutil.which("mpiexec", path=search)
    assert launcher, "mpiexec was not found: install srrm[mpi]"
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")

    def run(ranks, script, *arguments, through=()):
        """``through`` is a command that takes mpiexec's, and starts it."""
        command = [*through, launcher, "-n", str(ranks), sys.executable, ROOT / script, *arguments]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL}
        with subprocess.Popen(command, env=os.environ | threads, text=True, **pipes) as job:
            try:
                out, err = job.communicate(timeout=180)
            except subprocess.TimeoutExpired:
                job.terminate()  # unlike a kill, mpiexec passes this on to its ranks
                pytest.fail(f"The job hung: {job.communicate()}")
        return subprocess.CompletedProcess(command, job.returncode, out, err)

    return run
