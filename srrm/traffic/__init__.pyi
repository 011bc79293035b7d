from ._detect._api import Detection as Detection
from ._detect._api import detect as detect
from ._estimate._api import TrafficEstimate as TrafficEstimate
from ._estimate._api import estimate_traffic as estimate_traffic
from ._fill._api import Filling as Filling
from ._fill._api import fill as fill
from ._monitor._api import Monitor as Monitor
