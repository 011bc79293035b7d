"""Give a verdict on each claim that ``check(job)`` yields."""

import json

from workflow.frame.files import write_text
from workflow.stages import running

with running() as call:
    from workflow.frame.claim import judge

    job = call.job()
    rows = [judge(claim, job) for claim in call.script().check(job)]
    write_text(call.outputs[0], json.dumps({"format": 1, "claims": rows}, indent=1))
