import os

import pytest

from workflow.frame import lock


@pytest.fixture
def run(tmp_path):
    """The descriptor of a live run that holds a lock of Snakemake's."""
    alive = lock.hold(tmp_path, recover=False)
    (tmp_path / "locks").mkdir()
    (tmp_path / "locks/0.output.lock").touch()
    return alive


def stays_locked(folder, recover=True):
    os.close(lock.hold(folder, recover=recover))
    return (folder / "locks/0.output.lock").exists()


def test_only_a_dead_runs_lock_is_removed_and_only_on_request(run, tmp_path):
    assert stays_locked(tmp_path)
    os.close(run)
    assert stays_locked(tmp_path, recover=False)
    assert not stays_locked(tmp_path)


@pytest.mark.parametrize("hosts", ["another-host\n", ""])
def test_a_lock_of_another_or_an_unknown_host_stays(run, tmp_path, hosts):
    os.close(run)
    (tmp_path / "hosts").write_text(hosts)
    assert stays_locked(tmp_path)
    assert stays_locked(tmp_path), "the first try must not make the lock its own"
