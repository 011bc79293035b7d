"""Check an answer of Prometheus's HTTP API, and take its series out."""

from typing import Any, NamedTuple

import numpy as np

from srrm._numerics._types import Array
from srrm.io import _limits
from srrm.io._errors import InputError, quote
from srrm.io._options import Options
from srrm.io._spelling import _dates

_RANGE = "ask /api/v1/query_range for a range of time"


class Series(NamedTuple):
    labels: dict[str, str]
    ticks: np.ndarray
    values: Array


def said(text: object) -> str:
    """Show a server's words on one line, without their full stop."""
    line = " ".join(str(text).split()).rstrip(".")
    return line if len(line) <= 300 else f"{line[:299]}…"


def series_of(answer: Any, options: Options) -> list[Series]:
    """Return the series of a whole answer, or of its bare ``data`` or ``result``."""
    result = _result(answer, options)
    _limits.check(len(result), _limits.COLUMNS, "series")
    return [_series(one, f"series {i}", options) for i, one in enumerate(result, 1)]


def _result(part: Any, options: Options) -> list[Any]:
    for key in ("response", "data", "result"):  # the first is Grafana's, in its query inspector
        if not isinstance(part, dict):
            break
        if part.get("status") == "error":
            raise InputError(f"Prometheus answered with an error: {said(part.get('error'))}")
        for name in ("warnings", "infos"):
            if isinstance(texts := part.get(name), list):
                for text in texts[:5]:
                    options.note(f"Prometheus warned: {said(text)}.")
        if part.get("isPartial") is True:  # VictoriaMetrics
            options.note("The server says that its answer is partial.")
        if (kind := part.get("resultType", "matrix")) == "streams":
            raise InputError("it holds lines of a log; query a number, such as their rate()")
        if kind != "matrix":
            raise InputError(f"its result is a {quote(kind)}, for a single time; {_RANGE}")
        part = part.get(key, part)
    if isinstance(part, dict) and "metric" in part:
        return [part]
    if not isinstance(part, list):
        raise InputError(f"it has no list of series under 'result'; {_RANGE}")
    return part


def _series(one: Any, place: str, options: Options) -> Series:
    if not isinstance(one, dict):
        raise InputError(f"{place} is not an object with 'metric' and 'values'; export it again")
    if one.get("histograms") or one.get("histogram"):
        raise InputError(
            f"{place} is a native histogram; query a number, such as histogram_sum(rate(...))"
        )
    if "timestamps" in one:
        raise InputError(f"it comes from /api/v1/export; {_RANGE}")
    if "value" in one and "values" not in one:
        raise InputError(f"it is an instant vector, for a single time; {_RANGE}")
    labels, pairs = one.get("metric"), one.get("values")
    if not isinstance(labels, dict) or not all(isinstance(v, str) for v in labels.values()):
        raise InputError(f"{place} has no 'metric' with labels of text; export it again")
    if not isinstance(pairs, list):
        raise InputError(f"{place} has no list of 'values'; keep one whole answer in a file")

    def where(i: int) -> str:
        return f"{place}, sample {i + 1}"

    numbers = np.empty((2, len(pairs)))
    try:
        if pairs:
            numbers[:] = _numbers(pairs)
    except (ValueError, TypeError, OverflowError):
        i = next(i for i, pair in enumerate(pairs) if not _is_sample(pair))
        cause = f'{where(i)}: {quote(pairs[i])} is not [time, "number"]; export it again'
        raise InputError(cause) from None
    seconds, values = numbers
    if (infinite := np.isinf(values)).any():
        options.note("Infinite values became missing.")
        values[infinite] = np.nan
    ticks = np.empty(0, np.int64)
    if pairs:
        ticks = _dates.from_numbers(seconds, (1, 0), where, options)
    return Series({name: text for name, text in labels.items() if text}, ticks, values)


def _numbers(pairs: list[Any]) -> list[list[float]]:
    if set(map(type, pairs)) != {list}:
        raise TypeError
    times, values = zip(*pairs, strict=True)
    if bool in {*map(type, times), *map(type, values)}:
        raise TypeError
    return [[*map(float, times)], [np.nan if text is None else float(text) for text in values]]


def _is_sample(pair: Any) -> bool:
    try:
        return bool(_numbers([pair]))
    except (ValueError, TypeError, OverflowError):
        return False
