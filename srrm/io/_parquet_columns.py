"""Unpack a Parquet file's columns within the limits, and turn Arrow's types into cells."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from srrm.io import _limits

_PREFIXED = {"DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"}  # these never read as a dictionary


def read(data: bytes, metadata: Any, wanted: set[str]) -> dict[str, Any]:
    """Read columns, and let no text inflate beyond the limit on bytes."""

    size = 0
    texts: dict[str, int] = {}  # each column's largest chunk, which bounds its longest cell
    prefixed = set()
    for i in range(metadata.num_columns):
        leaf = metadata.schema.column(i)
        if leaf.path not in wanted:
            continue
        chunks = [metadata.row_group(k).column(i) for k in range(metadata.num_row_groups)]
        counts = [chunk.num_values for chunk in chunks]
        if sum(counts) != metadata.num_rows or min(counts) < 0:
            raise ValueError("its counts of rows disagree")
        sizes = [abs(chunk.total_uncompressed_size) for chunk in chunks]
        size += max(sum(sizes), metadata.num_rows * (leaf.length or 0))
        if leaf.physical_type == "BYTE_ARRAY":
            texts[leaf.path] = max(sizes)
            if any(_PREFIXED.intersection(chunk.encodings) for chunk in chunks):
                prefixed.add(leaf.path)
    _limits.check(size, _limits.BYTES, "bytes")

    file = pq.ParquetFile(
        pa.BufferReader(data),
        metadata=metadata,
        read_dictionary=list(texts.keys() - prefixed),
        coerce_int96_timestamp_unit="us",
        page_checksum_verification=True,
    )
    table = file.read(list(wanted - prefixed), use_threads=False)
    columns = dict(zip(table.column_names, table.columns, strict=True))
    size = sum(
        _text_bytes(part) for name in texts.keys() - prefixed for part in columns[name].chunks
    )
    _limits.check(size, _limits.BYTES, "bytes of text")
    for name in prefixed:
        parts = []
        n_rows = min(65_536, _limits.BYTES // max(1, texts[name]))
        for batch in file.iter_batches(n_rows, columns=[name], use_threads=False):
            parts.append(batch.column(0))
            size += _text_bytes(parts[-1])
            _limits.check(size, _limits.BYTES, "bytes of text")
        columns[name] = pa.chunked_array(parts)
    return columns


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
