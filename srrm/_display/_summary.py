"""A result in one line."""

from numbers import Integral, Real


def summary(result: object, **facts: object) -> str:
    """Write a ``repr`` of some facts, with an array's shape in place of its cells."""
    shown = ", ".join(f"{name}={_short(value)}" for name, value in facts.items())
    return f"{type(result).__name__}({shown})"


def _short(value: object) -> str:
    if shape := getattr(value, "shape", ()):
        return f"<{' × '.join(map(str, shape))}>"
    if isinstance(value, Real) and not isinstance(value, Integral):
        return f"{float(value):.4g}"
    return repr(value) if isinstance(value, str) else str(value)
