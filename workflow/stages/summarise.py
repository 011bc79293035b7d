"""Gather verdicts into a table and a page."""

from workflow.stages import running

with running() as call:
    from workflow.frame import claims_table

    claims_table.write(call.job(), *call.outputs)
