from ._api import average as average
from ._api import solve as solve
from ._problems._bpdn import BPDN as BPDN
from ._problems._lasso import Lasso as Lasso
from ._problems._svm import SVM as SVM
from ._run import Solution as Solution
from ._separable import PerNode as PerNode
from ._separable import Separable as Separable
