# Rebuild the papers' figures and check their claims: see docs/pipeline.md.

import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.0")
sys.path.insert(0, workflow.basedir)

from workflow.frame.launch import command, prepare
from workflow.frame.plan import Pipeline

pipeline = Pipeline(config)
config.update(pipeline.config)


report: "workflow/report/workflow.rst"


for name in pipeline.config["papers"]:

    include: f"workflow/rules/{name}.smk"


targets = pipeline.finish()
prepare(
    pipeline.steps,
    workflow.workdir_init,
    update_stamps=workflow.is_main_process,
    upgrades=config["rerun_on_upgrade"],
)

for target, files in targets.items():

    rule:
        name:
            target
        input:
            files,


for step in pipeline.steps:

    rule:
        name:
            step.rule
        input:
            step.input_files,
            stamp=step.stamp,
        output:
            [
                report(path, **step.report[path]) if path in step.report else path
                for path in step.outputs
            ],
        log:
            step.log,
        benchmark:
            step.benchmark
        localrule: step.local
        conda:
            "environment.yml"
        threads: workflow.cores if step.timing else 1
        resources:
            mem_mb=step.memory,
            runtime=step.runtime,
        params:
            job=command(step),
        shell:
            '"$SRRM_PYTHON" -P -m workflow.frame.runner {threads} {params.job:q} >{log:q} 2>&1'
