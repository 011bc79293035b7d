"""The real traces that the estimators are scored on, as tables with time in rows.

The servers and the lab runs have no download, and are read from ``$SRRM_DATA``. No constant of
an estimator was chosen on a trace of HELD_OUT.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd

import srrm
from srrm._numerics._types import Mask

BACKBONES = {"abilene2003": "2003-12-22", "abilene2004": "2004-03-01", "geant": "2005-01-01"}
SERVERS = tuple(f"omi-{number}" for number in range(1, 7))
# GÉANT, every second server, and the lab runs from 5 February 2020 on, by their first letters.
HELD_OUT = ("geant", "omi-2", "omi-4", "omi-6", "S-200205", "S-200206")


def held_out(name: str) -> bool:
    return name.startswith(HELD_OUT)


def backbone(name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a backbone's flows (time × flows) and its published routing (links × flows)."""
    traffic = getattr(srrm.datasets, name)()
    network = traffic.network
    links, flows = ([f"{u}-{v}" for u, v in pairs] for pairs in (network.links, network.flows))
    times = pd.date_range(
        BACKBONES[name], periods=traffic.flows.shape[1], freq=f"{traffic.bin_seconds}s"
    )
    routing = pd.DataFrame(network.routing.toarray(), links, flows)
    return pd.DataFrame(traffic.flows.T, times, flows), routing


def available(folder: str) -> bool:
    """Say whether ``asd`` or ``cisco`` is at hand."""
    return "SRRM_DATA" in os.environ and _folder(folder).is_dir()


def server(name: str) -> tuple[pd.DataFrame, Mask]:
    """Return 45 days of a server's metrics, and the labels of the last 15 (Li et al., KDD 2021).

    The source gives no dates, so the index has five-minute steps from zero.
    """
    with np.load(_folder("asd") / f"{name}.npz") as file:
        values, labels = np.vstack([file["train"], file["test"]]), file["label"].astype(bool)
    times = pd.timedelta_range(0, periods=len(values), freq="5min")
    return pd.DataFrame(values.astype(float), times).add_prefix("metric "), labels


def lab_runs() -> dict[str, tuple[pd.DataFrame, list[int]]]:
    """Return each run of Cisco's lab fabric: its interfaces' rates, and the bins of its faults."""
    runs = {}
    for name, faults in pd.read_csv(_folder("cisco") / "faults.csv").groupby("run"):
        with np.load(_folder("cisco") / f"{name}.npz") as file:
            times = pd.to_datetime(file["time"], unit="s")
            table = pd.DataFrame(file["bytes_per_s"].astype(float), times, file["columns"])
        runs[str(name)] = table, faults["bin"].tolist()
    return runs


def _folder(name: str) -> Path:
    return Path(os.environ["SRRM_DATA"]).expanduser() / name
