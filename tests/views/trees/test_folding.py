import networkx as nx
import numpy as np
import pandas as pd
import pytest
from PIL import Image

import abm
from abm.views.trees.drawing import TreeDrawing
from abm.views.trees.folding import is_wedge
from abm.views.trees.scene import is_contact, scene_of

GAMMA = {"distribution": "gamma", "mean": 5, "sd": 2}


@pytest.fixture(scope="module")
def tree():
    results = abm.simulate("demo", 7, engine="compiled", generations=12, generation_time=GAMMA)
    return results.tree(6, averted=True, contacts=True)


def averted_accounted_for(nodes):
    folded = is_wedge(nodes) & ~nodes.index.isin(nodes["parent"])
    return nodes["weight"][folded].sum() + (nodes["ghost"] & ~folded).sum()


def test_a_wedge_has_the_count_and_the_end_of_its_branch(tree):
    nodes = scene_of(tree, 3000, 160).nodes
    graph = tree.to_networkx()
    cases = tree.cases.set_index("id")
    assert is_wedge(nodes).sum() > 1
    for wedge in nodes[is_wedge(nodes)].itertuples():
        branch = cases.loc[[int(wedge.label), *nx.descendants(graph, int(wedge.label))]]
        assert wedge.weight == len(branch)
        assert wedge.last_generation == branch["generation"].max()
        assert wedge.last_time == branch["time"].max()


@pytest.mark.parametrize("can_open", [False, True])
def test_every_averted_case_is_drawn_or_in_one_wedge(tree, can_open):
    most = len(tree.cases) - 1
    scene = scene_of(tree, most, 160, can_open=can_open)
    assert not scene.thinned
    assert len(scene.nodes) <= most
    assert averted_accounted_for(scene.nodes) == len(tree.cases) - tree.size


def test_an_overview_counts_only_what_no_wedge_holds(tree):
    scene = scene_of(tree, 30, 3)
    missing = len(tree.cases) - tree.size - averted_accounted_for(scene.nodes)
    assert f" {missing:,} averted cases are left out" in scene.notes[-1]


def test_contacts_keep_their_cases_whatever_the_order_of_the_rows(tree):
    by_generation = tree.cases.sort_values("generation", kind="stable", ignore_index=True)

    def links(tree):
        nodes = scene_of(tree, 3000, 160).nodes
        return sorted(nodes["label"][nodes["parent"][is_contact(nodes)]])

    assert links(abm.Tree(by_generation, tree.contacts)) == links(tree) != []


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["tidy", "time", "radial"])
def test_no_case_lies_in_a_wedge_and_the_largest_is_counted(tree, layout):
    drawing = TreeDrawing(tree, layout, None)
    texts = [text.get_text() for text in drawing.show().axes[0].texts]
    assert f"{tree.spared()['branch'].max():,} averted" in texts
    others = drawing.nodes[~is_wedge(drawing.nodes)][["x", "y"]]
    (wedges,) = (each for each in drawing.axes.collections if each.get_zorder() == 1.5)
    assert not any(path.contains_points(others).any() for path in wedges.get_paths())


def test_a_few_averted_cases_are_not_folded():
    tree = abm.simulate("demo", 7, engine="compiled", generations=8).tree(6, averted=True)
    assert scene_of(tree, 3000, 160).nodes["ghost"].sum() == len(tree.cases) - tree.size


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["tidy", "time", "radial"])
def test_wedges_grow_in_a_gif_after_the_last_real_case(tmp_path, layout):
    outbreak = abm.Outbreak(contacts=2, coverage=1, generations=8)
    tree = abm.simulate(outbreak, 1, 1).tree(0, averted=True)
    abm.save([tree, tree], tmp_path / "gallery.png", layout=layout)
    abm.save(tree, tmp_path / "t.gif", layout=layout)
    with Image.open(tmp_path / "t.gif") as gif:
        assert gif.n_frames >= 9


@pytest.mark.slow
def test_a_file_whose_averted_cases_have_no_dates(tree, tmp_path):
    cases = tree.cases[["id", "infector", "averted"]]
    dates = pd.Timestamp("2024-03-01") + pd.to_timedelta(np.floor(tree.cases["time"]), "D")
    with pytest.warns(abm.InputWarning, match="have no date"):
        read = abm.read_tree(cases.assign(date=dates.mask(cases["averted"])))
    abm.save(read, tmp_path / "t.png", layout="time")
    assert '"wedges": {"' in abm.page(read)
    assert "NaN" not in abm.page(read)
