"""A tree for phylogenetics programs: plain Newick, or NEXUS with every column.

A branch is as long as the time from the infector's infection to the case's. Several index cases
hang from one unnamed root.
"""

import re
from dataclasses import replace
from urllib.parse import quote

import numpy as np

from abm.core.errors import InputError, warn
from abm.core.wording import counted
from abm.trees import forest
from abm.trees.forest import ROOT
from abm.trees.tree import Tree

BARE_IN_NEWICK = re.compile("[A-Za-z0-9.-]+")
BARE_IN_NEXUS = re.compile("[A-Za-z0-9.]+")
NOT_IN_A_COMMENT = re.compile(r"""[%"'\\\[\]{},;=&\x00-\x1f]""")


def to_newick(tree: Tree) -> str:
    """Names and branch lengths alone, because its readers agree on nothing more."""
    averted = tree.flag("averted")
    if averted.any():
        warn(
            f"left out {counted(averted.sum(), 'averted case')}, which Newick cannot tell from "
            "real ones. Save the tree as .nex to keep them"
        )
        tree = replace(tree, cases=tree.cases[~averted])
    return _nested(tree, [_name(case, BARE_IN_NEWICK) for case in tree.cases["id"]]) + "\n"


def to_nexus(tree: Tree) -> str:
    """The other columns are in [&key=value] comments, as FigTree and BEAST write them."""
    labels = [
        _name(case, BARE_IN_NEXUS) + _comment(details)
        for case, details in tree.to_networkx().nodes(data=True)
    ]
    return f"#NEXUS\nbegin trees;\n\ttree contagion = [&R] {_nested(tree, labels)}\nend;\n"


def _nested(tree: Tree, labels: list[str]) -> str:
    labels = [label + length for label, length in zip(labels, _lengths(tree), strict=True)]
    labels.append("")  # For ROOT.
    children = forest.children(tree.parents)
    if not children[ROOT]:
        raise InputError("a tree with no cases cannot be written as Newick or NEXUS")
    first, *other_index_cases = children[ROOT]
    # Readers want a bracket at the start, so a lone case gets a root too.
    top = first if children[first] and not other_index_cases else ROOT

    pieces = []
    # A stack of text to write and of cases to expand, since a long chain is too deep to recurse.
    to_do: list[int | str] = [";", top]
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


def _lengths(tree: Tree) -> list[str]:
    times = tree.cases["time"].to_numpy(float)
    infector_times = np.where(tree.parents == ROOT, 0, times[tree.parents])
    return ["" if np.isnan(length) else f":{length:.12g}" for length in times - infector_times]


def _name(case: object, bare: re.Pattern[str]) -> str:
    name = str(case)
    if bare.fullmatch(name):
        return name
    escaped = name.replace("'", "''")
    return f"'{escaped}'"


def _comment(details: dict[str, object]) -> str:
    pairs = [f"{quote(key, '')}={_value(value)}" for key, value in details.items()]
    return f"[&{','.join(pairs)}]"


def _value(value: object) -> str:
    if not isinstance(value, str):
        return str(value)
    escaped = NOT_IN_A_COMMENT.sub(lambda found: quote(found[0], ""), value)
    return f'"{escaped}"'
