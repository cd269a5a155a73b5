"""The graph formats of `exports`, read back as line lists."""

import json
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

import networkx as nx
import pandas as pd

from abm.core.errors import InputError
from abm.reading.tables import MAX_BYTES, Table
from abm.reading.text import read_text
from abm.trees.exports import DOT_PREFIX

QUOTED = r'"((?:[^"\\]|\\.)*)"'
NEWICK_TOKEN = re.compile(
    r"\s*('(?:[^']|'')*'|\[[^\]]*\]|[(),;]|:\s*[^\s(),;:\[\]']*|[^\s(),;:\[\]']+|\S)"
)


class Imported(NamedTuple):
    table: Table
    about: dict[str, Any]
    """The title, notes and contacts, where the format holds them."""


def read_graph(path: Path) -> Imported:
    try:
        graph = READERS[path.suffix.lower()](path)
        if not graph.is_directed():
            raise ValueError("its links have no direction")
        rows = [
            {
                "id": case,
                "infector": infector,
                **{k: v for k, v in row.items() if k not in ("id", "infector")},
            }
            for case, row in graph.nodes(data=True)
            for infector in list(graph.predecessors(case)) or [None]
        ]
        if not rows:
            raise ValueError("it has no cases")
    except InputError:
        raise
    except (
        SyntaxError,
        nx.NetworkXError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        RecursionError,
    ) as error:
        raise InputError(f"{path}: is not a tree in {path.suffix} format ({error})") from None
    return Imported(as_table(path, pd.DataFrame(rows, dtype=object), verbatim=True), graph.graph)


def as_table(path: Path, frame: pd.DataFrame, verbatim: bool = False) -> Table:
    cells = frame.astype(object).where(frame.notna(), "").map(str).astype("string[pyarrow]")
    return Table(
        path, cells.rename(columns=str).set_axis(range(1, len(frame) + 1)), verbatim=verbatim
    )


def _json(path: Path) -> nx.Graph:
    data = json.loads(read_text(path, MAX_BYTES))
    return nx.node_link_graph(
        data, directed=True, multigraph=False, edges="links" if "links" in data else "edges"
    )


def read_graphml(path: Path) -> nx.Graph:
    text = read_text(path, MAX_BYTES)
    try:
        return nx.parse_graphml(text.lstrip())
    except (SyntaxError, nx.NetworkXError, ValueError, LookupError, TypeError) as error:
        raise InputError(f"{path}: is not valid GraphML ({error})") from None


def _dot(path: Path) -> nx.Graph:
    def plain(texts: Iterable[str]) -> list[str]:
        return [re.sub(r"\\(.)", lambda m: "\n" if m[1] == "n" else m[1], text) for text in texts]

    graph = nx.DiGraph()
    for number, line in enumerate(map(str.strip, read_text(path, MAX_BYTES).split("\n")), 1):
        if edge := re.fullmatch(f"{QUOTED} -> {QUOTED};", line):
            graph.add_edge(*plain(edge.groups()))
        elif node := re.fullmatch(rf"{QUOTED} \[(.*)\];", line):
            pairs = map(plain, re.findall(f"{QUOTED}={QUOTED}", node[2]))
            graph.add_nodes_from(
                [(plain([node[1]])[0], {k.removeprefix(DOT_PREFIX): v for k, v in pairs})]
            )
        elif about := re.fullmatch(f"(label|comment)={QUOTED};", line):
            graph.graph["title" if about[1] == "label" else "notes"] = plain([about[2]])[0]
        elif line not in ("", "digraph contagion {", "rankdir=LR;", "}"):
            raise ValueError(f"line {number}: only DOT as `abm tree` writes it is read")
    return graph


def _newick(path: Path) -> nx.Graph:
    nodes: list[dict[str, Any]] = [{"parent": None}]
    current = 0
    ended = False
    for token in NEWICK_TOKEN.findall(read_text(path, MAX_BYTES).rstrip()):
        node = nodes[current]
        if ended or (token in ",)" and node["parent"] is None):
            raise ValueError("its brackets do not match, or it holds several trees")
        if token in "(,":
            nodes.append({"parent": current if token == "(" else node["parent"]})
            current = len(nodes) - 1
        elif token == ")":
            current = node["parent"]
        elif token == ";":
            ended = True
        elif token[0] == ":":
            node["length"] = float(token[1:])
        elif token[0] == "[":
            node["row"] = {
                unquote(k): unquote(v) for k, v in re.findall(r"[&,]([^=,]+)=([^,\]]*)", token)
            }
        elif "name" in node or token in "']":
            raise ValueError(f"{token:.20} is out of place")
        else:
            node["name"] = token[1:-1].replace("''", "'") if token[0] == "'" else token
    if not ended or current:
        raise ValueError("it does not end with its brackets closed and a semicolon")
    graph = nx.DiGraph()
    ours = any("generation" in node.get("row", ()) for node in nodes)
    for node in nodes:
        above = {"time": 0.0} if node["parent"] is None else nodes[node["parent"]]
        node["time"] = above["time"] + node.get("length", float(node["parent"] is not None))
        if node["parent"] is None and "name" not in node:
            continue
        if "name" not in node or node["name"] in graph:
            raise ValueError("every case needs a name of its own")
        graph.add_nodes_from(
            [(node["name"], ({} if ours else {"time": node["time"]}) | node.get("row", {}))]
        )
        if "name" in above:
            graph.add_edge(above["name"], node["name"])
    return graph


READERS: dict[str, Callable[[Path], nx.Graph]] = {
    ".json": _json,
    ".graphml": read_graphml,
    ".dot": _dot,
    ".nwk": _newick,
}
