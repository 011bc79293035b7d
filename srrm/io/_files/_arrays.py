"""Read a matrix from .npy, .npz or .mat, without pickles."""

import io
import math
import struct
import warnings
import zipfile
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib import format as npy
from scipy import sparse
from scipy.io import loadmat, whosmat

from srrm.io import _limits
from srrm.io._errors import InputError, either, quote, some
from srrm.io._files import _bytes
from srrm.io._options import Options
from srrm.io._spelling import _dates
from srrm.io._tables._grid import Grid

# A variable's shape, whether it holds numbers, and the call that loads it.
Variables = dict[str, tuple[tuple[int, ...], bool, Callable[[], Any]]]

_NAMES = ("names", "columns", "flows", "odnames", "links")
_MAT_ARRAY, _MAT_PACKED = 14, 15
_MAT_TYPES = {*range(1, 8), 9, *range(12, 19)}


def parse(data: bytes, form: str, options: Options, *, routing: bool = False) -> Grid:
    """Read the chosen matrix, with the names and times that are stored beside it."""
    with _bytes.parsing(f"a .{form} file"), warnings.catch_warnings():
        warnings.simplefilter("error")
        if form == "npy":
            variables = {"array": _npy(lambda: io.BytesIO(data))}
        else:
            variables = _npz(data) if form == "npz" else _mat(data)
        name = _choose(variables, options, routing)
        stored = variables.pop(name)[2]()
        if getattr(stored, "dtype", np.dtype(float)).names:
            return _records(stored)
        matrix = _matrix(stored, name, options)
        if options.transpose:
            matrix = matrix.T
        _limits.check_shape(*matrix.shape)
        n_rows, n_columns = matrix.shape

        def beside(keys: Any, length: int, text: bool) -> np.ndarray | None:
            """Load the first of ``keys`` that is a vector of that length."""
            for key in keys:
                shape, numeric, get = variables.get(key, ((), False, list))
                if length == math.prod(shape) == max(shape, default=0) and not (text and numeric):
                    options.note(f"Variable {quote(key)} labels the matrix.")
                    return _vector(get())
            return None

        found = beside(_NAMES[:-1] if routing else _NAMES, n_columns, text=True)
        names = None if found is None else list(found)
        times = [key for key in variables if key == options.time_column or _dates.names_time(key)]
        first = beside(["links"] if routing else times, n_rows, text=routing)
    grid = Grid(names, list(matrix.T), np.arange(1, n_rows + 1), unit="row")
    if first is not None:
        grid.columns.insert(0, first)
        grid.positions.insert(0, 0)
        key = "link" if routing else options.time_column or "time"
        grid.names = [key, *(names or map(str, range(n_columns)))]
    return grid


def _vector(stored: np.ndarray) -> np.ndarray:
    if stored.dtype.kind in "fiub":
        return stored.ravel().astype(np.float64)
    if stored.dtype == object:  # a MATLAB cell array
        return np.array(["".join(map(str, np.ravel(c))).strip() for c in stored.ravel()], object)
    return np.char.strip(stored.ravel().astype(str)).astype(object)


def _records(stored: np.ndarray) -> Grid:
    names = list(stored.dtype.names or ())
    if stored.ndim != 1 or not stored.size or any(stored[name].ndim > 1 for name in names):
        raise InputError("its records do not form a table")
    columns = [_vector(stored[name]) for name in names]
    return Grid(names, columns, np.arange(1, len(stored) + 1), unit="row")


def _matrix(stored: Any, name: str, options: Options) -> np.ndarray:
    if sparse.issparse(stored):
        _limits.check(math.prod(stored.shape), _limits.CELLS, "cells")
        if hasattr(stored, "check_format"):
            stored.check_format(full_check=True)  # or a wrong index writes out of bounds
        stored = stored.toarray()
    if stored.dtype.kind not in "fiub":
        raise InputError(f"{quote(name)} holds {stored.dtype.name}, not real numbers")
    shape = stored.shape
    if len(shape) == 3 and (shape[0] == shape[1]) != (shape[1] == shape[2]) and stored.size:
        stack = stored if shape[1] == shape[2] else np.moveaxis(stored, 2, 0)
        stored = stack.reshape(len(stack), -1)
        options.note(f"The array was read as {len(stack)} square matrices, source by source.")
    if stored.ndim not in (1, 2) or not stored.size:
        raise InputError(f"{quote(name)} has shape {shape}, which is not a table")
    return stored.reshape(len(stored), -1).astype(np.float64)


def _choose(variables: Variables, options: Options, routing: bool) -> str:
    if options.variable is not None:
        if options.variable not in variables:
            cause = f"it has no variable {quote(options.variable)}, only {some(variables)}"
            raise InputError(cause, ("variable", ...))
        return options.variable
    if len(variables) == 1:
        return next(iter(variables))
    numeric = {key: shape for key, (shape, is_numeric, _) in variables.items() if is_numeric}
    found = [key for key, shape in numeric.items() if sum(n > 1 for n in shape) > 1]
    found = [key for key in found if len(numeric[key]) <= 3] or found  # no table has more axes
    usual = {"routing"} if routing else {"loads"}
    if {"A", "X", "odnames"} <= variables.keys():  # Kolaczyk's Abilene file
        usual = {"A"} if routing else {"X"}
    found = list(usual.intersection(found)) or found
    found = found or [key for key in numeric if not _dates.names_time(key)]
    if not found:
        raise InputError(f"it has no matrix of numbers among its variables ({some(variables)})")
    if len(found) > 1:
        raise InputError(f"it holds {len(found)} matrices", *either("variable", *found[:5]))
    options.note(f"Variable {quote(found[0])} was read.")
    return found[0]


def _npy(opened: Callable[[], Any]) -> tuple[tuple[int, ...], bool, Callable[[], Any]]:
    file = opened()
    old = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)

    def get() -> np.ndarray:
        if dtype.hasobject:
            raise InputError("it holds pickled objects, which could run code; save plain arrays")
        _limits.check(math.prod(shape), _limits.CELLS, "cells")
        _limits.check(math.prod(shape) * dtype.itemsize, _limits.BYTES, "bytes")
        return npy.read_array(opened(), allow_pickle=False)

    return shape, dtype.kind in "fiub", get


def _npz(data: bytes) -> Variables:
    archive = zipfile.ZipFile(io.BytesIO(data))
    variables = {
        name.removesuffix(".npy"): _npy(lambda name=name: archive.open(name))  # type: ignore[misc]
        for name in archive.namelist()
    }
    if not {"format", "shape", "data"} <= variables.keys():
        return variables
    parts = {key: get() for key, (_, _, get) in variables.items()}  # checks each one's size
    shape = tuple(map(int, parts["shape"]))
    _limits.check(math.prod(shape), _limits.CELLS, "cells")
    return {"matrix": (shape, True, lambda: sparse.load_npz(io.BytesIO(data)))}


def _unpacked_size(data: memoryview, order: str, *, nested: bool = False) -> int:
    """Add up MATLAB's data elements. An unknown type is refused: it would crash SciPy."""
    offset = total = 0
    while offset + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, offset)
        if kind >> 16:  # the short form holds its data in the tag
            kind, size = kind & 0xFFFF, 0
        if kind not in _MAT_TYPES:
            raise ValueError(f"unknown type of element, {kind}")
        body = data[offset + 8 : offset + 8 + size]
        offset += 8 + size + (-size % 8 if nested else 0)
        if kind == _MAT_PACKED and not nested:
            tag = zlib.decompressobj().decompress(body[:1024], 8)
            size = struct.unpack(f"{order}II", tag)[1]
            _limits.check(total + size, _limits.BYTES, "bytes")
            body = memoryview(zlib.decompressobj().decompress(body, size + 8))[8:]
        if kind in (_MAT_ARRAY, _MAT_PACKED):
            _unpacked_size(body, order, nested=True)
        total += size
    return total


def _mat(data: bytes) -> Variables:
    order = "<" if data[126:128] == b"IM" else ">"
    _limits.check(_unpacked_size(memoryview(data)[128:], order), _limits.BYTES, "bytes")

    def entry(name: str, shape: tuple[int, ...], kind: str) -> Any:
        def get() -> Any:
            _limits.check(math.prod(shape), _limits.CELLS, "cells")
            if kind in ("struct", "object", "function", "opaque"):
                raise InputError(f"{quote(name)} is a MATLAB {kind}; save a plain matrix")
            return loadmat(io.BytesIO(data), variable_names=[name])[name]

        return shape, kind not in ("char", "cell", "struct", "object", "function", "opaque"), get

    return {name: entry(name, shape, kind) for name, shape, kind in whosmat(io.BytesIO(data))}
