import networkx as nx
import pytest

import abm

from support.populations import sizes


def test_direction_text_ids_and_isolated_people(tmp_path):
    (tmp_path / "net.csv").write_text("From;To\nAnn;Bo\nBo;Cy\nDee;Bo\nEd;\n")
    outbreak = abm.Outbreak(
        network={"file": tmp_path / "net.csv", "directed": True}, index_cases=["Ann", "Ed"]
    )
    assert abm.simulate(outbreak, 1).tree(0).cases["id"].tolist() == ["Ann", "Ed", "Bo", "Cy"]
    assert sizes(1, network=tmp_path / "net.csv", index_cases=["Ann"])[0] == 4


def test_a_graph_its_edge_list_and_its_graphml_give_one_outbreak(tmp_path):
    graph = nx.karate_club_graph()
    nx.write_graphml(graph, tmp_path / "net.graphml")
    nx.write_edgelist(graph, tmp_path / "net.txt", data=False)
    nx.to_pandas_edgelist(graph)[::-1].to_excel(tmp_path / "net.xlsx", index=False)
    nx.to_pandas_edgelist(graph).to_csv(tmp_path / "with-row-names.csv")
    for name in ("net.graphml", "net.txt", "net.xlsx", "with-row-names.csv"):
        assert sizes(network=tmp_path / name, p=0.3).equals(sizes(network=graph, p=0.3))


@pytest.mark.parametrize(
    ("text", "people"), [("a,b\nc,d\n", 4), ("a,b\n1,2\n", 2), ("Al Bo\nBo Cy\n", 3)]
)
def test_a_first_row_of_people_is_no_header(tmp_path, text, people):
    (tmp_path / "net.csv").write_text(text)
    assert abm.Outbreak(network=tmp_path / "net.csv").people == people


def test_an_adjacency_matrix_is_not_read_as_links(tmp_path):
    (tmp_path / "matrix.csv").write_text(",A,B,C\nA,0,1,0\nB,1,0,1\nC,0,1,0\n")
    graph = abm.Outbreak(network=tmp_path / "matrix.csv").graph.to_networkx()
    assert list(graph.edges) == [("A", "B"), ("B", "C")]
