"""A tree as text for other programs."""

import json
from collections.abc import Callable
from typing import TYPE_CHECKING

from abm.core.spreadsheet import csv_text
from abm.core.wording import UNPRINTABLE
from abm.trees.newick import to_newick, to_nexus
from abm.trees.tree import Tree

if TYPE_CHECKING:  # It is slow to import, and most formats do without it.
    import networkx as nx

DOT_PREFIX = "case_"
"""Keeps a column called, say, image or URL from meaning something to Graphviz."""


def to_csv(tree: Tree) -> str:
    return csv_text(tree.cases)


def to_json(tree: Tree) -> str:
    import networkx as nx

    graph = _titled_graph(tree)
    if tree.contacts is not None:
        # JSON has null for a missing value, but no NaN.
        contacts = tree.contacts.astype(object).where(tree.contacts.notna(), None)
        graph.graph["contacts"] = contacts.to_dict("list")
    nodes_and_edges = nx.node_link_data(graph, edges="edges")
    return json.dumps(nodes_and_edges, ensure_ascii=False) + "\n"


def to_graphml(tree: Tree) -> str:
    import networkx as nx

    elements = nx.generate_graphml(_titled_graph(tree))
    lines = ['<?xml version="1.0" encoding="utf-8"?>', *elements, ""]
    return UNPRINTABLE.sub("\N{REPLACEMENT CHARACTER}", "\n".join(lines))


def to_dot(tree: Tree) -> str:
    graph = _titled_graph(tree)
    lines = [
        "digraph contagion {",
        "rankdir=LR;",
        f"label={_dot_text(graph.graph['title'])};",
        f"comment={_dot_text(graph.graph['notes'])};",
    ]
    for case, details in graph.nodes(data=True):
        lines.append(f"{_dot_text(case)} [{_dot_attributes(details)}];")
    for infector, case in graph.edges:
        lines.append(f"{_dot_text(infector)} -> {_dot_text(case)};")
    lines.append("}\n")
    return "\n".join(lines)


def _titled_graph(tree: Tree) -> "nx.DiGraph":
    graph = tree.to_networkx()
    graph.graph.update(title=tree.title, notes="\n".join(tree.notes))
    return graph


def _dot_text(value: object) -> str:
    escaped = str(value).replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
    return f'"{escaped}"'


def _dot_attributes(details: dict[str, object]) -> str:
    shape = "diamond" if details.get("vaccinated") is True else "ellipse"
    attributes = [f"shape={shape}"]
    if details.get("averted") is True:
        attributes.append("style=dashed")
    for column, value in details.items():
        attributes.append(f"{_dot_text(DOT_PREFIX + column)}={_dot_text(value)}")
    return ", ".join(attributes)


EXPORTS: dict[str, Callable[[Tree], str]] = {
    ".csv": to_csv,
    ".graphml": to_graphml,
    ".json": to_json,
    ".dot": to_dot,
    ".nwk": to_newick,
    ".nex": to_nexus,
}
