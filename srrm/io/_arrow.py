"""pyarrow, which is an extra, and the Parquet files that srrm writes."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

VERSION_KEY, VERSION = b"srrm.format_version", b"1"
_OLDEST = 16  # before 14.0.1, a file could make pyarrow run a pickle


def require(task: str) -> None:
    """Raise a ValueError that says how to get pyarrow, if ``task`` has to do without."""
    try:
        import pyarrow.parquet

        if int(pyarrow.__version__.partition(".")[0]) >= _OLDEST:
            return
    except ImportError:
        pass
    raise ValueError(
        f"{task} needs pyarrow {_OLDEST} or later, which is the extra 'parquet'. Run "
        f'pip install ".[parquet]" in a clone of srrm, or pip install "pyarrow>={_OLDEST}".'
    )


def as_parquet(table: "pd.DataFrame", index: str | None) -> bytes:
    """Return Parquet. ``index`` names the first column, unless the table does; None omits it."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    name = table.index.name or index
    if name == "time" and table.index.dtype.kind == "i":
        name = "bin"  # numbers under "time" would read back as seconds
    table = table.rename(columns=str).rename_axis(index=name, columns=None)
    table.attrs = {}
    stored = pa.Table.from_pandas(table, preserve_index=index is not None, nthreads=1)
    if index is not None:
        last = stored.num_columns - 1
        stored = stored.select([last, *range(last)])
    file = io.BytesIO()
    metadata = {**stored.schema.metadata, VERSION_KEY: VERSION}
    pq.write_table(stored.replace_schema_metadata(metadata), file)
    return file.getvalue()


def same_columns(path: Path, content: bytes) -> bool:
    """Whether srrm wrote the file at ``path``, with the columns of ``content``."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with path.open("rb") as file:
            old = pq.read_schema(file)
        names = pq.read_schema(pa.BufferReader(content)).names
        return VERSION_KEY in (old.metadata or {}) and bool(old.names == names)
    except (pa.ArrowException, OSError, ValueError):
        return False
