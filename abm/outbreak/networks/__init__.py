"""Contact networks: the `network` key, and the graph that it stands for."""

from abm.outbreak.networks.parameters import Network

__all__ = ["Network"]
