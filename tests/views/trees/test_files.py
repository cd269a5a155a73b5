from dataclasses import replace
from xml.etree import ElementTree

import abm

from support.trees import AWKWARD, EXPORTS, tree_of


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
