"""Many runs of one scenario side by side, to show how far chance alone moves the outcome."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from abm.core.errors import InputError
from abm.core.parameters import choice
from abm.core.wording import counted
from abm.trees.tree import Tree
from abm.views.style import Figure, legend_below, literal, new_figure, styled
from abm.views.trees.branches import (
    draw_branches,
    draw_rings,
    draw_wedges,
    first_cases,
    label_wedges,
    star_first_cases,
)
from abm.views.trees.colouring import Colouring, colour_by
from abm.views.trees.early_cases import FIRST_CASE, least_for_early_cases
from abm.views.trees.legend import handle_of, legend_handles
from abm.views.trees.marks import COURSE_MARKS, INDEX_CASE
from abm.views.trees.placement import LAYOUTS, Placed, default_layout
from abm.views.trees.scene import Scene, scene_of
from abm.views.trees.time_axis import draw_strip, label_strip

MOST_TREES = 100
MOST_NODES = 600
OVERVIEW_CHAINS = 60
WEDGES_LABELLED = 3
HOW_TO_READ = {
    "tidy": "Generations run from left to right.",
    "radial": "Generations run outwards, ring by ring.",
    "time": "Time runs from left to right.",
}


@styled
def draw_gallery(trees: list[Tree], layout: str | None = None) -> Figure:
    if not 0 < len(trees) <= MOST_TREES or not all(isinstance(tree, Tree) for tree in trees):
        raise InputError(f"a gallery needs 1 to {MOST_TREES} trees")
    layout = choice("gallery layout", HOW_TO_READ)(layout or default_layout(trees[0]))
    flat = layout != "radial"
    columns = math.ceil(math.sqrt(len(trees) * 4 / 3))
    rows = math.ceil(len(trees) / columns)
    figure = new_figure(12.8, 1.2 + rows * 8 / columns)
    grid = figure.subplots(rows, columns, squeeze=False, sharex=flat).ravel()

    scenes = [_small_scene(tree) for tree in trees]
    colourings = _by_group(trees)
    for axes, tree, scene, colouring in zip(grid, trees, scenes, colourings, strict=False):
        if tree.cases.empty:
            axes.set_axis_off()
        else:
            _draw_small(axes, LAYOUTS[layout](tree, scene), layout, columns, colouring)
        axes.set_title(_title(tree, scene), size=min(11, 55 / columns))
    for axes in grid[len(trees) :]:
        axes.set_axis_off()
    if flat and grid[0].get_xlim()[1] < 2:
        grid[0].set_xlim(-0.1, 2)

    figure.suptitle(literal(_heading(trees)), x=0.01, ha="left", wrap=True)
    note = HOW_TO_READ[layout]
    unit, *other_units = {tree.time_unit for tree in trees}
    if layout == "time" and unit and not other_units:
        note = f"{unit.capitalize()}s run from left to right."
    if any(scene.thinned for scene in scenes):
        note += " * Too large to draw whole: only some of its chains of infection are shown."
    all_nodes = pd.concat([scene.nodes for scene in scenes])
    handles = legend_handles(all_nodes, colourings[0])
    if not flat and len(first_cases(all_nodes)):
        handles.append(handle_of(INDEX_CASE))
    legend_below(figure, handles, note)
    return figure


def _by_group(trees: list[Tree]) -> Sequence[Colouring | None]:
    """Only if they all have the same groups, so that one legend will do."""
    columns = [tree.cases.get("in_group") for tree in trees]
    if any(column is None or column.dtype != "category" for column in columns):
        return [None] * len(trees)
    if len({tuple(column.cat.categories) for column in columns}) > 1:
        return [None] * len(trees)
    return [colour_by(tree, "in_group") for tree in trees]


def _small_scene(tree: Tree) -> Scene:
    """It has no room for onsets and times of isolation."""
    scene = scene_of(tree, MOST_NODES, OVERVIEW_CHAINS)
    return scene._replace(nodes=scene.nodes.assign(**dict.fromkeys(COURSE_MARKS, np.nan)))


def _draw_small(
    axes: Axes, placed: Placed, layout: str, columns: int, colouring: Colouring | None
) -> None:
    nodes = placed.nodes
    points = placed.points
    rows = np.ptp(points["y"])
    if layout == "radial":
        room = 60 / len(nodes) ** 0.5
    else:
        room = min(400 / (rows + 1), 2000 / (nodes["generation"].max() + 1))
    largest = 22 / columns
    early = least_for_early_cases(nodes) * largest / FIRST_CASE
    nodes["diameter"] = np.maximum(np.clip(room / columns, 2, largest), early)
    draw_branches(axes, placed, np.ones(len(nodes), bool), colouring=colouring)
    if placed.strip:
        draw_strip(axes, placed.strip)
        label_strip(axes, placed.strip, rotation=90)

    if placed.rings:
        draw_rings(axes, placed.rings, numbered=False)
        star_first_cases(axes, nodes)
        reach = max(placed.rings.reach * 1.05, 3)
        axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
        axes.set_axis_off()
    else:
        middle = (points["y"].min() + points["y"].max()) / 2
        reach = max(rows * 0.55, 6)
        axes.set(yticks=[], ylim=(middle - reach, middle + reach))
        axes.spines["left"].set_visible(False)
        axes.locator_params("x", integer=layout == "tidy", nbins=5)
    if placed.wedges:
        draw_wedges(axes, placed.wedges)
        axes.update_datalim(points)
        axes.autoscale_view()
        label_wedges(axes, placed.wedges, np.array([6, 6]) / columns, WEDGES_LABELLED)


def _title(tree: Tree, scene: Scene) -> str:
    title = counted(tree.size, "case")
    if tree.run is not None:
        title = f"run {tree.run}: {title}"
    if tree.capped:
        title += ", stopped early"
    elif tree.complete_until < math.inf:
        title += " so far"
    if scene.thinned:
        title += " *"
    return title


def _heading(trees: list[Tree]) -> str:
    heading = trees[0].title or "The same outbreak"
    sizes = [tree.size for tree in trees]
    if min(sizes) < max(sizes):
        heading += f", {len(trees)} times: from {min(sizes):,} to {max(sizes):,} cases"
    return heading
