"""A paper that is declared by ``pipeline.paper(...)`` keeps building, at the same paths."""

import pandas as pd
import pytest
from snakemake.exceptions import WorkflowError

from workflow.frame import ROOT, store
from workflow.frame.adapter import Pipeline
from workflow.frame.runs import Runs

FILES = {
    "workflow/rules/demo.smk": """
paper = pipeline.paper("demo")
paper.experiment("errors", inputs=["traffic"], config=["fig1"], split="share")
paper.figure(1, inputs=["errors"])
paper.claims(1, inputs=["errors"])
paper.experiment("count", script="count", params={"n": paper.config["fig1"]["n_trials"]})
paper.experiment("timed", script="count", params={"n": 0}, timing=True, minutes={"default": 7})
paper.table(2, inputs=["count", "timed"])
""",
    "workflow/scripts/demo/experiments/count.py": """
import os

def run(job):
    return {"n": job.params["n"], "seed": job.seed(), "threads": os.environ["NUMBA_NUM_THREADS"]}
""",
    "workflow/scripts/demo/plots/table2.py": """
import pandas as pd

def tabulate(job):
    return pd.DataFrame([job.load("count"), job.load("timed")])
""",
    "workflow/report/demo/table2.rst": "Counts.",
}


def test_the_recipe_builds_and_reruns_exactly(demo):
    checkout = demo(lambda files: FILES)
    checkout("figures/all", "-c2")
    result = checkout / "data/results/default-seed0/demo/errors-0.5.internet2_like.npz"
    assert store.load_meta(result)["params"] == {"n_trials": 20, "share": 0.5}
    table = pd.read_csv(checkout / "figures/demo/table2.csv")
    assert (table["n"].tolist(), table["threads"].tolist()) == ([20, 0], [1, 2])
    assert table["seed"].nunique() == 2
    assert (checkout / "figures/demo/fig1.pdf").read_bytes().startswith(b"%PDF")
    for path in ("figures/claims.csv", "figures/demo/claims.csv"):
        assert pd.read_csv(checkout / path)["verdict"].tolist() == ["not testable"]

    with checkout.edited("workflow/scripts/demo/plots/fig1.py", "Relative error", "Error"):
        again = checkout("figures/all", "-n", "--config", "latency=seattle")
    assert again == {"demo_show_fig1"}


def paper(**overrides):
    pipeline = Pipeline(Runs(overrides, ROOT).first)
    return pipeline, pipeline.paper("anomalography")


def test_only_what_reads_traffic_depends_on_it():
    def outputs(traffic):
        pipeline, declared = paper(traffic=traffic)
        declared.experiment("alone")
        declared.experiment("direct", inputs=["traffic"])
        declared.experiment("indirect", inputs=["alone", "direct"])
        return {step.rule: (step.outputs, step.spec) for step in pipeline.steps}

    generated, real = outputs("internet2_like"), outputs("abilene2003")
    assert {name for name in real if real[name] == generated[name]} == {"anomalography_alone"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"inputs": ["later"]}, "declare 'later' before"),
        ({"config": ["network.size"]}, "has no network.size"),
        ({"config": ["network", "network.n_nodes"]}, "twice"),
        ({"config": ["network"], "split": "n_nodes"}, "split needs a list"),
        ({"params": {"x": [1, 1]}, "split": "x"}, "declared twice"),
    ],
)
def test_bad_rules_are_named(arguments, message):
    with pytest.raises(WorkflowError, match=message):
        paper()[1].experiment("trial", **arguments)
