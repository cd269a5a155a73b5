"""Many runs of one scenario side by side, to show how far chance alone moves the outcome."""

import math

import numpy as np
import pandas as pd

from abm.core.errors import InputError
from abm.core.parameters import choice
from abm.trees.tree import Tree
from abm.views.style import Figure, legend_below, literal, new_figure, styled
from abm.views.trees import marks
from abm.views.trees.drawing import draw_branches
from abm.views.trees.placement import LAYOUTS
from abm.views.trees.scene import scene_of


@styled
def draw_gallery(trees: list[Tree], layout: str | None = None) -> Figure:
    if not 0 < len(trees) <= 100 or not all(isinstance(tree, Tree) for tree in trees):
        raise InputError("a gallery needs 1 to 100 trees")
    layout = choice("gallery layout", ["tidy", "radial", "time"])(
        layout or ("time" if trees[0].timed else "tidy")
    )
    columns = math.ceil(math.sqrt(len(trees) * 4 / 3))
    rows = math.ceil(len(trees) / columns)
    figure = new_figure(12.8, 1.2 + rows * 8 / columns)
    grid = figure.subplots(rows, columns, squeeze=False, sharex=layout != "radial").ravel()
    scenes = [scene_of(tree, 600, 60) for tree in trees]
    for axes, tree, scene in zip(grid, trees, scenes, strict=False):
        placed = LAYOUTS[layout](tree, scene)
        room = (
            400 / (np.ptp(placed.nodes["y"]) + 1)
            if layout != "radial"
            else 60 / len(placed.nodes) ** 0.5
        )
        placed.nodes["diameter"] = np.clip(room / columns, 2, 22 / columns)
        draw_branches(axes, placed, np.ones(len(placed.nodes), bool))
        name = f"run {tree.run}: " if tree.run is not None else ""
        size = f"{tree.size:,} case{'s' * (tree.size > 1)}" + ", capped" * tree.capped
        axes.set_title(name + size + " *" * scene.thinned, size=min(11, 55 / columns))
        middle = placed.nodes["y"].agg(["min", "max"]).mean()
        half = max(np.ptp(placed.nodes["y"]) * 0.55, 6)
        axes.set(yticks=[], ylim=(middle - half, middle + half))
        axes.spines["left"].set_visible(False)
        axes.locator_params("x", integer=layout == "tidy", nbins=5)
        if layout == "radial":
            reach = max(np.abs(placed.edges).max() * 1.05, 3)
            axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
            axes.set_axis_off()
    if layout != "radial" and grid[0].get_xlim()[1] < 2:
        grid[0].set_xlim(-0.1, 2)
    for axes in grid[len(trees) :]:
        axes.set_axis_off()
    sizes = [tree.size for tree in trees]
    heading = trees[0].title or "The same outbreak"
    if min(sizes) < max(sizes):
        heading += f", {len(trees)} times: from {min(sizes):,} to {max(sizes):,} cases"
    figure.suptitle(literal(heading), x=0.01, ha="left", wrap=True)
    nodes = pd.concat([scene.nodes for scene in scenes])
    across = {
        "tidy": "Generations run from left to right.",
        "time": "Time runs from left to right.",
        "radial": "",
    }[layout]
    note = across + " * Too large to draw whole: a sample of its chains." * any(
        scene.thinned for scene in scenes
    )
    legend_below(figure, marks.legend_handles(nodes), note)
    return figure
