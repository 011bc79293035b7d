"""Estimators for real traffic: flows of very different sizes, smooth, rhythmic and heavy-tailed."""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
