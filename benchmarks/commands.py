"""Time the four commands on a week of Abilene, and show how they grow to ten weeks.

Each run is a new process, with its imports, reading and writing. The ten weeks are the one week
repeated, with 5% of noise so that no week foretells another exactly. Each command's first run
starts with no compiled kernels, as after installing, and is shown apart.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
import pandas as pd

from benchmarks import traces

COMMANDS = {
    "detect": "detect loads.csv --routing routing.csv --out out --force",
    "unrouted": "detect loads.csv --out out --force",
    "track": "track loads.csv --routing routing.csv",
    "complete": "complete holes.csv --out out.csv --force",
    "tomography": "tomography loads.csv --routing routing.csv --flows flows.csv --out out --force",
}


def write_inputs(folder: Path, weeks: int) -> None:
    """Write the loads, the flows with a fifth hidden, and a tenth of the flows as samples."""
    (week, routing), rng = traces.backbone("abilene2004"), np.random.default_rng(0)
    times = pd.date_range(week.index[0], periods=weeks * len(week), freq="5min", name="time")
    flows = pd.concat([week] * weeks).set_axis(times)
    if weeks > 1:
        flows = (flows * rng.lognormal(0, 0.05, flows.shape)).round()
    routing.to_csv(folder / "routing.csv", index_label="link")
    (flows @ routing.T).to_csv(folder / "loads.csv")
    for name, hidden in (("holes", 0.2), ("flows", 0.9)):
        flows.mask(rng.random(flows.shape) < hidden).to_csv(folder / f"{name}.csv")


def measure(line: str, folder: Path, cache: Path) -> tuple[float, float]:
    """Return the seconds and the megabytes of a run that keeps its compiled code in ``cache``."""
    began, quiet = perf_counter(), subprocess.DEVNULL
    command = [sys.executable, "-m", "srrm", *line.split()]
    env = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    with subprocess.Popen(command, cwd=folder, env=env, stdout=quiet, stderr=quiet) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"srrm {line} failed.")
    return perf_counter() - began, usage.ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--weeks", type=int, nargs="+", default=[1, 10])
    with TemporaryDirectory() as caches:
        for weeks in parser.parse_args().weeks:
            with TemporaryDirectory() as name:
                write_inputs(Path(name), weeks)
                for command, line in COMMANDS.items():
                    cache = Path(caches, command)
                    first = None if cache.exists() else measure(line, Path(name), cache)[0]
                    cache.mkdir(exist_ok=True)
                    runs = [measure(line, Path(name), cache) for _ in range(3 if weeks == 1 else 1)]
                    seconds, megabytes = np.median(runs, axis=0)
                    row = f"{weeks:2} weeks {command:11}{seconds:6.1f} s{megabytes:6.0f} MB"
                    extra = "" if first is None else f", first run {first - seconds:+.1f} s"
                    print(row + extra, flush=True)


if __name__ == "__main__":
    main()
