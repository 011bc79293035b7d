"""Tell InfluxDB's tags, which name series, from its fields, which hold their values."""

import re
from itertools import combinations

import numpy as np
import pandas as pd

from srrm.io._errors import InputError, quote, some
from srrm.io._exports import _plan
from srrm.io._exports._plan import Labels, Plan
from srrm.io._exports._results import Header
from srrm.io._options import Options
from srrm.io._spelling import _cells, _dates
from srrm.io._tables import _header
from srrm.io._tables._grid import Grid

_SPARE = ("", "table", "_start", "_stop", "_time", "time", "Unnamed: 0")
_MEASUREMENT = ("_measurement", "iox::measurement")
_TAG = re.compile(
    r"(.* )?(index|idx|id|name|host|tags|result|field|measurement)|(src |dst )?(port|vlan|asn?)"
    r"|if(index|name|descr|alias)|(host|sys)name|slot|interface|device|router|node"
)
_STATE = re.compile(r".*(status|state)")
_NUMERIC = ("double", "long", "unsignedLong")
_SAMPLE = 50_000  # rows that show which columns tell series apart


def plan(header: Header, grid: Grid, options: Options) -> Plan:
    """Give each column of a table its meaning."""
    names = header.names
    time = _time(grid, options)
    skipped = {time, *_plan.ignored(grid, options).values()}
    rest = [j for j, name in enumerate(names) if name not in _SPARE and j not in skipped]
    roles = {j: _role(header, grid, j) for j in rest}
    pivoted = "_value" not in names
    if pivoted and len(grid.lines) > 1:
        _settle(grid, time, roles, options)
    for j in rest:
        if roles[j] == "remark":
            options.note(f"Column {quote(names[j])} is not a tag or a number, and was left out.")
    values = [j for j in rest if roles[j] in ("field", "number")]
    labels = {j: _label(names, j) for j in rest if roles[j] in ("tag", "text")}
    if "table" in names and not options.ignore and set(labels.values()) <= {"result"}:
        labels[names.index("table")] = "table"  # nothing else is left to tell series apart
    if not pivoted and (j := names.index("_value")) in values and len(values) > 1:
        others = some(names[k] for k in values if k != j)
        options.note(f"Only '_value' was read; other numbers were left out: {others}.")
        values = [j]
    ranged = "_start" in names and "_stop" in names
    return Plan(
        time,
        values,
        labels,
        pivoted,
        _with_tags if names[:2] == ("name", "tags") else _without_default,
        [j for j in rest if roles[j] == "empty"],
        (names.index("_start"), names.index("_stop")) if ranged else None,
        lone=pivoted or not ranged or options.time_column is not None,
    )


def _label(names: tuple[str, ...], j: int) -> str:
    measurement = names[j] in _MEASUREMENT or (j, names[j]) == (0, "name")
    return "_measurement" if measurement else names[j]


def _time(grid: Grid, options: Options) -> int:
    names = grid.names or []
    if options.time_column is not None:
        return grid.find(options.time_column, "time_column")
    # window() and an aggregate leave only each window's bounds.
    for name in ("_time", "time", "_stop"):
        if name in names:
            j = names.index(name)
            if name != "_stop" or len(grid.lines) == 1 or len(pd.unique(grid.columns[j])) > 1:
                return j
    raise InputError(
        f"the table at {grid.where(0)} has no column '_time'; keep it in the query, and "
        "aggregate with aggregateWindow()"
    )


def _role(header: Header, grid: Grid, j: int) -> str:
    """Return tag, field, remark or empty; or text or number, which may be either of the first."""
    name = header.names[j]
    datatype, group = ((*marks[j:], "")[0] for marks in (header.datatype, header.group))
    words = _dates.words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    if name == "_value":
        return "field" if datatype in ("", *_NUMERIC) else "remark"
    if datatype.startswith("dateTime"):
        return "remark"
    kind = "number" if datatype in _NUMERIC else "text" if datatype else grid.kind(j)
    named = _TAG.fullmatch(words) or (kind != "number" and _header.NAME.fullmatch(words))
    # A pivot names columns after anything, so numbers have to look like ids too.
    if group.lower() == "true" or (named and (kind != "number" or _are_ids(grid, j))):
        return "tag"
    if datatype in _NUMERIC:
        return "field"
    if "_value" in header.names:
        measured = kind == "number" and (_numbers(grid, j) % 1 > 0).any()
        return "field" if measured else "remark" if kind == "time" else "tag"
    if kind != "text":
        return {"missing": "empty", "time": "remark"}.get(kind, kind)
    keyed = any(
        flag.lower() == "true" and not other.startswith("_")
        for flag, other in zip(header.group, header.names, strict=False)
    )
    cells = {_cells.label(cell).lower() for cell in grid.columns[j][:100]}
    flags = bool(cells - {""}) and cells <= {"true", "false", ""}
    return "remark" if keyed or flags or _STATE.fullmatch(words) else "text"


def _numbers(grid: Grid, j: int) -> np.ndarray:
    numbers = _plan.floats(grid.columns[j])
    return np.array([0.5]) if numbers is None else numbers[np.isfinite(numbers)]


def _settle(grid: Grid, time: int, roles: dict[int, str], options: Options) -> None:
    """Decide by the times: the right tags give series with one row at each regular step."""
    part = Grid(grid.names, [c[:_SAMPLE] for c in grid.columns], grid.lines[:_SAMPLE])
    ticks = _plan.ticks_of(part, time, options)

    def having(*wanted: str) -> list[int]:
        return [j for j, role in roles.items() if role in wanted]

    def rhythm(which: list[int]) -> tuple[int, int, float]:
        """Count the series and their irregular steps, and return their usual step."""
        codes = _plan.codes_of(part, which)
        order = np.lexsort((ticks, codes))
        gaps = np.diff(ticks[order])[np.diff(codes[order]) == 0]
        step = float(np.median(gaps[gaps > 0])) if gaps.any() else 0.0
        return (
            int(codes.max()) + 1,
            int((gaps <= 0.6 * step).sum() + (gaps > 1.4 * step).sum()),
            step,
        )

    keys = having("tag", "text")
    if (odd := rhythm(keys)[1]) > 0.02 * len(ticks):
        whole = [j for j in having("number", "remark") if _may_be_tag(part, j, roles[j])][:8]
        for extra in (*combinations(whole, 1), *combinations(whole, 2)):
            leaves_values = set(having("number", "field")).difference(extra)
            if leaves_values and 3 * rhythm([*keys, *extra])[1] < odd:
                roles.update(dict.fromkeys(extra, "tag"))
                options.note(f"These columns were read as tags: {some(map(grid.name, extra))}.")
                break
    for j in having("text")[:16]:
        keys = having("tag", "text")
        count, odd, step = rhythm(keys)
        fewer, odd_without, step_without = rhythm([k for k in keys if k != j])
        if fewer < count and odd_without <= odd and step_without > 0.6 * step:
            roles[j] = "remark"  # a field of text, which changes within a series


def _are_ids(grid: Grid, j: int) -> bool:
    """Whether a column has whole numbers that recur, as far as its length can show."""
    few = len(pd.unique(grid.columns[j])) <= (len(grid.lines) + 1) / 2
    return few and not (_numbers(grid, j) % 1).any()


def _may_be_tag(grid: Grid, j: int, role: str) -> bool:
    cells = pd.unique(grid.columns[j])
    if role == "number":
        return len(cells) > 1 and "" not in list(cells) and _are_ids(grid, j)
    return 1 < len(cells) <= len(grid.lines) / 2


def _without_default(labels: Labels) -> Labels:
    return {key: value for key, value in labels.items() if (key, value) != ("result", "_result")}


def _with_tags(labels: Labels) -> Labels:
    """Split InfluxDB 1's ``host=r1,ifName=eth0``. Its server escapes them; its client does not."""
    tags: Labels = {}
    key = "tags"
    for piece in re.split(r"(?<!\\),", labels.pop("tags", "")):
        *name, value = (
            re.sub(r"\\([ ,=])", r"\1", s) for s in re.split(r"(?<!\\)=", piece, maxsplit=1)
        )
        key = name[0] if name else key
        tags[key] = f"{tags[key]},{value}" if key in tags else value
    return {key: value for key, value in tags.items() if value} | labels
