import networkx as nx
from hypothesis import given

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
