"""The networks of results folders of format 1, some of which that release misread."""

import warnings
from functools import lru_cache

from abm.core.errors import InputError, warn
from abm.outbreak.networks.graph import Graph
from abm.reading.format_1 import read_as_in_format_1
from abm.reading.networks import NetworkFile, read_network


@lru_cache(maxsize=8)
def stored_graph(file: NetworkFile, stamped: object) -> tuple[Graph, str | None]:
    """The graph that the runs were on, and what is wrong with it, if anything."""
    stored = Graph.from_edges(read_as_in_format_1(file))
    try:
        with warnings.catch_warnings(action="ignore"):
            right = Graph.from_edges(read_network(file))
    except InputError:
        return stored, f"may have been misread, as {stored.counts}: it is not now read as it stands"
    if stored.is_same(right):
        return stored, None
    return stored, f"was misread, as {stored.counts}, where it has {right.counts}"


def warn_of_misreading(file: NetworkFile, fault: str) -> None:
    warn(
        f"{file.path} {fault}. An earlier release wrote this folder, and its results and trees "
        "keep that reading. Run its scenario.toml into a new folder for today's"
    )
