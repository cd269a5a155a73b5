"""Contact networks from users' files, as they are published."""

from abm.reading.networks.edge_list import EdgeList, NetworkFile
from abm.reading.networks.formats import read_network
from abm.reading.networks.graphs import from_networkx

__all__ = ["EdgeList", "NetworkFile", "from_networkx", "read_network"]
