import json
from dataclasses import replace
from xml.etree import ElementTree

import dendropy
import networkx as nx
import numpy as np
import pandas as pd
import pydot
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import abm
from abm.trees import forest, layout
from abm.trees.tree import lineage
from abm.views.trees.scene import scene_of

EXPORTS = ["csv", "graphml", "json", "dot", "nwk"]
AWKWARD = [
    "<script>alert(1)</script>",
    "=1+1",
    "$x_",
    "a,b(c):'d",
    'say "hi"\\',
    "$\\frac$",
    "é [x]; y",
]

forests = st.lists(st.floats(0, 1), min_size=1, max_size=60).map(
    lambda picks: np.array(
        [int(pick**0.5 * i * 0.999) if pick > 0.02 and i else -1 for i, pick in enumerate(picks)]
    )
)


def tree_of(parents, ids=None, times=None):
    parents = np.array(parents)
    cases = lineage(pd.Index(ids or range(len(parents))), parents, 0.0, False)
    return abm.Tree(cases.assign(time=times or cases["generation"] * 1.0), timed=bool(times))


@pytest.fixture(scope="module")
def rich():
    results = abm.simulate("controls", runs=30, strategy="ring", coverage=0.3, population=150)
    return results.tree(min_size=8, averted=True, contacts=True)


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


@settings(max_examples=300)
@given(forests, st.sampled_from([layout.tidy, layout.by_leaves]))
def test_no_edges_cross_and_no_nodes_touch(parents, place):
    y, depths = place(parents), forest.depths(parents)
    for depth in range(depths.max() + 1):
        level = np.flatnonzero(depths == depth)
        level = level[np.argsort(y[level])]
        assert (np.diff(y[level]) >= 1 - 1e-9).all()
        assert depth == 0 or (np.diff(y[parents[level]]) >= 0).all()
    for parent in set(parents) - {-1}:
        assert y[parents == parent].min() - 1e-9 <= y[parent] <= y[parents == parent].max() + 1e-9


def test_a_chain_infected_at_0_2_and_5(tmp_path):
    abm.save(tree_of([-1, 0, 1], list("abc"), [0.0, 2.0, 5.0]), tmp_path / "t.nwk")
    read = dendropy.Tree.get(path=tmp_path / "t.nwk", schema="newick", suppress_leaf_node_taxa=True)
    assert [(node.label, node.edge_length) for node in read] == [("a", 0), ("b", 2), ("c", 3)]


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
        data=path.read_text("utf-8"), schema="newick", suppress_leaf_node_taxa=True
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


def test_users_text_stays_text(tmp_path):
    for title in AWKWARD:
        tree = replace(tree_of([-1, 0, 1, 1, 0, -1, 4], AWKWARD), title=title)
        abm.save(tree, tmp_path / "t.svg", colour="id")
        ElementTree.parse(tmp_path / "t.svg")
        assert "<script>alert" not in abm.page(tree)
    abm.save(tree, tmp_path / "t.csv")
    assert "\n'=1+1," in (tmp_path / "t.csv").read_text("utf-8")


def test_a_chain_5000_generations_deep(tmp_path):
    tree = abm.simulate(abm.Outbreak(contacts=1, generations=5000), 1).tree(0)
    assert len(tree.ancestors(5000)) == len(tree.descendants(0)) == 5000
    for ending in [*EXPORTS, "png", "html"]:
        abm.save(tree, tmp_path / f"t.{ending}")
    for ending in EXPORTS:
        assert abm.read_tree(tmp_path / f"t.{ending}").cases["generation"].max() == 5000


def test_an_overview_says_what_it_left_out():
    tree = abm.simulate(abm.Outbreak(contacts=3, generations=10), 1).tree(0)
    drawn = len(scene_of(tree, 3000, 160).nodes)
    words = " ".join(text.get_text() for text in abm.plot(tree).texts).replace("\n", " ")
    assert f"{drawn:,} are drawn, and {tree.size - drawn:,} cases are left out" in words


def test_the_blocked_contact_that_spared_most_is_named():
    results = abm.simulate("demo", engine="compiled", generations=8)
    tree = results.tree(6, averted=True)
    top = tree.spared().iloc[0]
    assert top["spared"] == 1 + len(nx.descendants(tree.to_networkx(), top["id"]))
    assert f"this one blocked contact\nspared {top['spared']} people" in [
        text.get_text() for text in abm.plot(tree).axes[0].texts
    ]


@pytest.mark.parametrize("how", ["tidy", "radial", "time"])
def test_the_legend_explains_every_mark_by_its_own_shape(rich, how):
    handles = abm.plot(rich, layout=how).legends[0].legend_handles
    assert {"unvaccinated case", "isolated", "contact prevented", "averted case"} <= {
        each.get_label() for each in handles
    }
    shapes = [
        (each.get_marker(), each.get_markerfacecolor() == "white", each.get_markersize())
        for each in handles
    ]
    assert len(set(shapes)) == len(shapes)


@pytest.mark.parametrize("how", ["tidy", "network"])
def test_a_gif_grows_a_generation_a_frame(tmp_path, how):
    tree = abm.simulate(abm.Outbreak(network=nx.path_graph(5), index_cases=[0]), 1).tree(
        0, contacts=False
    )
    abm.save(tree, tmp_path / "t.gif", layout=how)
    with Image.open(tmp_path / "t.gif") as gif:
        reds = []
        for frame in range(gif.n_frames):
            gif.seek(frame)
            pixels = np.asarray(gif.convert("RGB"), int)
            reds.append((pixels[..., 0] - pixels[..., 2] > 150).sum())
    assert len(reds) == 5
    assert (np.diff(reds) > 0).all()


def test_choosing_runs():
    results = abm.simulate("demo", engine="compiled")
    assert results.tree(0).size == 1
    assert 30 < results.tree().size < 80
    chosen = results.tree(outcome="extinct", min_size=20, max_size=25)
    assert (
        chosen.run == results.runs.query("outcome == 'extinct' and 20 <= size <= 25")["run"].min()
    )
    assert [
        axes.get_title("left").split(":")[0] for axes in abm.plot(results.trees(4)).axes[:4]
    ] == [f"run {run}" for run in range(4)]
    with pytest.raises(abm.InputError, match="no run has"):
        results.tree(min_size=10**6)
