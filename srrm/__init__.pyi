from . import baselines as baselines
from . import consensus as consensus
from . import datasets as datasets
from . import decentralized as decentralized
from . import estimators as estimators
from . import io as io
from . import metrics as metrics
from . import networks as networks
from . import tomography as tomography
from .central import complete as complete
from .central import decompose as decompose
from .online import Tracker as Tracker
from .penalties import Penalty as Penalty
from .problem import Problem as Problem
from .result import ConvergenceWarning as ConvergenceWarning
from .result import Result as Result
from .traffic import Detection as Detection
from .traffic import Filling as Filling
from .traffic import Monitor as Monitor
from .traffic import TrafficEstimate as TrafficEstimate
from .traffic import detect as detect
from .traffic import estimate_traffic as estimate_traffic
from .traffic import fill as fill

__version__: str
