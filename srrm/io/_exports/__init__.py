"""The exports of monitoring systems, told from their content.

Each format has a module with two functions. ``recognises(head)`` looks at the start of the text,
which may be a single line, and ``read(data, options)`` returns the Samples of the whole file,
or None if the options ask for an ordinary table.
"""

from types import ModuleType

from srrm.io import _bytes
from srrm.io._exports import influx, mrtg, prometheus, rrd_fetch, rrd_xport, zabbix
from srrm.io._grid import Grid
from srrm.io._options import Options
from srrm.io._samples import Samples

FORMATS: tuple[ModuleType, ...] = (prometheus, rrd_xport, influx, zabbix, rrd_fetch, mrtg)
_HEAD_BYTES = 65_536


def format_of(data: bytes) -> ModuleType | None:
    """Return the module that reads a file with this start, if any does."""
    head = data[:_HEAD_BYTES].decode(_bytes.marked_encoding(data[:4]) or "utf-8", "ignore")
    head = head.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")
    return next((module for module in FORMATS if module.recognises(head)), None)


def samples_of(data: bytes, options: Options) -> Samples | None:
    """Read an export, or return None if the file is not one."""
    module = format_of(data)
    return None if module is None else module.read(data, options)


def from_grid(grid: Grid, options: Options) -> Samples | None:
    """Read a database's columns that were saved as a workbook or Parquet, if they are that."""
    return influx.from_grid(grid, options) or zabbix.from_grid(grid, options)
