import networkx as nx
import pandas as pd
from hypothesis import given

import abm
from abm.trees.tree import relabelled

from support.trees import forests, tree_of


@given(forests)
def test_questions_against_networkx(parents):
    tree = tree_of(parents)
    graph = tree.to_networkx()
    assert tree.offspring().to_dict() == dict(graph.out_degree)
    assert tree.index_cases == [case for case, infectors in graph.in_degree if not infectors]
    for case in graph:
        assert set(tree.ancestors(case)) == nx.ancestors(graph, case)
        assert set(tree.descendants(case)) == nx.descendants(graph, case)
    top = tree.largest_spreaders(1).iloc[0]
    assert (top["offspring"], top["descendants"]) == (
        tree.offspring().max(),
        len(nx.descendants(graph, top["id"])),
    )


def test_the_table_of_contacts_is_made_once_and_only_if_asked_for():
    made = []

    def contacts():
        made.append(pd.DataFrame({"case": [0]}))
        return made[-1]

    tree = relabelled(abm.Tree(tree_of([-1, 0]).cases, contacts), title="Two")
    assert (tree.size, tree.title, made) == (2, "Two", [])
    assert tree.contacts is tree.contacts is made[0]
    assert len(made) == 1
