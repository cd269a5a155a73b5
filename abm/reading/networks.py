"""Contact networks from users' files: a list of links, or GraphML."""

from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from abm.core.errors import InputError, unknown, warn
from abm.core.frames import TEXT
from abm.core.numbers import number
from abm.reading.cells import natural_ids, read_ids, read_numbers
from abm.reading.tables import Table, read_table
from abm.reading.tree_formats import read_graphml

SOURCES = ["source", "from", "i", "u", "a", "node1", "nodea", "id1", "person1", "ego", "infector"]
TARGETS = ["target", "to", "j", "v", "b", "node2", "nodeb", "id2", "person2", "alter", "infectee"]


class EdgeList(NamedTuple):
    ids: pd.Index
    ends: np.ndarray
    """A row for each link, with two positions in `ids`."""
    weights: np.ndarray
    directed: bool


class NetworkFile(NamedTuple):
    """A file, and what the user said about it. Whatever is None is worked out."""

    path: Path
    source: str | None
    target: str | None
    weight: str | None
    directed: bool | None


def read_network(file: NetworkFile) -> EdgeList:
    if file.path.suffix.lower() in (".graphml", ".xml"):
        return _from_graphml(file)
    return _from_table(file)


def from_networkx(graph: nx.Graph, weight: str | None) -> EdgeList:
    ids = natural_ids(pd.Index([str(node) for node in graph], dtype=TEXT))
    if not ids.is_unique:
        raise InputError(f"two nodes of the network are both called {ids[ids.duplicated()][0]}")
    place = {node: i for i, node in enumerate(graph)}
    ends = np.array([(place[a], place[b]) for a, b in graph.edges()], np.int64).reshape(-1, 2)
    weights = np.ones(len(ends))
    if weight:
        weights[:] = [_weight(a, b, about, weight) for a, b, about in graph.edges(data=True)]
    return EdgeList(ids, ends, weights, graph.is_directed())


def _weight(source: object, target: object, attributes: dict, name: str) -> float:
    try:
        if name not in attributes:
            raise unknown("weight", name, attributes)
        return number(attributes[name])
    except InputError as error:
        raise InputError(f"the weight of the link from {source} to {target}: {error}") from None


def _from_graphml(file: NetworkFile) -> EdgeList:
    graph = read_graphml(file.path)
    if file.directed:
        graph = graph.to_directed()
    elif file.directed is not None:
        graph = nx.MultiGraph(graph.to_undirected())
    return from_networkx(graph, file.weight)


def _from_table(file: NetworkFile) -> EdgeList:
    named = [name for name in (file.source, file.target, file.weight) if name]
    table = read_table(file.path, [*SOURCES, *TARGETS, *named])
    if _is_matrix(table.cells):
        raise table.error("looks like an adjacency matrix. Give a list, with a row for each link")
    source_column, target_column = _end_columns(table, file)
    sources = read_ids(table, source_column)
    targets = read_ids(table, target_column)
    nobody = sources.isna() & targets.isna()
    if nobody.any():
        raise table.error(f"names nobody under {source_column} or {target_column}", nobody.idxmax())
    places, ids = pd.factorize(pd.concat([sources, targets]))
    alike = ids[ids.str.lower().duplicated(keep=False)]
    if len(alike):
        warn(f"{file.path}: {', '.join(alike[:6])} differ only in letter case: kept as different")
    # A row with one id is a person with no links.
    linked = (sources.notna() & targets.notna()).to_numpy()
    ends = places.reshape(2, -1).T[linked]
    weights = _weights(table, file.weight, linked) if file.weight else np.ones(len(ends))
    return EdgeList(natural_ids(ids), ends, weights, bool(file.directed))


def _end_columns(table: Table, file: NetworkFile) -> tuple[str, str]:
    source = table.find(file.source, SOURCES)
    target = table.find(file.target, TARGETS)
    if not table.has_header:
        source = source or "1"
        target = target or table.find("2", [])
    if not source or not target:
        raise table.error(
            f"cannot tell which of the columns {table.listed} hold the two ends of a link. "
            'Name them: network = { file = "...", source = "...", target = "..." }'
        )
    return source, target


def _weights(table: Table, column: str, linked: np.ndarray) -> np.ndarray:
    weights = read_numbers(table, table.find(column, []))[linked]
    bad = ~(weights >= 0) | np.isinf(weights)
    if bad.any():
        raise table.error(f"{column} must be a number that is not negative", bad.idxmax())
    return weights.to_numpy(float)


def _is_matrix(cells: pd.DataFrame) -> bool:
    """Square, perhaps after a column of names, with nothing on its diagonal."""
    people = len(cells)
    name_columns = cells.shape[1] - people
    if people <= 2 or name_columns not in (0, 1):
        return False
    return set(cells.to_numpy()[:, name_columns:].diagonal()) <= {"", "0", "0.0"}
