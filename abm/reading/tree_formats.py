"""The graph formats of `exports`, read back as line lists: JSON, GraphML, DOT, Newick and NEXUS."""

import json
import math
import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import networkx as nx
import pandas as pd

from abm.core.errors import InputError
from abm.reading.tables import MAX_BYTES, Table, as_table
from abm.reading.text import ending_of, read_text
from abm.trees.exports import DOT_PREFIX

# What the parsers raise for a damaged file.
PARSING_ERRORS = (
    SyntaxError,
    nx.NetworkXError,
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    RecursionError,
)

DOT_QUOTED = r'"((?:[^"\\]|\\.)*)"'
DOT_EDGE = re.compile(f"{DOT_QUOTED} -> {DOT_QUOTED};")
DOT_NODE = re.compile(rf"{DOT_QUOTED} \[(.*)\];")
DOT_ATTRIBUTE = re.compile(f"{DOT_QUOTED}={DOT_QUOTED}")
DOT_TITLE = re.compile(f"label={DOT_QUOTED};")
DOT_NOTES = re.compile(f"comment={DOT_QUOTED};")
DOT_IGNORED_LINES = ("", "digraph contagion {", "rankdir=LR;", "}")

QUOTED_NAME = r"'(?:[^']|'')*'"
COMMENT = r"\[[^\]]*\]"
PUNCTUATION = r"[(),;]"
PLAIN_CHARACTER = r"[^\s(),;:\[\]']"
LENGTH = rf":\s*{PLAIN_CHARACTER}*"
TOKEN = re.compile(rf"\s*({QUOTED_NAME}|{COMMENT}|{PUNCTUATION}|{LENGTH}|{PLAIN_CHARACTER}+|\S)")
KEY_AND_VALUE = re.compile(r"[&,]([^=,]+)=([^,\]]*)")
UNMATCHED = "its brackets do not match, or it holds several trees"
SUPPORT_OR_NODE_NUMBER = re.compile(r"[\d./]+|(node|inner)_?\d+", re.IGNORECASE)


class Imported(NamedTuple):
    """What a file of cases holds."""

    table: Table
    about: Mapping[str, object]
    """The title, notes and contacts, where the format holds them."""
    cases: Table | None = None
    """The file of cases, if `table` is the file of their links."""


def read_graph(path: Path) -> Imported:
    """Read a file whose ending is one of `PARSERS`."""
    ending = ending_of(path, MAX_BYTES)
    text = read_text(path, MAX_BYTES)
    try:
        graph = PARSERS[ending](text)
        rows = _line_list(graph)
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


def parse_graphml(text: str) -> nx.Graph:
    return nx.parse_graphml(text.lstrip())


def _parse_json(text: str) -> nx.Graph:
    data = json.loads(text)
    edges_key = "links" if "links" in data else "edges"
    return nx.node_link_graph(data, directed=True, multigraph=False, edges=edges_key)


# Graphviz's DOT language, as far as our own exports use it


def _parse_dot(text: str) -> nx.DiGraph:
    graph = nx.DiGraph()
    lines = (line.strip() for line in text.split("\n"))
    for number, line in enumerate(lines, start=1):
        if edge := DOT_EDGE.fullmatch(line):
            graph.add_edge(_unescaped(edge[1]), _unescaped(edge[2]))
        elif node := DOT_NODE.fullmatch(line):
            case = _unescaped(node[1])
            graph.add_node(case)
            graph.nodes[case].update(_details(node[2]))
        elif title := DOT_TITLE.fullmatch(line):
            graph.graph["title"] = _unescaped(title[1])
        elif notes := DOT_NOTES.fullmatch(line):
            graph.graph["notes"] = _unescaped(notes[1])
        elif line not in DOT_IGNORED_LINES:
            raise ValueError(f"line {number}: only DOT as `abm tree` writes it is read")
    return graph


def _details(attributes: str) -> dict[str, str]:
    details = {}
    for key, value in DOT_ATTRIBUTE.findall(attributes):
        column = _unescaped(key).removeprefix(DOT_PREFIX)
        details[column] = _unescaped(value)
    return details


def _unescaped(text: str) -> str:
    return re.sub(r"\\(.)", _escaped_character, text)


def _escaped_character(escape: re.Match[str]) -> str:
    return "\n" if escape[1] == "n" else escape[1]


# Newick, in which (B:2,C:3)A; says that A infected B after 2 days, and C after 3


class PhylogenyError(ValueError):
    """The tree's cases are only its tips. The message says how that shows."""


@dataclass(eq=False, slots=True)
class NewickNode:
    parent: "NewickNode | None" = field(repr=False)
    name: str | None = None
    length: float | None = None
    """The time from its parent's infection to its own."""
    time: float = 0.0
    details: dict[str, str] | None = None


def _parse_newick(text: str) -> nx.DiGraph:
    nodes = _nodes(text)
    # Our own exports give each case's time among its details, if it has one.
    is_our_export = any(node.details and "generation" in node.details for node in nodes)
    if not is_our_export:
        _refuse_a_phylogeny(nodes)
    _set_times(nodes)
    graph = nx.DiGraph()
    for node in nodes:
        parent = node.parent
        if parent is None and node.name is None:  # It only joins several index cases.
            continue
        if node.name is None or node.name in graph:
            raise ValueError("every case needs a name of its own")
        graph.add_node(node.name)
        if not is_our_export and not math.isnan(node.time):
            graph.nodes[node.name]["time"] = node.time
        if node.details:
            graph.nodes[node.name].update(node.details)
        if parent and parent.name is not None:
            graph.add_edge(parent.name, node.name)
    return graph


def _parse_nexus(text: str) -> nx.DiGraph:
    """NEXUS is blocks of commands, and each `tree` command holds a tree in Newick."""
    if not text.lstrip().upper().startswith("#NEXUS"):
        raise ValueError("it does not start with #NEXUS")
    trees = []
    command: list[str] = []
    for token in TOKEN.findall(text.rstrip()):
        if command or not token.startswith("["):
            command.append(token)
        if token != ";":
            continue
        if command[0].lower() == "translate":
            raise PhylogenyError("its tips are numbered by a translate table")
        if command[0].lower() == "tree" and "(" in command:
            trees.append(" ".join(command[command.index("(") :]))
        command = []
    if len(trees) != 1:
        raise ValueError(f"it holds {len(trees)} trees")
    return _parse_newick(trees[0])


def _refuse_a_phylogeny(nodes: list[NewickNode]) -> None:
    branches = Counter(node.parent for node in nodes)
    inner = [node for node in nodes[1:] if branches[node]]
    if any(node.name is None for node in inner):
        raise PhylogenyError("it has inner nodes with no name")
    labelled = {node for node in nodes[1:] if SUPPORT_OR_NODE_NUMBER.fullmatch(node.name or "")}
    if inner and labelled == set(inner) and all(branches[node] == 2 for node in inner):
        raise PhylogenyError("its inner nodes have only numbers, such as support values")


def _set_times(nodes: list[NewickNode]) -> None:
    """With no lengths at all, time is the generation. Among others, a missing one is unknown."""
    has_lengths = any(node.length is not None for node in nodes)
    for node in nodes:
        parent = node.parent
        start = parent.time if parent else 0.0
        if node.length is not None:
            node.time = start + node.length
        elif parent and parent.name is not None:
            node.time = math.nan if has_lengths else start + 1
        else:
            node.time = start


def _nodes(text: str) -> list[NewickNode]:
    """Every node, with parents before their children."""
    root = NewickNode(parent=None)
    nodes = [root]
    current = root
    ended = False
    for token in TOKEN.findall(text.rstrip()):
        if ended:
            raise ValueError(UNMATCHED)
        if token == "(":
            current = NewickNode(parent=current)
            nodes.append(current)
        elif token == ",":
            current = NewickNode(parent=_parent_of(current))
            nodes.append(current)
        elif token == ")":
            current = _parent_of(current)
        elif token == ";":
            ended = True
        else:
            _describe(current, token)
    if not ended or current is not root:
        raise ValueError("it does not end with its brackets closed and a semicolon")
    return nodes


def _parent_of(node: NewickNode) -> NewickNode:
    if node.parent is None:
        raise ValueError(UNMATCHED)
    return node.parent


def _describe(node: NewickNode, token: str) -> None:
    """Give the node the length, details or name that the token holds."""
    if token.startswith(":"):
        node.length = float(token[1:])
    elif token.startswith("["):
        pairs = KEY_AND_VALUE.findall(token)
        node.details = {unquote(key): unquote(value.strip('"')) for key, value in pairs}
    elif node.name is not None or token in ("'", "]"):
        raise ValueError(f"{token:.20} is out of place")
    elif token.startswith("'"):
        node.name = token[1:-1].replace("''", "'")
    else:
        node.name = token


PARSERS: dict[str, Callable[[str], nx.Graph]] = {
    ".json": _parse_json,
    ".graphml": parse_graphml,
    ".dot": _parse_dot,
    ".nwk": _parse_newick,
    ".newick": _parse_newick,
    ".tre": _parse_newick,
    ".treefile": _parse_newick,
    ".nex": _parse_nexus,
    ".nexus": _parse_nexus,
}
