"""The graph formats of `exports`, read back as line lists."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import pandas as pd

from abm.core.errors import InputError
from abm.reading.dot import parse_dot
from abm.reading.newick import PhylogenyError, parse_newick, parse_nexus
from abm.reading.tables import MAX_BYTES, Table, as_table
from abm.reading.text import ending_of, read_text

# What the parsers raise for a damaged file.
GRAPHML_ERRORS = (SyntaxError, nx.NetworkXError, ValueError, LookupError, TypeError)
PARSING_ERRORS = (*GRAPHML_ERRORS, AttributeError, RecursionError)


class Imported(NamedTuple):
    """What a file of cases holds."""

    table: Table
    about: Mapping[str, object]
    """The title, notes and contacts, where the format holds them."""
    cases: Table | None = None
    """The file of cases, if `table` is the file of their links."""


def read_graph(path: Path) -> Imported:
    """Read a file whose ending is one of `READERS`."""
    ending = ending_of(path, MAX_BYTES)
    read = READERS[ending]
    try:
        graph = read(path)
        rows = _line_list(graph)
    except InputError:
        raise
    except PhylogenyError as error:
        raise InputError(
            f"{path}: is a phylogeny ({error}). That shows how samples are related, and names no "
            "infectors. Infer who infected whom first, with a program such as TransPhylo or "
            "outbreaker2, and give its list of pairs"
        ) from None
    except PARSING_ERRORS as error:
        raise InputError(f"{path}: is not a tree in {ending} format ({error})") from None
    table = as_table(path, pd.DataFrame(rows, dtype=object), verbatim=True)
    return Imported(table, about=graph.graph)


def _line_list(graph: nx.Graph) -> list[dict[str, object]]:
    """A row for each link, and one for each index case."""
    if not graph.is_directed():
        raise ValueError("its links have no direction")
    rows = []
    for case, attributes in graph.nodes(data=True):
        details = {key: value for key, value in attributes.items() if key not in ("id", "infector")}
        infectors = list(graph.predecessors(case)) or [None]
        for infector in infectors:
            rows.append({"id": case, "infector": infector, **details})
    if not rows:
        raise ValueError("it has no cases")
    return rows


def read_graphml(path: Path) -> nx.Graph:
    return parse_graphml(path, read_text(path, MAX_BYTES))


def parse_graphml(path: Path, text: str) -> nx.Graph:
    try:
        return nx.parse_graphml(text.lstrip())
    except GRAPHML_ERRORS as error:
        raise InputError(f"{path}: is not valid GraphML ({error})") from None


def _read_json(path: Path) -> nx.Graph:
    data = json.loads(read_text(path, MAX_BYTES))
    edges_key = "links" if "links" in data else "edges"
    return nx.node_link_graph(data, directed=True, multigraph=False, edges=edges_key)


def _read_dot(path: Path) -> nx.Graph:
    return parse_dot(read_text(path, MAX_BYTES))


def _read_newick(path: Path) -> nx.Graph:
    return parse_newick(read_text(path, MAX_BYTES))


def _read_nexus(path: Path) -> nx.Graph:
    return parse_nexus(read_text(path, MAX_BYTES))


READERS: dict[str, Callable[[Path], nx.Graph]] = {
    ".json": _read_json,
    ".graphml": read_graphml,
    ".dot": _read_dot,
    ".nwk": _read_newick,
    ".newick": _read_newick,
    ".tre": _read_newick,
    ".treefile": _read_newick,
    ".nex": _read_nexus,
    ".nexus": _read_nexus,
}
