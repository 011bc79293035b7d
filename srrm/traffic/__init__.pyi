from ._detect._api import Detection as Detection
from ._detect._api import detect as detect
