"""Which runs a report draws as trees."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from abm.core.errors import InputError
from abm.outbreak.history import MAX_KEPT_CONTACTS
from abm.outbreak.parameters import Outbreak
from abm.studies.kinds.kind import WITH_INDIVIDUALS
from abm.studies.results import Results
from abm.trees.tree import Tree
from abm.views.style import Figure, Panel
from abm.views.trees.drawing import draw_tree
from abm.views.trees.gallery import draw_gallery
from abm.views.trees.page import Page, tree_page

MOST_CASES = 20_000
MOST_ON_PAGE = 5000
GALLERY = 12


def abridged(model: Any) -> Any:
    """The model, stopped early enough for its trees to be quick to make."""
    if not isinstance(model, Outbreak):
        return model
    return model.model_copy(update={"max_cases": min(model.max_cases or MOST_CASES, MOST_CASES)})


def has_individuals(point: Results) -> bool:
    if point._engine not in WITH_INDIVIDUALS or isinstance(point._agent, str):
        return False
    if isinstance(point.model, Outbreak):
        return point.model.seeds <= MOST_CASES
    sizes = next(point._outlines(point._chosen[0]))["size"]
    return sizes.min() > 0 and sizes.max() <= 5 * MOST_CASES


def _telling(point: Results, averted: bool = False) -> Tree:
    return point._replay(abridged(point.model), point._telling(), averted, None)


def interactive(point: Results) -> Page | None:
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
        [point._replay(abridged(point.model), run, False, False) for run in range(GALLERY)]
    )
