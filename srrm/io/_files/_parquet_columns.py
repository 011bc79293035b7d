"""Unpack a Parquet file's columns within the limits, and turn Arrow's types into cells."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from srrm.io import _limits


def read(data: bytes, metadata: Any, wanted: set[str]) -> dict[str, Any]:
    """Read columns, and let no text inflate beyond the limit on bytes."""
    # A group's column(i) is never asked for: if that is damaged, pyarrow ends the process.
    groups = [metadata.row_group(k) for k in range(metadata.num_row_groups)]
    counts, sizes = [g.num_rows for g in groups], [abs(g.total_byte_size) for g in groups]
    if sum(counts) != metadata.num_rows or min(counts) < 0:
        raise ValueError("its counts of rows disagree")
    leaves = [metadata.schema.column(i) for i in range(metadata.num_columns)]
    leaves = [leaf for leaf in leaves if leaf.path in wanted]
    fixed = metadata.num_rows * sum(max(leaf.length or 0, 0) for leaf in leaves)
    _limits.check(max(sum(sizes), fixed), _limits.BYTES, "bytes")
    texts = [leaf.path for leaf in leaves if leaf.physical_type == "BYTE_ARRAY"]

    def batches(names: list[str], n_rows: int, dictionary: bool) -> Iterator[Any]:
        file = pq.ParquetFile(
            pa.BufferReader(data),
            metadata=metadata,
            read_dictionary=names if dictionary else None,
            coerce_int96_timestamp_unit="us",
            page_checksum_verification=True,
        )
        return file.iter_batches(n_rows, columns=names, use_threads=False)

    columns = {}
    if plain := list(wanted.difference(texts)):
        table = pa.Table.from_batches(batches(plain, metadata.num_rows, False))
        columns = dict(zip(table.column_names, table.columns, strict=True))
    size = 0
    for name in texts:
        try:
            columns[name], size = _text(batches([name], metadata.num_rows, True), size)
        except (OSError, pa.ArrowNotImplementedError):
            # Text stored as differences has no dictionary. No cell is larger than its group.
            n_rows = min(65_536, _limits.BYTES // max(1, *sizes))
            column, size = _text(batches([name], n_rows, False), size)
            columns[name] = pa.chunked_array([column.combine_chunks()])
    return columns


def _text(batches: Iterator[Any], size: int) -> tuple[Any, int]:
    """Return one column of text, and ``size`` with its bytes added."""
    parts = []
    for batch in batches:
        parts.append(batch.column(0))
        size += _text_bytes(parts[-1])
        _limits.check(size, _limits.BYTES, "bytes of text")
    return pa.chunked_array(parts), size


def _text_bytes(part: Any) -> int:
    """Return the size of text, with each entry of a dictionary counted as often as it is used."""

    if not pa.types.is_dictionary(part.type):
        return int(part.nbytes)
    lengths = pc.binary_length(part.dictionary.cast(pa.large_binary()))
    return pc.sum(lengths.take(part.indices)).as_py() or 0


def cells(stored: Any, routing: bool) -> np.ndarray:
    """Return a column as a grid holds it. Only in a ``routing`` are true and false numbers."""
    return np.concatenate([_cells_of(part, routing) for part in stored.chunks])


def _cells_of(part: Any, routing: bool) -> np.ndarray:
    """Return numbers as floats, and all else as the text that CSV would have."""

    part.validate(full=True)
    kind, types = part.type, pa.types
    if types.is_dictionary(kind):
        known = _cells_of(part.dictionary, routing)
        known = np.append(known, np.array(["" if known.dtype == object else np.nan], known.dtype))
        return known[part.indices.cast(pa.int64()).fill_null(-1).to_numpy()]
    if types.is_decimal(kind):  # by way of its digits, which rounds once
        return part.cast(pa.string()).cast(pa.float64()).to_numpy(zero_copy_only=False)
    if types.is_null(kind):
        return np.full(len(part), np.nan)
    if types.is_integer(kind) or types.is_floating(kind) or (routing and types.is_boolean(kind)):
        return part.to_numpy(zero_copy_only=False).astype(np.float64)
    if types.is_duration(kind):
        return part.to_numpy(zero_copy_only=False) / np.timedelta64(1, "s")
    if types.is_timestamp(kind) or types.is_date(kind):
        # A zone is only a way to show the times: they are stored in UTC.
        times, codes = np.unique(part.to_numpy(zero_copy_only=False), return_inverse=True)
        zone: Any = "UTC" if getattr(kind, "tz", None) else "naive"
        unit: Any = "us" if getattr(kind, "unit", None) == "ns" else None
        texts = np.datetime_as_string(times, unit, zone)
        return np.where(np.isnat(times), "", texts).astype(object)[codes]
    return np.array(part.cast(pa.large_string()).fill_null("").to_pylist(), object)
