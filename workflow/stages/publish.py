"""Copy a run's files to their short paths."""

import shutil

from workflow.frame.files import atomic
from workflow.stages import running

with running() as call:
    for source, target in zip(call.inputs["files"], call.outputs, strict=True):
        with atomic(target) as draft:
            shutil.copyfile(source, draft)
