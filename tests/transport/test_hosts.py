"""MPI over TCP, between two network namespaces."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

from tests.transport.long_run import long_run

SCRIPT = Path(__file__).with_name("two_hosts.sh")


@pytest.fixture(scope="module")
def on_two_hosts(mpiexec):
    trial = subprocess.run([SCRIPT], capture_output=True, text=True)
    if trial.returncode:
        pytest.skip(f"network namespaces cannot be made here: {trial.stderr.strip()}")
    return lambda *words: mpiexec(2, "tests/transport/host_jobs.py", *words, through=[SCRIPT])


def test_a_killed_job_ends_and_resumes_to_the_simulators_numbers(on_two_hosts, tmp_path):
    simulated = long_run()
    killed = on_two_hosts("kill", tmp_path)
    assert killed.returncode != 0
    assert re.search(r"(?s)BAD TERMINATION.*192\.0\.2\.2.*EXIT CODE: 9", killed.stdout)

    resumed = on_two_hosts("finish", tmp_path)
    assert resumed.returncode == 0, resumed.stderr
    ranks = [np.load(tmp_path / f"{rank}.npz") for rank in range(2)]
    assert ranks[1]["host"] == "far" != ranks[0]["host"]
    for found in ranks:
        assert found["first"] == 40
        np.testing.assert_array_equal(found["low_rank"], simulated.low_rank)
        np.testing.assert_array_equal(found["sent"], simulated.agents["bytes"])
    # Two edges of the ring cross over, with a copy of A each in 40 rounds.
    assert int(re.search(r"on the wire: (\d+)", resumed.stdout)[1]) > 2 * 40 * 20 * 60 * 8


def test_a_host_that_drops_off_the_network_ends_the_job(on_two_hosts, tmp_path):
    job = on_two_hosts("unplug", tmp_path)
    assert job.returncode != 0
    assert "has not answered for 1 seconds" in job.stderr
