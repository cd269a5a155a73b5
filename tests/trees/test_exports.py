import json
from dataclasses import replace

import dendropy
import networkx as nx
import pandas as pd
import pydot
import pytest

import abm

from support.trees import AWKWARD, EXPORTS, tree_of


def links_in(path):
    """Who infected whom, according to somebody else's reader."""
    match path.suffix:
        case ".csv":
            table = (
                pd.read_csv(path, dtype=str)
                .dropna(subset="infector")
                .map(lambda cell: str(cell).removeprefix("'"))
            )
            return set(zip(table["infector"], table["id"], strict=True))
        case ".graphml":
            return set(nx.read_graphml(path).edges)
        case ".json":
            return {
                (str(a), str(b))
                for a, b in nx.node_link_graph(
                    json.loads(path.read_text("utf-8")), edges="edges"
                ).edges
            }
        case ".dot":
            (graph,) = pydot.graph_from_dot_file(path, "utf-8")
            return {
                (json.loads(edge.get_source()), json.loads(edge.get_destination()))
                for edge in graph.get_edges()
            }
    read = dendropy.Tree.get(
        data=path.read_text("utf-8"), schema="nexus", suppress_leaf_node_taxa=True
    )
    return {
        (node.parent_node.label, node.label)
        for node in read
        if node.parent_node and node.parent_node.label
    }


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("ending", EXPORTS)
def test_exports_are_read_by_others_and_by_us(tmp_path, rich, ending):
    for tree in (rich, replace(tree_of([-1, 0, 1, 1, 0, -1, 4], AWKWARD), title=AWKWARD[4])):
        abm.save(tree, path := tmp_path / f"tree.{ending}")
        assert links_in(path) == {(str(a), str(b)) for a, b in tree.to_networkx().edges}
        back = abm.read_tree(path)
        ours, theirs = (each.cases.sort_values("id", ignore_index=True) for each in (tree, back))
        pd.testing.assert_frame_equal(ours, theirs, check_dtype=False, check_like=True)
        assert back.timed == tree.timed
        if ending == "json" and tree.contacts is not None:
            pd.testing.assert_frame_equal(back.contacts, tree.contacts)
        if ending in ("json", "graphml", "dot"):
            assert (back.title, back.notes) == (tree.title, tree.notes)
