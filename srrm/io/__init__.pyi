from ._errors import InputError as InputError
from ._prometheus._read import read_prometheus as read_prometheus
from ._routing import read_routing as read_routing
from ._table import read_table as read_table
from ._topology import read_topology as read_topology
from ._traffic import read_traffic as read_traffic
