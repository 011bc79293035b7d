"""ROC curves of the detectors that see only the past, under the three label sets."""

from functools import partial
from typing import Any

import pandas as pd

from workflow.frame.job import Job
from workflow.shared import monitoring
from workflow.shared.curves import roc_table
from workflow.shared.label_sets import NAMES, label_sets, scored


def run(job: Job) -> dict[str, Any]:
    params, traffic = job.params, job.load("traffic")
    flows, routing = traffic["flows"][:, : params["n_bins"]], traffic["routing"]
    data = label_sets(flows, routing, job.rng("injected"), params["label_tol"])
    late = slice(min(monitoring.WARM_UP, flows.shape[1] // 3), None)
    data |= {name: data[name][:, late] for name in NAMES}

    detectors: dict[tuple[str, str], Any] = {
        ("ours", "defaults"): lambda loads: monitoring.monitored(loads, routing)[0],
        ("rls", "defaults"): partial(monitoring.tracked, routing=routing),
    }
    for window in params["windows"]:
        median = partial(monitoring.trailing_median, routing=routing, window=window)
        detectors["running_median", f"window {window}"] = median
    tables = [
        roc_table(scores, truth, labels=labels, method=method, setting=setting)
        for (method, setting), detector in detectors.items()
        for labels, scores, truth in scored(lambda loads, f=detector: f(loads)[:, late], data)  # type: ignore[misc]
        if truth.any()
    ]
    return {"roc": pd.concat(tables, ignore_index=True)}
