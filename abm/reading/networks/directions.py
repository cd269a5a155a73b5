"""Whether the links of a list have a direction."""

import re

from abm.core.errors import warn
from abm.reading.headers import bare
from abm.reading.networks.edge_list import EdgeList, NetworkFile, option, with_direction
from abm.reading.tables import Table

SAYS_DIRECTED = re.compile(r"^ *(% *asym\b|# *Directed graph)", re.MULTILINE)
GEPHI_TYPES = ["directed", "undirected", "mutual", ""]


def direct(file: NetworkFile, links: Table, comments: str, edges: EdgeList) -> EdgeList:
    """`links` has a row for each of the `edges`."""
    if file.directed is not None:
        return edges._replace(directed=file.directed)
    for column in links.cells:
        if bare(column) == "type":
            types = links.cells[column].str.lower()
            one_way = (types == "directed").to_numpy(bool)
            if one_way.any() and types.isin(GEPHI_TYPES).all():
                taken = f"{edges.taken}, and directions from column {column!r}"
                return with_direction(edges._replace(taken=taken), ~one_way, None)
    if SAYS_DIRECTED.search(comments):
        warn(
            f"{file.path}: calls itself directed, but its links were taken to go both ways. To "
            f"say which you mean, give {option(directed=True)}, or false"
        )
    return edges
