"""Save what ``tabulate(job)`` returns, as CSV."""

from workflow.frame.files import write_csv
from workflow.stages import running

with running() as call:
    job = call.job()
    table, data = call.script().tabulate(job), "; ".join(job.sources())
    write_csv(call.outputs[0], table if "data" in table else table.assign(data=data))
