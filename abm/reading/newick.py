"""Newick, in which `(B:2,C:3)A;` says that A infected B after 2 days, and C after 3."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from urllib.parse import unquote

import networkx as nx

QUOTED_NAME = r"'(?:[^']|'')*'"
COMMENT = r"\[[^\]]*\]"
PUNCTUATION = r"[(),;]"
PLAIN_CHARACTER = r"[^\s(),;:\[\]']"
LENGTH = rf":\s*{PLAIN_CHARACTER}*"
TOKEN = re.compile(rf"\s*({QUOTED_NAME}|{COMMENT}|{PUNCTUATION}|{LENGTH}|{PLAIN_CHARACTER}+|\S)")
KEY_AND_VALUE = re.compile(r"[&,]([^=,]+)=([^,\]]*)")
UNMATCHED = "its brackets do not match, or it holds several trees"
SUPPORT_OR_NODE_NUMBER = re.compile(r"[\d./]+|(node|inner)_?\d+", re.IGNORECASE)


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


def parse_newick(text: str) -> nx.DiGraph:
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


def parse_nexus(text: str) -> nx.DiGraph:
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
    return parse_newick(trees[0])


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
