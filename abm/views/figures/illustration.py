"""Which runs a report draws as trees."""

from collections.abc import Iterator
from functools import partial

from abm.core.errors import InputError
from abm.outbreak.history import MAX_KEPT_CONTACTS
from abm.outbreak.parameters import Outbreak
from abm.studies.results import Results
from abm.trees.tree import Tree
from abm.views.style import Figure, Panel
from abm.views.trees.drawing import draw_tree
from abm.views.trees.gallery import draw_gallery
from abm.views.trees.page import TreePage, tree_page

MOST_CASES = 20_000
MOST_ON_PAGE = 5000
GALLERY = 12


def has_individuals(point: Results) -> bool:
    if not point.has_trees:
        return False
    if isinstance(point.model, Outbreak):
        return point.model.seeds <= MOST_CASES
    sizes = point.first_sizes()
    return sizes.min() > 0 and sizes.max() <= 5 * MOST_CASES


def _telling(point: Results, averted: bool = False) -> Tree:
    return point.tree(averted=averted, max_cases=MOST_CASES)


def interactive(point: Results) -> TreePage | None:
    if not has_individuals(point):
        return None
    model = point.model
    try:
        tree = _telling(
            point, isinstance(model, Outbreak) and (model.coverage > 0 or model.controlled)
        )
    except InputError:  # It has too many contacts to say what each one spared.
        tree = _telling(point)
    return tree_page(tree, most=MOST_ON_PAGE, ghosts=False)


def panels(point: Results) -> Iterator[Panel]:
    if not has_individuals(point):
        return
    yield Panel(
        "tree",
        "Who infected whom",
        "One run, chosen for being of a size to read. It need not be typical.",
        lambda: draw_tree(_telling(point)),
    )
    if not isinstance(point.model, Outbreak):
        return
    if point.model.network and point.model.people <= 500:
        few_contacts = point.model.people * point.model.mean_contacts < MAX_KEPT_CONTACTS / 10
        yield Panel(
            "network",
            "On the network",
            "The same run, among all the people and their links.",
            lambda: draw_tree(point.tree(contacts=few_contacts), "network"),
        )
    if point.summary["runs"].iloc[0] >= GALLERY and point.summary["mean_size"].iloc[0] < MOST_CASES:
        yield Panel(
            "gallery",
            "What chance alone does",
            f"The first {GALLERY} runs. Nothing differs but luck.",
            partial(_gallery, point),
        )


def _gallery(point: Results) -> Figure:
    return draw_gallery(
        [point.tree(run, contacts=False, max_cases=MOST_CASES) for run in range(GALLERY)]
    )
