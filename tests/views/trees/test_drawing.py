import networkx as nx
import numpy as np
import pytest
from matplotlib.collections import LineCollection
from matplotlib.colors import to_hex

import abm
from abm.views.trees.drawing import TreeDrawing
from abm.views.trees.marks import HOUSEHOLD, HOUSEHOLD_BAND

from support.trees import tree_of


def test_the_blocked_contact_that_spared_most_is_named():
    results = abm.simulate("demo", engine="compiled", generations=8)
    tree = results.tree(6, averted=True)
    top = tree.spared().iloc[0]
    assert top["branch"] == 1 + len(nx.descendants(tree.to_networkx(), top["id"]))
    assert f"this one blocked contact\nspared {top['spared']} people" in [
        text.get_text() for text in abm.plot(tree).axes[0].texts
    ]


def test_a_radial_tree_has_each_case_on_its_ring_and_a_star_on_the_first():
    tree = abm.simulate(abm.Outbreak(contacts=2, generations=3, index_cases=2), 1).tree(0)
    drawing = TreeDrawing(tree, "radial", None)
    nodes = drawing.nodes
    numbers = {text.get_text(): text.get_position()[1] for text in drawing.axes.texts}
    assert list(numbers.values()) == [ring.radius for ring in drawing.axes.patches]
    radii = nodes["generation"].astype(str).map(numbers)
    assert np.allclose(np.hypot(nodes["x"], nodes["y"]), radii)
    stars = drawing.axes.collections[0].get_offsets()
    assert stars.tolist() == nodes[["x", "y"]][:2].to_numpy().tolist()


def test_the_early_cases_of_a_large_tree_are_large_and_apart():
    # Four cases that infect nobody stand side by side, before a thousand others.
    parents = [-1, 0, 0, 0, 0, 0, *[5] * 1000]
    drawing = TreeDrawing(tree_of(parents), "tidy", None)
    early = drawing.nodes[1:6]
    on_page = drawing.axes.transLimits.transform(early[["x", "y"]]) * drawing.inches * 72
    assert early["diameter"].min() > 9 > drawing.nodes["diameter"].iloc[-1]
    assert np.diff(np.sort(on_page[:, 1])).min() >= early["diameter"].max()
    assert TreeDrawing(tree_of(parents), "time", None).nodes["diameter"][:6].min() > 9


@pytest.mark.parametrize(("cases", "banded"), [(10, True), (900, False)])
def test_a_housemates_line_has_a_band_only_where_there_is_room(cases, banded):
    tree = tree_of([-1, *[0] * cases])
    tree.cases["household"] = np.arange(cases + 1) % 2
    lines = {
        to_hex(each.get_color()[0]).upper(): len(each.get_segments())
        for each in abm.plot(tree).axes[0].collections
        if isinstance(each, LineCollection)
    }
    assert lines[HOUSEHOLD.colour] == cases // 2
    assert (HOUSEHOLD_BAND in lines) == banded
