"""Graphviz's DOT language, as far as our own exports use it."""

import re

import networkx as nx

from abm.trees.exports import DOT_PREFIX

QUOTED = r'"((?:[^"\\]|\\.)*)"'
EDGE = re.compile(f"{QUOTED} -> {QUOTED};")
NODE = re.compile(rf"{QUOTED} \[(.*)\];")
ATTRIBUTE = re.compile(f"{QUOTED}={QUOTED}")
TITLE = re.compile(f"label={QUOTED};")
NOTES = re.compile(f"comment={QUOTED};")
IGNORED_LINES = ("", "digraph contagion {", "rankdir=LR;", "}")


def parse_dot(text: str) -> nx.DiGraph:
    graph = nx.DiGraph()
    lines = (line.strip() for line in text.split("\n"))
    for number, line in enumerate(lines, start=1):
        if edge := EDGE.fullmatch(line):
            graph.add_edge(_unescaped(edge[1]), _unescaped(edge[2]))
        elif node := NODE.fullmatch(line):
            case = _unescaped(node[1])
            graph.add_node(case)
            graph.nodes[case].update(_details(node[2]))
        elif title := TITLE.fullmatch(line):
            graph.graph["title"] = _unescaped(title[1])
        elif notes := NOTES.fullmatch(line):
            graph.graph["notes"] = _unescaped(notes[1])
        elif line not in IGNORED_LINES:
            raise ValueError(f"line {number}: only DOT as `abm tree` writes it is read")
    return graph


def _details(attributes: str) -> dict[str, str]:
    details = {}
    for key, value in ATTRIBUTE.findall(attributes):
        column = _unescaped(key).removeprefix(DOT_PREFIX)
        details[column] = _unescaped(value)
    return details


def _unescaped(text: str) -> str:
    return re.sub(r"\\(.)", _escaped_character, text)


def _escaped_character(escape: re.Match[str]) -> str:
    return "\n" if escape[1] == "n" else escape[1]
