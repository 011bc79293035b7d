"""The period that Figs. 7 to 9 learn and estimate: a day, if the trace has two."""

import math
from typing import Any

_DAY, _PAPERS_BIN = 86400, 300
_LEAST_BINS = 12


def choose(traffic: dict[str, Any], stride: int) -> tuple[int, int, dict[str, Any]]:
    """Return the stride, the bins kept in a period, and its axis unless that is the time of day.

    ``stride`` is for five-minute bins. Others are thinned to about as many in a period, which
    bounds the cost of the time × time matrices.
    """
    seconds, n_bins = traffic["bin_seconds"], traffic["flows"].shape[1]
    day = round(_DAY / seconds) if seconds else 0
    daily = _LEAST_BINS <= day <= n_bins // 2
    length = day if daily else n_bins // 2
    wanted = max(math.ceil(length * stride * _PAPERS_BIN / _DAY), 1)
    # A stride that does not divide the day would let the days drift apart.
    fitting = [k for k in range(wanted, wanted // 2, -1) if length % k == 0]
    stride = fitting[0] if daily and fitting else wanted
    period = length // stride
    if period * stride * seconds == _DAY and traffic.get("start_seconds", 0) == 0:
        return stride, period, {}
    span = period * stride * (seconds / 3600 or 1)
    label = f"Time in the period ({'h' if seconds else 'bins'})"
    return stride, period, {"period_span": span, "period_label": label}


def axis(result: dict[str, Any]) -> tuple[float, str, Any]:
    """Return the length, the label and the ticks of the axis of a period."""
    span = result.get("period_span", 24)
    step = 6 if span == 24 else float(f"{span / 4:.1g}")
    ticks = [step * i for i in range(int(span / step) + 1)]
    return span, result.get("period_label", "Time of day (h)"), ticks
