from ._estimate import Estimate as Estimate
from ._tracker import Tracker as Tracker
