from ._api import complete as complete
from ._api import decompose as decompose
from ._best_response import best_response as best_response
from ._tomography._api import tomography as tomography
from ._tracking._api import Tracker as Tracker
