"""What the ranks of the tests on two hosts run: ``host_jobs.py HOW FOLDER``."""

import os
import signal
import socket
import subprocess
import sys

import numpy as np
from long_run import long_run
from mpi4py import MPI

COMM = MPI.COMM_WORLD
how, folder = sys.argv[1:]


def sabotage(state):
    if COMM.rank == 1 and state.iteration == 50:
        if how == "kill":
            os.kill(os.getpid(), signal.SIGKILL)
        if how == "unplug":
            subprocess.run(["ip", "link", "set", "wire", "down"], check=True)


if how == "unplug":
    long_run(comm=COMM, max_iter=1)  # so that the short limit does not meet a slow start
    os.environ["SRRM_MPI_TIMEOUT"] = "1"
# Each host has a disk of its own.
result = long_run(comm=COMM, checkpoint=f"{folder}/host{COMM.rank}", callback=sabotage)
found = {"low_rank": result.low_rank, "sent": result.agents["bytes"], "host": socket.gethostname()}
np.savez(f"{folder}/{COMM.rank}.npz", first=result.history["iteration"][0], **found)
