"""The exports of monitoring systems, told from their content.

Each format has a module with two functions. ``recognises(head)`` looks at the start of the text,
which may be a single line, and ``read(data, options)`` returns the Samples of the whole file,
or None if the options ask for an ordinary table.
"""

from types import ModuleType

from srrm.io._binning._samples import Samples
from srrm.io._exports import influx, mrtg, prometheus, rrd_fetch, rrd_xport, zabbix
from srrm.io._files import _bytes
from srrm.io._options import Options
from srrm.io._tables._grid import Grid

FORMATS: tuple[ModuleType, ...] = (prometheus, rrd_xport, influx, zabbix, rrd_fetch, mrtg)


def format_of(data: bytes) -> ModuleType | None:
    """Return the module that reads a file with this start, if any does."""
    head = _bytes.head_of(data)
    return next((module for module in FORMATS if module.recognises(head)), None)


def samples_of(data: bytes, options: Options) -> Samples | None:
    """Read an export, or return None if the file is not one."""
    module = format_of(data)
    return None if module is None else module.read(data, options)


def from_grid(grid: Grid, options: Options) -> Samples | None:
    """Read a database's columns that were saved as a workbook or Parquet, if they are that."""
    return influx.from_grid(grid, options) or zabbix.from_grid(grid, options)
