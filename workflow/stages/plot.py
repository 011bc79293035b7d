"""Save what ``draw(job)`` returns: the figure as PNG and PDF, and its numbers as CSV."""

from workflow.frame.files import write_csv
from workflow.stages import running

with running() as call:
    from workflow.style import _page

    _page.apply_style()
    job, (*pictures, table) = call.job(), call.outputs
    figure, numbers = call.script().draw(job)
    data = "; ".join(job.sources())
    footer = "Data: {}. Preset: {preset}, seed {seed}.".format(data, **job.settings)
    _page.save(figure, footer, pictures)
    write_csv(table, numbers if "data" in numbers else numbers.assign(data=data))
