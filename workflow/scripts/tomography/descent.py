"""Tune one weight from a good guess, which takes about three fits however long its grid."""

from collections.abc import Callable, Sequence

from workflow.frame.job import remark

_GAIN = 0.005  # a smaller one is within the solver's tolerance


def descend(
    error: Callable[[float], float], grid: Sequence[float], start: float, name: str
) -> float:
    """Step along the grid from the value nearest ``start``, for as long as the error falls."""
    values = sorted(grid)
    at = first = min(range(len(values)), key=lambda i: abs(values[i] - start))
    least = error(values[at])
    for step in (-1, 1):
        while 0 <= at + step < len(values) and (new := error(values[at + step])) < least - _GAIN:
            at, least = at + step, new
        if at != first:
            break
    if len(values) > 1 and at in (0, len(values) - 1):
        side = "largest" if at else "smallest"
        remark(f"A tuned {name} is the {side} of its grid ({values[at]:g}).")
    return values[at]
