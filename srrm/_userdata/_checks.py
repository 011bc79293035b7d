"""Turn what users pass into clean arrays, or say what is wrong with it."""

from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from srrm._numerics._types import Array, Matrix

# Solvers form fourth powers of the data, which must neither overflow nor vanish.
_SMALLEST, _LARGEST = 1e-60, 1e60
# Below this share of non-zeros, sparse products beat BLAS.
_SPARSE_BELOW = 0.08


def as_floats(values: Any, name: str) -> Array:
    """Return ``values`` as float64, with NaN where masked. It may share their memory."""
    if issparse(values):
        raise ValueError(
            f"{name} is a sparse matrix, whose empty cells could be zero or missing. "
            "Pass a dense array, with NaN where a value is missing."
        )
    try:
        if hasattr(values, "iloc"):  # pandas, whose nullable columns have their own NA
            plain = values.to_numpy()  # pandas 2 refuses NaN as the NA of whole numbers
            values = plain if plain.dtype.kind in "biuf" else values.to_numpy(na_value=np.nan)
        masked = np.ma.asarray(values)
        if masked.dtype.kind in "cmMSUV":
            raise TypeError(f"it has type {masked.dtype}")
        return np.asarray(np.ma.filled(masked.astype(np.float64, copy=False), np.nan))
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a rectangular array of real numbers: {error}.") from None


def as_data(data: Any, name: str = "data") -> Array:
    """Return a rows × time matrix of floats, finite but for NaN where missing."""
    matrix = as_floats(data, name)
    if matrix.ndim != 2 or matrix.size == 0:
        raise ValueError(
            f"{name} must be a non-empty 2-D array (rows × time), but has shape {matrix.shape}."
        )
    largest = max(np.fmax.reduce(matrix, axis=None), -np.fmin.reduce(matrix, axis=None))
    if np.isinf(largest):
        row, column = np.argwhere(np.isinf(matrix))[0]
        raise ValueError(
            f"{name} has an infinite value at row {row}, column {column}. "
            "Use NaN for a missing value."
        )
    if largest > _LARGEST or 0 < largest < _SMALLEST:
        raise ValueError(
            f"The largest value in {name} is {largest:.3g}, outside {_SMALLEST:g} to "
            f"{_LARGEST:g}. Change its units, or use NaN if it marks a missing value."
        )
    return matrix


def as_answer(values: Any, name: str, shape: tuple[int, ...]) -> Array:
    """Return a finite matrix of the shape that a problem calls for."""
    matrix = as_floats(values, name)
    if matrix.shape != shape:
        raise ValueError(f"{name} must have shape {shape} for this problem, not {matrix.shape}.")
    if not np.isfinite(matrix).all():
        raise ValueError(f"{name} has a NaN or infinite value. Every cell needs a number.")
    return matrix


def as_routing(routing: Any, data_shape: tuple[int, ...] | None = None) -> Matrix | None:
    """Return a links × flows matrix, dense or CSR as its density suits, or None."""
    if routing is None:
        return None
    matrix: Any = routing if issparse(routing) else as_floats(routing, "routing")
    if matrix.ndim != 2 or 0 in matrix.shape:
        raise ValueError(
            f"routing must be a non-empty links × flows matrix, but has shape {matrix.shape}."
        )
    if data_shape is not None and matrix.shape[0] != data_shape[0]:
        raise ValueError(_mismatch(data_shape, matrix.shape))
    if issparse(matrix):
        matrix = csr_array(matrix, copy=True)
        matrix.sum_duplicates()
        matrix.data = as_floats(matrix.data, "routing")
    values = matrix.data if issparse(matrix) else matrix
    if not np.isfinite(values).all():
        raise ValueError("routing has a NaN or infinite value. Use 0 where a flow avoids a link.")
    if np.count_nonzero(values) < _SPARSE_BELOW * matrix.shape[0] * matrix.shape[1]:
        return csr_array(matrix)
    return matrix.toarray() if issparse(matrix) else matrix


def _mismatch(data_shape: tuple[int, ...], routing_shape: tuple[int, ...]) -> str:
    if data_shape[-1] == routing_shape[0]:
        fix = "The transpose of the data would fit: it must be links × time."
    elif data_shape[0] == routing_shape[1]:
        fix = "The transpose of routing would fit: it must be links × flows."
    elif data_shape[-1] == routing_shape[1]:
        fix = "The transposes of both would fit: each needs a row per link."
    else:
        fix = "Each needs one row per link."
    return f"The data has shape {data_shape} but routing has shape {routing_shape}. {fix}"


def positive(name: str, value: Any) -> float:
    """Return a finite number above zero."""
    number = at_least_zero(name, value)
    if number == 0:
        raise ValueError(f"{name} must be positive, not zero. Use a small value instead.")
    return number


def at_least_zero(name: str, value: Any) -> float:
    """Return a finite number that is not negative."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, Real) or not np.isfinite(float(value)):
        raise ValueError(f"{name} must be a finite number, not {value!r}.")
    if value < 0:
        raise ValueError(f"{name} is negative ({value}). Use a positive value.")
    return float(value)


def probability(name: str, value: Any) -> float:
    """Return a number from 0 to 1."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise ValueError(f"{name} must be a probability from 0 to 1, not {value!r}.")
    return float(value)


def count(name: str, value: Any, least: int = 1) -> int:
    """Return an integer of at least ``least``."""
    if not isinstance(value, Integral) or value < least:
        raise ValueError(f"{name} must be an integer of at least {least}, not {value!r}.")
    return int(value)


def boolean(name: str, value: Any) -> bool:
    """Return a switch, which no number or text can stand for."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def who_stops(stop: str | None, private: Any) -> str:
    """Return who ends a run of agents. By default it is the observer, if there may be one."""
    if private not in (True, False):
        raise ValueError(f"private must be True or False, not {private!r}.")
    if stop is None:
        return "agents" if private else "observer"
    if stop not in ("observer", "agents"):
        raise ValueError(f'stop must be "observer" or "agents", not {stop!r}.')
    return stop
