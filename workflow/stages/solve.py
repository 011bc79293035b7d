"""Store what ``run(job)`` returns, with all that it was made from."""

import sys

from workflow.stages import running

_LIBRARIES = ("srrm", "numpy", "scipy", "numba", "pandas", "networkx", "sklearn")

with running() as call:
    from workflow.frame import store
    from workflow.frame.job import REMARKS

    job = call.job()
    values = call.script().run(job)
    versions = {name: sys.modules[name].__version__ for name in _LIBRARIES if name in sys.modules}
    meta = {
        **job.settings,
        "params": job.params,
        "data": job.sources(),
        "threads": job.threads,
        "versions": {"python": sys.version.split()[0], **versions},
    }
    store.save(call.outputs[0], values, meta | ({"remarks": REMARKS} if REMARKS else {}))
