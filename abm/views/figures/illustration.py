"""The one run that illustrates a point, for any kind of model."""

from abm.studies.results import Results
from abm.trees.tree import Tree
from abm.views.style import Panel
from abm.views.trees.drawing import draw_tree

MOST_CASES = 20_000


def telling_tree(point: Results, averted: bool = False) -> Tree:
    return point.tree(averted=averted, max_cases=MOST_CASES)


def tree_panel(point: Results) -> Panel:
    return Panel(
        "tree",
        "Who infected whom",
        "One run, chosen for being of a size to read. It need not be typical.",
        lambda: draw_tree(telling_tree(point)),
    )
