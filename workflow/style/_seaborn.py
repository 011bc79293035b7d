"""Import seaborn without SciPy, which it can do without, and which takes a second to load."""

import sys

# Only seaborn's density estimates and dendrograms use these, and no figure has either.
_HIDDEN = [name for name in ("scipy.stats", "scipy.cluster") if name not in sys.modules]
sys.modules.update(dict.fromkeys(_HIDDEN))  # type: ignore[arg-type]
try:
    from seaborn import heatmap, lineplot
finally:
    for _name in _HIDDEN:
        del sys.modules[_name]

__all__ = ["heatmap", "lineplot"]
