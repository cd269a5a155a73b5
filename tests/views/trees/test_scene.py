import abm
from abm.views.trees.scene import scene_of


def test_an_overview_says_what_it_left_out():
    tree = abm.simulate(abm.Outbreak(contacts=3, generations=10), 1).tree(0)
    drawn = len(scene_of(tree, 3000, 160).nodes)
    words = " ".join(text.get_text() for text in abm.plot(tree).texts).replace("\n", " ")
    assert f"{drawn:,} people are drawn, and {tree.size - drawn:,} cases are left out" in words
