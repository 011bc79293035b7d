# Rebuild the papers' figures and check their claims: see docs/pipeline.md.
# The stages are generate, solve (in workflow/rules/), plot and judge.
#
# A rule's priority keeps the cores busy. Timed jobs (4) need them all, so they go before any
# other can hold one. Then come short jobs that others wait for (3), the longest (2) and the other
# experiments (1). Plots and claims, which are short, fill the end.

import gc
import os
import sys
from functools import partial
from pathlib import Path

from snakemake.utils import min_version

min_version("9.0")
sys.path.insert(0, workflow.basedir)

from workflow.frame import lock
from workflow.frame.adapter import Pipeline
from workflow.frame.figures import Catalogue, Reads, any_of, caption
from workflow.frame.rules import (
    Section,
    Stamps,
    dataset,
    files,
    parts,
    request,
    set_environment,
    stage,
)
from workflow.frame.runs import NAME, Runs
from workflow.frame.targets import Targets

gc.freeze()  # spare the collector all that was imported

ENVIRONMENT = f"{workflow.basedir}/environment.yml"

if workflow.is_main_process:
    lock.hold(Path(".snakemake"), recover=bool(os.getenv("SRRM_RECOVER")))
started_in = set_environment(workflow.overwrite_workdir, main=workflow.is_main_process)

runs = Runs(config, Path(started_in))
config.update(runs.first.config)
section, parts = partial(Section, runs), partial(parts, runs)
stamp = Stamps(rules, update=workflow.is_main_process, upgrades=config["rerun_on_upgrade"])
PLOTS, CLAIMS, pipeline = Catalogue(runs, rules), Catalogue(runs, rules), Pipeline(runs.first)
targets = Targets(runs, PLOTS, CLAIMS, pipeline)


report: "workflow/report/workflow.rst"


wildcard_constraints:
    run=NAME,
    traffic=r"\w+",
    latency=r"\w+",
    solver=r"\w+",


rule:
    """Every figure, and the table of claims."""
    name:
        "figures/all"
    input:
        lambda wildcards: targets.everything(),


rule dataset_traffic:
    """Generate or load the flows, the routing and the link loads that the papers share."""
    input:
        unpack(lambda wildcards: runs.files.get(wildcards.traffic, {})),
        code=stamp("dataset_traffic"),
    output:
        "data/generated/{run}/traffic.{traffic}.npz",
    log:
        "data/logs/{run}/traffic.{traffic}.log",
    benchmark:
        "data/benchmarks/{run}/traffic.{traffic}.tsv"
    priority: 3
    localrule: True
    conda:
        ENVIRONMENT
    params:
        config=dataset(runs, "traffic"),
        files=files,
    shell:
        stage("solve", "datasets/traffic.py")


rule dataset_latency:
    """Generate or load the round-trip times between hosts."""
    input:
        unpack(lambda wildcards: runs.files.get(wildcards.latency, {})),
        code=stamp("dataset_latency"),
    output:
        "data/generated/{run}/latency.{latency}.npz",
    log:
        "data/logs/{run}/latency.{latency}.log",
    benchmark:
        "data/benchmarks/{run}/latency.{latency}.tsv"
    priority: 3
    localrule: True
    conda:
        ENVIRONMENT
    params:
        config=dataset(runs, "latency"),
        files=files,
    shell:
        stage("solve", "datasets/latency.py")


for name in config["papers"]:

    rule:
        """One paper's figures, and its own table of claims."""
        name:
            f"figures/{name}/all"
        input:
            lambda wildcards, name=name: targets.everything(name),

    include: f"workflow/rules/{name}.smk"


PAPER, ANY_PAPER = any_of([*PLOTS, *CLAIMS]), any_of(config["papers"])
FIGURE, TABLE = r"(?!claims\.|table\d+\.)\w+", r"table\d+"


rule plot:
    """Draw one figure of one run, from the results that PLOTS names."""
    input:
        unpack(PLOTS.inputs),
        code=stamp("plot"),
    output:
        multiext("figures/runs/{run}/{paper}/{figure}", ".png", ".pdf", ".csv"),
    log:
        "data/logs/{run}/{paper}/plot-{figure}.log",
    benchmark:
        "data/benchmarks/{run}/{paper}/plot-{figure}.tsv"
    wildcard_constraints:
        paper=PAPER,
        figure=FIGURE,
    localrule: True
    conda:
        ENVIRONMENT
    params:
        config=PLOTS.config,
        files=files,
    shell:
        stage("plot", "{wildcards.paper}/plots/{wildcards.figure}.py")


rule tabulate:
    """Write one of a paper's tables for one run, from the results that PLOTS names."""
    input:
        unpack(PLOTS.inputs),
        code=stamp("tabulate"),
    output:
        "figures/runs/{run}/{paper}/{figure}.csv",
    log:
        "data/logs/{run}/{paper}/plot-{figure}.log",
    wildcard_constraints:
        paper=PAPER,
        figure=TABLE,
    localrule: True
    conda:
        ENVIRONMENT
    params:
        config=PLOTS.config,
        files=files,
    shell:
        stage("tabulate", "{wildcards.paper}/plots/{wildcards.figure}.py")


rule judge:
    """Judge the claims about one figure, from the results that CLAIMS names."""
    input:
        unpack(CLAIMS.inputs),
        code=stamp("judge"),
    output:
        "data/results/{run}/{paper}/claims-{figure}{data}.json",
    log:
        "data/logs/{run}/{paper}/claims-{figure}{data}.log",
    wildcard_constraints:
        paper=PAPER,
        figure=r"\w+",
        data=r"(\.\w+)*",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        config=CLAIMS.config,
        files=files,
    shell:
        stage("judge", "{wildcards.paper}/claims/{wildcards.figure}.py")


rule run_claims:
    """Gather one run's verdicts, of all papers or of one, into a table and a page."""
    input:
        claims=targets.verdicts,
        code=stamp("run_claims"),
    output:
        multiext("figures/runs/{run}/{part}claims", ".csv", ".html"),
    log:
        "data/logs/{run}/{part}claims.log",
    wildcard_constraints:
        part=f"(({ANY_PAPER})/)?",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        config=targets.summary,
        files=files,
    shell:
        stage("summarise")


rule run_all:
    """Build a run that is named by its folder, or one paper of it, and list its files."""
    input:
        targets.of_run,
    output:
        "figures/runs/{run}/{part}all",
    log:
        "data/logs/{run}/{part}all.log",
    wildcard_constraints:
        part=f"(({PAPER})/)?",
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "printf '%s\\n' {input:q} >{output:q} 2>{log:q}"


rule publish:
    """Copy a figure of the first run that was asked for to its short path."""
    input:
        files=targets.originals,
        code=stamp("publish"),
    output:
        report(
            "figures/{paper}/{figure}.png",
            caption="workflow/report/figure.rst",
            category="{paper}",
            labels={"figure": "{figure}"},
        ),
        "figures/{paper}/{figure}.pdf",
        "figures/{paper}/{figure}.csv",
    log:
        "data/logs/figures/{paper}/{figure}.log",
    wildcard_constraints:
        paper=PAPER,
        figure=FIGURE,
    localrule: True
    conda:
        ENVIRONMENT
    params:
        config=targets.copy,
        files=files,
        caption=caption,
    shell:
        stage("publish")


use rule publish as publish_table with:
    input:
        files=targets.originals,
        code=stamp("publish_table"),
    output:
        report(
            "figures/{paper}/{figure}.csv",
            caption="workflow/report/figure.rst",
            category="{paper}",
            labels={"figure": "{figure}"},
        ),
    wildcard_constraints:
        paper=PAPER,
        figure=TABLE,


rule paper_claims:
    """Gather one paper's verdicts in the first run that was asked for."""
    input:
        claims=targets.verdicts,
        code=stamp("paper_claims"),
    output:
        multiext("figures/{part}/claims", ".csv", ".html"),
    log:
        "data/logs/figures/{part}/claims.log",
    wildcard_constraints:
        part=ANY_PAPER,
    localrule: True
    conda:
        ENVIRONMENT
    params:
        config=targets.summary,
        files=files,
    shell:
        stage("summarise")


rule figures_claims:
    """Gather all the verdicts in the first run that was asked for."""
    input:
        claims=targets.verdicts,
        code=stamp("figures_claims"),
    output:
        report("figures/claims.csv", caption="workflow/report/claims.rst", category="Claims"),
        report("figures/claims.html", caption="workflow/report/claims.rst", category="Claims"),
    log:
        "data/logs/figures/claims.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        config=targets.summary,
        files=files,
    shell:
        stage("summarise")


# The adapter's rules, for a paper that is declared by pipeline.paper(...).
for step in pipeline.steps:

    rule:
        name:
            step.rule
        input:
            step.inputs,
            code=stamp(step.rule),
        output:
            report(step.outputs[0], **step.report) if step.report else step.outputs[0],
            step.outputs[1:],
        log:
            f"data/logs/{step.key}.log",
        benchmark:
            f"data/benchmarks/{step.key}.tsv"
        localrule: not step.needs
        conda:
            ENVIRONMENT
        threads: workflow.cores if step.needs.get("timing") else 1
        resources:
            mem_mb=request(step.needs.get("mem_mb", 1000)),
            runtime=request(step.needs.get("runtime", 10)),
        params:
            config=step.config,
            files=files,
            program=list(step.program),
        shell:
            stage("{params.program[0]}", "{params.program[1]}", name="{params.program[2]}")
