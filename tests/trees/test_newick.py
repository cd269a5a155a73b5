import shutil
import subprocess
import warnings

import dendropy
import numpy as np
import pytest

import abm

from support.trees import AWKWARD, tree_of

CHAIN = tree_of([-1, 0, 1], ["a", "b-1", "c"], [0.0, 2.0, 5.0])
FOREST = tree_of([-1, 0, 0, -1, 3], ["a b", "x,y", "(z)", "é", "u_v"], [0.0, 2.0, 5.0, 1.0, 4.0])
LONE = tree_of([-1], ["only"])


def saved(tree, path):
    abm.save(tree, path)
    return path


def test_a_chain_infected_at_0_2_and_5(tmp_path):
    assert saved(CHAIN, tmp_path / "t.nwk").read_text() == "((c:3)b-1:2)a:0;\n"
    read = dendropy.Tree.get(path=tmp_path / "t.nwk", schema="newick", suppress_leaf_node_taxa=True)
    assert [(node.label, node.edge_length) for node in read] == [("a", 0), ("b-1", 2), ("c", 3)]


@pytest.mark.parametrize("tree", [CHAIN, FOREST, LONE])
def test_ete3_reads_the_names_infectors_and_times(tmp_path, tree):
    with warnings.catch_warnings(action="ignore"):
        ete3 = pytest.importorskip("ete3")
    text = saved(tree, tmp_path / "t.nwk").read_text("utf-8")
    root = ete3.Tree(text, format=1, quoted_node_names=True)
    cases = [node for node in root.traverse() if node.name]
    times = {node.name: root.get_distance(node) for node in cases}
    assert times == dict(zip(tree.cases["id"], tree.cases["time"], strict=True))
    links = {(node.up.name, node.name) for node in cases if node.up and node.up.name}
    assert links == set(tree.to_networkx().edges)


@pytest.mark.skipif(not shutil.which("figtree"), reason="no FigTree on PATH")
@pytest.mark.filterwarnings("ignore:left out")
@pytest.mark.parametrize("ending", ["nwk", "nex"])
@pytest.mark.slow
def test_figtree_draws_every_tip(tmp_path, rich, ending):
    for tree in (rich, FOREST):
        picture = tmp_path / f"{tree.size}.svg"
        path = saved(tree, tmp_path / f"tree.{ending}")
        subprocess.run(["figtree", "-graphic", "SVG", path, picture], check=True, timeout=60)
        cases = tree.cases if ending == "nex" else tree.cases[~tree.flag("averted")]
        tips = cases["id"][~cases["id"].isin(cases["infector"])]
        assert len(tips) > 2
        assert all(f">{tip}</text" in picture.read_text("utf-8") for tip in tips)


def test_plain_newick_never_passes_a_ghost_off_as_a_case(tmp_path, rich):
    with pytest.warns(abm.InputWarning, match=r"averted cases.*\.nex"):
        back = abm.read_tree(saved(rich, tmp_path / "t.nwk"))
    real = rich.cases[~rich.flag("averted")].sort_values("id")
    assert back.cases.sort_values("id")["time"].to_numpy() == pytest.approx(real["time"].to_numpy())


def test_awkward_names_come_back(tmp_path):
    tree = tree_of([-1, 0, 1, 1, 0, -1, 4], AWKWARD)
    back = abm.read_tree(saved(tree, tmp_path / "t.nwk"))
    assert set(back.to_networkx().edges) == set(tree.to_networkx().edges)


def test_an_unknown_time_is_not_made_up(tmp_path):
    tree = tree_of([-1, 0, 0], list("abc"), [0.0, np.nan, 5.0])
    back = abm.read_tree(saved(tree, tmp_path / "t.nwk")).cases.set_index("id")["time"]
    assert back[list("abc")].tolist() == pytest.approx([0, np.nan, 5], nan_ok=True)


def test_others_read_the_columns_of_a_nexus_file(tmp_path):
    places = ['St Mary\'s, "east" [2]', "a=b; 100%", "Łódź"]
    tree = abm.Tree(CHAIN.cases.assign(place=places, vaccinated=[False, True, False]), timed=True)
    path = saved(tree, tmp_path / "t.nex")
    read = dendropy.Tree.get(data=path.read_text("utf-8"), schema="nexus")
    assert [node.annotations.get_value("vaccinated") for node in read] == [False, True, False]
    assert abm.read_tree(path).cases["place"].tolist() == places


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("(b)a;", "does not start with #NEXUS"),
        ("#NEXUS\nbegin trees; tree s = (b)a; tree t = (a)b; end;", "holds 2 trees"),
        ("#NEXUS\nbegin trees; translate 1 a, 2 b; tree s = (1)2; end;", "translate table"),
    ],
)
def test_a_nexus_file_that_cannot_be_read_says_why(tmp_path, text, cause):
    (tmp_path / "t.nex").write_text(text)
    with pytest.raises(abm.InputError, match=cause):
        abm.read_tree(tmp_path / "t.nex")
