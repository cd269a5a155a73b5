"""Networks as they are published. Each file's right answer is written beside it, or by networkx."""

import gzip
import json
import random
import time
import zipfile

import networkx as nx
import pandas as pd
import pytest
import scipy.io

import abm

LOG = (
    "20\t101\t102\t1A\t1A\n20\t103\t104\t1B\t1B\n40\t101\t102\t1A\t1A\n40\t102\t103\t1A\t1B\n"
    "60\t101\t105\t1A\t1A\n80\t103\t104\t1B\t1B\n100\t104\t105\t1B\t1A\n120\t101\t102\t1A\t1A\n"
)
EVERY_PAIR = "11 12 1\n11 13 0\n11 14 0\n12 13 1\n12 14 0\n13 14 1\n"
EITHER = "0 1 2\n1 0 3\n2 3 0\n"
SCANS = "0,0,-1,0\n0,1,-2,-88\n0,2,3,-70\n300,3,1,-60\n300,2,-1,0\n300,1,0,-75\n600,4,-2,-90\n"
GEPHI = "Source,Target,Type,Id,Weight\na,b,Directed,0,1\nb,c,Undirected,1,5\n"
DEPARTMENTS = "".join(f"{person} {(3 * person + 1) % 5}\n" for person in range(30))
ATTENDANCE = "".join(f"{1 + row // 2} {1 + row % 7}\n" for row in range(60))
ONE_SIDE = "0 1 1\n0 0 1\n0 0 0\n"


@pytest.fixture
def read(tmp_path):
    def network(text, name="net.txt", **keys):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return abm.Outbreak(network={"file": tmp_path / name, **keys}, contacts=1).network

    return network


def links(network):
    """As `a-b`, or `a>b` if directed, with `:weight` unless it is 1. Lone people come last."""
    graph = network.built.to_networkx()
    sign = ">" if graph.is_directed() else "-"
    edges = sorted(graph.edges(data="weight"))
    written = [f"{a}{sign}{b}:{weight:g}".removesuffix(":1") for a, b, weight in edges]
    return " ".join([*written, *map(str, nx.isolates(graph))])


LISTS = [
    (LOG, "101-102:3 101-105 102-103 103-104:2 104-105"),
    ("2020-01-01 08:00,Al,Bo\n2020-01-01 08:05,Cy,Di\n", "Al-Bo Cy-Di"),
    ("01/02/2020 08:00 1 2\n01/02/2020 08:05 2 3\n01/02/2020 08:06 2 1\n", "1-2:2 2-3"),
    ("0 40 1 2\n20 60 2 3\n40 80 3 1\n", "1-2 1-3 2-3"),
    ("1 2 20\n2 3 20\n1 2 40\n1 3 60\n", "1-2:2 1-3 2-3"),
    ("step,user1_id,user2_id,distance\n1,1,2,9\n1,2,3,4\n2,3,1,0\n", "1-2 1-3 2-3"),
    ("person_a,person_b\nAl,Bo\nBo,Cy\nCy,Al\n", "Al-Bo Al-Cy Bo-Cy"),
    ("FromNodeId,TO_NODE\nAl,Bo\nBo,Cy\nCy,Al\n", "Al-Bo Al-Cy Bo-Cy"),
    (LOG.replace("100\t", "NA\t"), "101-102:3 101-105 102-103 103-104:2 104-105"),
    (EVERY_PAIR, "11-12 12-13 13-14"),
    ("source,target,weight\na,b,2\nb,c,0\n", "a-b c"),
    ("# Nodes from 1 to 3\n# FromNodeId ToNodeId\n1 2\n# more, later\n2 3\n", "1-2 2-3"),
    ("# t i j\n1 5 6\n2 7 8\n", "5-6 7-8"),
    ("#1,#2\n#2,#3\n", "#1-#2 #2-#3"),
    ("% sym positive\n% 2 3 3\n1 2\t5 1100000000\n2 3\t1 1100000020\n", "1-2 2-3"),
    ("% bip unweighted\n1 1\n1 2\n2 2\n", "a1-b1 a1-b2 a2-b2"),
    ("10 20 1\n20 30 2\n30 40 5\n40 50 3\n50 10 3\n", "10-20 10-50 20-30 30-40 40-50"),
    ("0 1 {'weight': 4}\n1 2 {}\n", "0-1 1-2"),
    ("1 2 5\n2 3 1\n3 4 2\n", "1-2 2-3 3-4"),
    ("-1 2\n2 -3\n2 4\n", "-3-2 -1-2 2-4"),
    (GEPHI, "a>b b>c c>b"),
    ("A,B,63\nA,C,1\nB,C,2\n", "A-B A-C B-C"),
    ("F,E,1.9\nA,B,1.1\nF,C,0.2\n", "A-B C-F E-F"),
    ("Lan,Nam\nTô,Nam\nNam,Hoa\n", "Hoa-Nam Lan-Nam Nam-Tô"),
    ("Al,Bo\nV,Bo\nBo,Cy\n", "Al-Bo Bo-Cy Bo-V"),
    ("from,to\nJos\u00e9,Al\nBo,Jose\u0301\n", "Al-José Bo-José"),
    ('# ours\nfrom to \n"A a" B \nB C \n', "A a-B B-C"),
    ("i,j\nA,B\nB,C\n", "A-B B-C"),
    ("2020-03-01 E G\n2020-03-06 A B\n2020-03-07 E A\n", "A-B A-E E-G"),
    ("t i j\n0 0 1\n20 0 3\n40 2 0\n", "0-1 0-2 0-3"),
    ("1385982020 1 3\n1385982027 1 2\n", "1-2 1-3"),
    ("31220 P1 P2 1A 2A\n31260 P1 P6 1A 1B\n31360 P1 P9 1A 1A\n", "P1-P2 P1-P6 P1-P9"),
    ("source,target,type\na,b,directed\nb,c,family\n", "a-b b-c"),
]
EXPORTED = [
    ("0,1\nann,bob\nbob,cy\ncy,di\n", "ann-bob bob-cy cy-di"),
    ("0,1\n0,2\n2,3\n1,3\n", "0-1 0-2 1-3 2-3"),
    (",0,1\n0,a,b\n1,b,c\n2,c,d\n3,d,a\n", "a-b a-d b-c c-d"),
    (",0,1\n0,0,1\n1,0,2\n2,2,3\n3,1,3\n", "0-1 0-2 1-3 2-3"),
    ('"from" "to"\n"1" 1 2\n"2" 1 3\n"3" 3 4\n', "1-2 1-3 3-4"),
    ('"V1" "V2"\n"1" 1 2\n"2" 1 3\n"7" 3 4\n', "1-2 1-3 3-4"),
    ("from\tto\n1\ta\tb\n2\tb\tc\n3\tc\td\n", "a-b b-c c-d"),
    ('"","V1","V2"\n"1",1,2\n"2",1,3\n"3",3,4\n"4",2,4\n', "1-2 1-3 2-4 3-4"),
]
MATRICES = [
    ("0 1 0\n1 0 1\n0 1 0\n", "1-2 2-3"),
    ("Friends\n\n;A;B;C\nA;-;0,5;\nB;0,5;-;2\nC;;2;-\n", "A-B:0.5 B-C:2"),
    ('"a" "b" "c"\n"a" 0 1 0\n"b" 1 0 1\n"c" 0 1 0\n', "a-b b-c"),
    ("name,C,A,B\nA,0,0,1\nB,1,1,0\nC,0,0,1\n", "A-B B-C"),
    ("A,B,C\n0,1,0\n0,0,1\n1,0,0\n", "A>B B>C C>A"),
    ("A,0,1,0\nB,1,0,1\nC,0,1,0\n", "A-B B-C"),
    (",V1,V2,V3\nx,0,1,0\ny,1,0,0\nz,0,0,0\n", "x-y z"),
    (",A,B\nA,0,3\nB,3,0\n", "A-B:3"),
    ("%%MatrixMarket matrix coordinate pattern symmetric\n% x\n4 4 2\n2 1\n3 2\n", "1-2 2-3 4"),
    ("%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 3 ", "1-2:3"),
]
GRAPHS = [
    ('graph [ node [ id 1 label "José" ] node [ id 2 label "Zoë" ] ]', "José Zoë"),
    ('*Vertices 3\n1 "A a" 0.1 0.2\n2 B\n3 "C"\n*Edges\n1 2 2 c Blue\n2 3\n', "A a-B:2 B-C"),
    ("% x\n*Vertices 4\n*Arcs\n1 2\n*Edges\n2 3\n", "1>2 2>3 3>2 4"),
    ("*Vertices 3\n1 A\n2 A\n3 B\n*Arcs\n*Edgeslist\n1 2 3\n", "1-2 1-3"),
    ("*Vertices 3\n*Matrix\n0 .5 0\n.5 0 1\n0 1 0\n", "1-2:0.5 2-3"),
    ("*Network n\n*Vertices 2\n*Edges\n1 2\n*Partition p\n*Vertices 2\n1\n1\n", "1-2"),
    (
        'Creator "x"\ngraph\n[ node [ id 1 label "A" ] node [ id 2 label "A" ]\n'
        "edge [ source 1 target 2 ] edge [ source 2 target 1 ] ]",
        "1-2:2",
    ),
    (
        '<gexf xmlns="http://gexf.net/1.3"><graph defaultedgetype="directed"><nodes>'
        '<node id="0" label="A"/><node id="1" label="B"/></nodes>'
        '<edges><edge source="1" target="0"/></edges></graph></gexf>',
        "B>A",
    ),
]


@pytest.mark.parametrize(("text", "right"), LISTS + EXPORTED + MATRICES + GRAPHS)
def test_the_content_settles_it(read, text, right):
    assert links(read(text)) == right


ENTITIES = (
    '<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><gexf>&b;</gexf>'
)
REFUSED = [
    ("1 1 2\n1 2 3\n2 1 3\n2 3 4\n3 1 2\n3 4 1\n", r"source = 2, target = 3.*\n.*\n  1 \| 1 \| 2"),
    ("20 1 7\n40 2 8\n60 1 9\n80 3 7\n100 2 7\n", "column 1 may be a time"),
    ("Al,Bo\nCy,Di\nDi,Ed\nEd,Cy\n", "header = false"),
    ("0,Sara,Gil\n1,Sara,Zoe\n2,Sara,Uma\n", "source = 2, target = 3 }. If"),
    ("0 1965 1894\n5 1965 1440\n5 1965 1512\n7 1965 1728\n", "source = 2, target = 3 }."),
    ("1 2 1\n1 3 0\n3 4 1\n4 5 0\n2 5 1\n", "If a 0 means no link"),
    (EITHER, 'format = "matrix"'),
    (",A,B,C,D\nA,0,1,0,2\nB,1,0,1,1\nC,0,1,0,3\nD,2,1,3,0\nAll,3,3,4,6\n", "something more"),
    (ONE_SIDE, "one side of the diagonal"),
    ("1 2 3 4\n2 3\n3 4 5\n4\n", 'format = "neighbours"'),
    ("0.31 0.77\n0.52 0.18\n0.9 0.4\n0.11 0.6\n", "times or measurements"),
    ("1 5A\n2 5A\n3 5B\n4 5B\n5 5A\n6 5B\n", "people with their classes"),
    (DEPARTMENTS, "with their classes or events"),
    (ATTENDANCE, "column 2 has only the first few numbers"),
    ("V1,V2\nV3,V4\nV4,V5\nV5,V3\n", "is a link, give header = false"),
    ("2019,2020\n0.3,0.7\n0.5,0.1\n0.9,0.4\n0.15,0.6\n0.2,0.8\n", "header = true"),
    ("from,to,x,y\n08:00,08:20,1,2\n09:00,09:40,2,3\n", "dates or times"),
    ("0,1,0,2\n1,0,1,0\n0,2,0,3\n3,0,3,0\n1,0,0,0\n0,3,1,1\n", "not square"),
    ("source,target\n,a\n,b\n", "no row has a person in both"),
    ("1," * 1_100_000, "row of over"),
    ("1\n2\n3\n", "only one column"),
    ("source,target\n1,1\n2,2\n", "no link between two people"),
    ("0 0 1 1 0 1 0\n1 1 0 0 0 0 1\n0 0 1 0 1 1 1\n", "same person"),
    (",A,B,C\nA,0,1,0\nB,1,0,1\nD,0,1,0\n", "only one or the other: C, D"),
    (",A,B,C\nA,0,1,0\nB,1,0,yes\nC,0,1,0\n", "row 3: 'yes'"),
    (",A,B,C\nA,0,-1,0\nB,-1,0,1\nC,0,1,0\n", "negative"),
    ("*Vertices 2\n*Edges\n1 3\n", "row 3.*'3' is not a vertex"),
    ("*Vertices 3\n*Matrix\n0 1 0\n", "1 of 3 rows"),
    ("*Vertices 999999999999\n", "over the limit"),
    ("%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 1\n", "2 entries, but has 1"),
    ("%%MatrixMarket matrix coordinate real general\n3 4 1\n1 2 1\n", "not square"),
    ("%%MatrixMarket matrix coordinate real symmetric\n3 3 1\n2 1 2,5\n", "not valid Matrix"),
    ("%%MatrixMarket matrix coordinate real symmetric\n3 3 1\n2 1.5 2\n", "not one of 1 to 3"),
    ("graph [ node [ id 1 ] edge [ source 1", "not valid GML"),
    (ENTITIES, "XML entities"),
    ("<!DOCTYPE html>\n<html>Not found</html>", "web page"),
    ('{"nodes": [1, 2], "links": [[1, 2]]}', "is JSON"),
]


@pytest.mark.filterwarnings("ignore:left out links")
@pytest.mark.parametrize(("text", "message"), REFUSED, ids=[each for _, each in REFUSED])
def test_what_it_does_not_settle_is_asked_or_refused(read, text, message):
    with pytest.raises(abm.InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "keys", "right"),
    [
        ("1 1 2\n1 2 3\n2 1 3\n", {"source": 2, "target": 3}, "1-2 1-3 2-3"),
        ("0,1\n5,6\n6,7\n", {"source": 0, "target": 1}, "5-6 6-7"),
        ("0,1\n1,2\n0,1\n2,3\n", {"header": True}, "0-1 1-2 2-3"),
        ("0,1\n1,2\n2,3\n", {"header": False}, "0-1 1-2 2-3"),
        (",0,1\n0,a,b\n1,b,c\n", {"source": 0, "target": 1}, "a-b b-c"),
        (",0,1,2\n0,a,b,7\n1,b,c,8\n", {"source": 2, "target": 3, "weight": 4}, "a-b:7 b-c:8"),
        (GEPHI, {"directed": False}, "a-b b-c"),
        (GEPHI, {"weight": "Weight"}, "a>b b>c:5 c>b:5"),
        ("Al,Bo\nCy,Di\nDi,Ed\n", {"header": False}, "Al-Bo Cy-Di Di-Ed"),
        (EITHER, {"format": "matrix"}, "1-2 1-3:2 2-3:3"),
        (EITHER, {"format": "list", "weight": 3}, "0-1:5 2 3"),
        (EITHER, {"format": "matrix", "weight": "equal"}, "1-2 1-3 2-3"),
        (ONE_SIDE, {"directed": False}, "1-2 1-3 2-3"),
        (ONE_SIDE, {"directed": True}, "1>2 1>3 2>3"),
        ("1 2 3\n2 3\n4\n", {"format": "neighbours"}, "1-2 1-3 2-3 4"),
        (EVERY_PAIR, {"weight": "equal"}, "11-12 11-13 11-14 12-13 12-14 13-14"),
        ("*Vertices 2\n*Edges\n1 2\n", {"directed": True}, "1>2 2>1"),
    ],
)
def test_an_answer_is_taken(read, text, keys, right):
    assert links(read(text, **keys)) == right


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("% asym unweighted\n1 2\n2 3\n", "calls itself directed"),
        ("0,1\n1,2\n1,3\n2,3\n", "may be pandas' headings.*header = true"),
        ("1 5 8\n2 6 3\n3 7 8\n4 6 7\n5 2 5\n6 2 8\n", "may count rows or steps of time"),
        ("from,to\nAl,Bo\nBo.,Cy\n", "differ only in letter case or a full stop"),
        ("4 3\n1 2\n2 3\n3 4\n", "numbers of people and links"),
        ("1 2 0.5\n2 3 0\n3 4 2\n4 5 1\n5 6 1\n", "1 row with 0 in column 3"),
        ("0 1 0\n1 1 1\n0 1 0\n", "to the same person: 1"),
        (",A,B,C\nA,0,1,NA\nB,1,0,1\nC,NA,1,0\n", "missing values in the matrix for no link: 2"),
    ],
)
def test_a_doubt_is_a_warning(read, text, message):
    with pytest.warns(abm.InputWarning, match=message):
        read(text)


def test_an_index_case_is_found_however_its_accent_is_stored(tmp_path):
    apart = "Jose\u0301"
    (tmp_path / "net.csv").write_text(f"from,to\nAl,{apart}\n", encoding="utf-8")
    for network in (tmp_path / "net.csv", nx.Graph([("Al", apart)])):
        assert list(abm.Outbreak(network=network).graph.numbers([apart])) == [1]


def test_codes_for_nobody_are_no_people(read):
    with pytest.warns(abm.InputWarning, match="-1, -2 in column 3 to mean nobody.* 4 rows"):
        assert links(read(SCANS, source=2, target=3)) == "0-1 1-3 2-3 4"


def test_events_are_kept_apart_from_people_with_the_same_numbers(read):
    with pytest.warns(abm.InputWarning, match="'event' is no column of people"):
        assert links(read("person,event\n1,2\n2,1\n3,1\n")) == "a1-b2 a2-b1 a3-b1"


def test_a_tree_is_not_taken_for_people_with_their_classes(read):
    tree = "".join(f"{child} {(child - 1) // 5}\n" for child in range(1, 31))
    assert read(tree).built.link_count == 30


@pytest.mark.filterwarnings("ignore:.*taken for a title")
def test_a_title_is_not_taken_for_headings_beside_row_names(read):
    assert links(read("Our village\n1 2 5\n2 3 9\n3 4 7\n4 1 8\n")) == "1-2 1-4 2-3 3-4"


def test_the_summary_names_a_column_of_weights_that_was_not_used(read):
    assert 'no weights (weight = "Weight"' in read(GEPHI).summary
    assert "no weights" not in read(GEPHI, weight="Weight").summary


def test_naming_the_ends_of_a_log_keeps_its_weights(read):
    assert read(LOG, source=2, target=3).weighted
    assert not read("1 2\n1 2\n2 3\n", source=2, target=1).weighted


@pytest.mark.filterwarnings("error")
def test_a_weight_that_removes_links_is_not_said_to_have_no_effect(tmp_path):
    (tmp_path / "pairs.txt").write_text(EVERY_PAIR)
    assert abm.Outbreak(network={"file": tmp_path / "pairs.txt", "weight": 3}).graph.link_count == 3


def test_every_format_gives_the_graph_that_was_written(tmp_path):
    club = nx.relabel_nodes(nx.karate_club_graph(), lambda member: member + 1)
    nx.write_gml(club, tmp_path / "club.gml.gz")
    nx.write_gexf(club, tmp_path / "club.gexf")
    nx.write_pajek(club, tmp_path / "club.net")
    nx.to_pandas_adjacency(club).to_csv(tmp_path / "club.csv")
    nx.to_pandas_adjacency(club).to_excel(tmp_path / "club.xlsx")
    scipy.io.mmwrite(tmp_path / "club.mtx", nx.to_scipy_sparse_array(club))
    for file in tmp_path.iterdir():
        graph = abm.Outbreak(network={"file": file, "weight": "weight"}, contacts=1).graph
        found = graph.to_networkx()
        assert nx.utils.edges_equal(found.edges(data="weight"), club.edges(data="weight")), file


@pytest.mark.slow
@pytest.mark.parametrize(
    ("header", "keys", "share"),
    [("", {}, 0.9), ("", {"weight": "equal"}, 0.5), ("t i j\n", {"weight": "repeats"}, 0.9)],
)
def test_a_logs_repeats_choose_the_contacts(read, header, keys, share):
    pairs = ["1 2"] * 9 + ["3 1"]
    log = "".join(f"{20 * (tick + 1)} {pair}\n" for tick, pair in enumerate(pairs))
    network = read(header + log, **keys)
    outbreak = abm.Outbreak(network=network, contacts=1, index_cases=[1], generations=1)
    results = abm.simulate(outbreak, 200, seed=1)
    met = [results.tree(run, contacts=False).cases["id"].iloc[1] for run in range(200)]
    assert met.count(2) / 200 == pytest.approx(share, abs=0.1)


@pytest.mark.parametrize(
    "graph", [nx.empty_graph(3), nx.path_graph(["# a", "% b", "c"]), nx.path_graph([-1, 0, 1])]
)
def test_a_graph_from_python_is_read_back_from_its_stored_copy(read, graph):
    given = abm.Outbreak(network=graph).network
    ending, content = given.built.as_file()
    assert links(read(content.decode(), f"copy{ending}")) == links(given)


@pytest.mark.slow
def test_commands_say_what_they_read_apart_from_their_results(cli, tmp_path):
    with zipfile.ZipFile(tmp_path / "school.zip", "w") as archive:
        archive.writestr("log.tsv", LOG)
    (tmp_path / "school.toml").write_text('network = "school.zip"\np = 0.5\nengine = "mesa"')
    theory = cli("theory", "school.toml", "--json")
    assert json.loads(theory.out)["R"] == pytest.approx(0.5)
    for said in [theory.err, cli("tree", "school.toml", "--run", 0, "--out", "tree.csv").err]:
        assert "Read school.zip (log.tsv) as a list of links" in said
        assert "columns 2 and 3" in said
        assert "Found 5 people and 5 links, with mean degree 2." in said


@pytest.mark.slow
def test_a_folder_keeps_a_compressed_network_and_reports_it(cli, tmp_path):
    (tmp_path / "log.gz").write_bytes(gzip.compress(LOG.encode()))
    (tmp_path / "log.toml").write_text('network = "log.gz"\np = 0.5\nruns = 20\nengine = "mesa"')
    assert "Found 5 people" in cli("run", "log.toml", "--out", "out").err
    (tmp_path / "log.gz").unlink()
    assert "5 people and 5 links" in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert abm.load(tmp_path / "out").model.people == 5


@pytest.mark.slow
def test_the_workplace_as_a_sensor_would_have_logged_it(public_data, read):
    pairs = pd.read_csv(public_data / "network_workplace_2015_edges.csv")
    log = pairs.loc[pairs.index.repeat(pairs["contact_seconds"] // 20)].sample(
        frac=1, random_state=1
    )
    rows = [f"{28820 + 20 * (k // 5)} {i} {j}\n" for k, (i, j, _) in enumerate(log.to_numpy())]
    graph = read("".join(rows)).built.to_networkx()
    assert (len(graph), graph.number_of_edges()) == (217, 4274)
    assert all(graph[i][j]["weight"] * 20 == seconds for i, j, seconds in pairs.to_numpy())


@pytest.mark.slow
def test_a_million_rows_take_time_in_proportion(read):
    chance = random.Random(1)

    def seconds(rows):
        pairs = (chance.sample(range(1000, 6000), 2) for _ in range(rows))
        text = "".join(f"{20 * (k // 9)}\t{i}\t{j}\n" for k, (i, j) in enumerate(pairs))
        start = time.process_time()
        assert len(read(text, f"{rows}.tsv").built.ids) == 5000
        return time.process_time() - start

    assert seconds(1_000_000) < 25 * seconds(100_000)
