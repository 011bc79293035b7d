"""Another name for the detector of `srrm.traffic`."""

from srrm.traffic import Detection, detect

__all__ = ["Detection", "detect"]
__dir__ = __all__.copy
