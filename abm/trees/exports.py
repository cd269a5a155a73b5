"""A tree as text for other programs."""

import json
import re
from collections.abc import Callable
from urllib.parse import quote

import networkx as nx
import numpy as np
import pandas as pd

from abm.core.spreadsheet import csv_text
from abm.trees import forest
from abm.trees.forest import ROOT
from abm.trees.tree import Tree

UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
DOT_PREFIX = "case_"
"""Keeps a column called, say, image or URL from meaning something to Graphviz."""


def to_csv(tree: Tree) -> str:
    return csv_text(tree.cases)


def to_json(tree: Tree) -> str:
    graph = _titled_graph(tree)
    if tree.contacts is not None:
        # JSON has null for a missing value, but no NaN.
        contacts = tree.contacts.astype(object).where(tree.contacts.notna(), None)
        graph.graph["contacts"] = contacts.to_dict("list")
    nodes_and_edges = nx.node_link_data(graph, edges="edges")
    return json.dumps(nodes_and_edges, ensure_ascii=False) + "\n"


def to_graphml(tree: Tree) -> str:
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


def to_newick(tree: Tree) -> str:
    """A branch is as long as the time from the infector's infection to the case's.

    Several index cases hang from one unnamed root. Other columns go in [&key=value] comments.
    """
    labels = _newick_labels(tree)
    labels.append("")  # For ROOT.
    children = forest.children(tree.parents)
    index_cases = children[ROOT]
    top = index_cases[0] if len(index_cases) == 1 else ROOT

    pieces = []
    # A stack of text to write and of cases to expand, since a long chain is too deep to recurse.
    to_do: list[int | str] = [";\n", top]
    while to_do:
        item = to_do.pop()
        if isinstance(item, str):
            pieces.append(item)
        elif children[item]:
            pieces.append("(")
            to_do.append(")" + labels[item])
            for child in reversed(children[item][1:]):
                to_do += [child, ","]
            to_do.append(children[item][0])
        else:
            pieces.append(labels[item])
    return "".join(pieces)


def _titled_graph(tree: Tree) -> nx.DiGraph:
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


def _newick_labels(tree: Tree) -> list[str]:
    """Each case's name, other columns and branch length."""
    times = tree.cases["time"].to_numpy(float)
    infector_times = np.where(tree.parents == ROOT, 0, times[tree.parents])
    lengths = times - infector_times
    labels = []
    for (case, details), length in zip(tree.to_networkx().nodes(data=True), lengths, strict=True):
        pairs = [f"{quote(key, '')}={quote(str(value), '')}" for key, value in details.items()]
        label = f"{_newick_name(str(case))}[&{','.join(pairs)}]"
        if pd.notna(length):
            label += f":{length:.12g}"
        labels.append(label)
    return labels


def _newick_name(name: str) -> str:
    if re.fullmatch("[A-Za-z0-9]+", name):
        return name
    escaped = name.replace("'", "''")
    return f"'{escaped}'"


EXPORTS: dict[str, Callable[[Tree], str]] = {
    ".csv": to_csv,
    ".graphml": to_graphml,
    ".json": to_json,
    ".dot": to_dot,
    ".nwk": to_newick,
}
