"""A tree as text for other programs."""

import json
import re
from collections.abc import Callable
from typing import Any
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


def _graph(tree: Tree) -> nx.DiGraph:
    graph = tree.to_networkx()
    graph.graph.update(title=tree.title, notes="\n".join(tree.notes))
    return graph


def to_json(tree: Tree) -> str:
    graph = _graph(tree)
    if tree.contacts is not None:
        contacts = tree.contacts.astype(object).where(tree.contacts.notna(), None)
        graph.graph["contacts"] = contacts.to_dict("list")
    return json.dumps(nx.node_link_data(graph, edges="edges"), ensure_ascii=False) + "\n"


def to_graphml(tree: Tree) -> str:
    lines = ['<?xml version="1.0" encoding="utf-8"?>', *nx.generate_graphml(_graph(tree)), ""]
    return UNPRINTABLE.sub("\ufffd", "\n".join(lines))


def to_dot(tree: Tree) -> str:
    def quoted(value: Any) -> str:
        return '"' + str(value).replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'

    graph = _graph(tree)
    lines = ["digraph contagion {", "rankdir=LR;", f"label={quoted(tree.title)};"]
    lines.append(f"comment={quoted(graph.graph['notes'])};")
    for case, row in graph.nodes(data=True):
        look = {"shape": "diamond" if row.get("vaccinated") is True else "ellipse"}
        look |= {"style": "dashed"} if row.get("averted") is True else {}
        pairs = [f"{key}={value}" for key, value in look.items()]
        pairs += [f"{quoted(DOT_PREFIX + key)}={quoted(value)}" for key, value in row.items()]
        lines.append(f"{quoted(case)} [{', '.join(pairs)}];")
    lines += [f"{quoted(infector)} -> {quoted(case)};" for infector, case in graph.edges]
    return "\n".join([*lines, "}", ""])


def to_newick(tree: Tree) -> str:
    """A branch is as long as the time from the infector's infection to the case's.

    Several index cases hang from one unnamed root. Other columns go in [&key=value] comments.
    """
    parents = tree.parents
    times = tree.cases["time"].to_numpy(float)
    below = forest.children(parents)
    lengths = times - np.where(parents == ROOT, 0, times[parents])
    endings = []
    for (case, row), length in zip(tree.to_networkx().nodes(data=True), lengths, strict=True):
        name = (
            str(case)
            if re.fullmatch("[A-Za-z0-9]+", str(case))
            else "'" + str(case).replace("'", "''") + "'"
        )
        remarks = ",".join(
            f"{quote(key, '')}={quote(str(value), '')}" for key, value in row.items()
        )
        endings.append(f"{name}[&{remarks}]" + (f":{length:.12g}" if pd.notna(length) else ""))
    pieces = []
    todo: list[int | str] = [";\n", below[ROOT][0] if len(below[ROOT]) == 1 else ROOT]
    endings.append("")
    while todo:
        node = todo.pop()
        if isinstance(node, str):
            pieces.append(node)
        elif below[node]:
            listed = [item for child in reversed(below[node]) for item in (child, ",")]
            todo += [")" + endings[node], *listed[:-1], "("]
        else:
            pieces.append(endings[node])
    return "".join(pieces)


EXPORTS: dict[str, Callable[[Tree], str]] = {
    ".csv": lambda tree: csv_text(tree.cases),
    ".graphml": to_graphml,
    ".json": to_json,
    ".dot": to_dot,
    ".nwk": to_newick,
}
