"""Each case's course on a time axis: from its infection to its onset and its isolation."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from abm.trees import forest
from abm.views.style import FAINT
from abm.views.trees.marks import COURSE_MARKS, Mark


def marks_of_courses(nodes: pd.DataFrame) -> list[Mark]:
    return [mark for column, mark in COURSE_MARKS.items() if nodes[column].notna().any()]


def own_rows(nodes: pd.DataFrame) -> np.ndarray:
    """A row for each node. The last whom a case infected is nearest below it, so no lines cross."""
    order = np.lexsort((-nodes["time"], nodes["generation"]))
    parents = forest.reordered(nodes["parent"].to_numpy(), order)
    branch_sizes = forest.totals(parents, np.ones(len(parents), int))
    rows = np.empty(len(nodes))
    rows[order] = forest.offsets(parents, branch_sizes, indent=1)
    return rows


def draw_courses(axes: Axes, nodes: pd.DataFrame, until: float) -> list[Artist]:
    """Of these nodes, as far as a time."""
    nodes = nodes.dropna(subset=list(COURSE_MARKS), how="all")
    ends = nodes[list(COURSE_MARKS)].max(axis=1).clip(upper=until)
    widths = np.clip(nodes["diameter"] / 2, 1.5, 6).tolist()
    drawn: list[Artist] = [axes.hlines(nodes["y"], nodes["x"], ends, FAINT, lw=widths, zorder=1)]
    for column, mark in COURSE_MARKS.items():
        marked = nodes[nodes[column] <= until]
        areas = (mark.scale * marked["diameter"].clip(lower=4)) ** 2
        drawn.append(
            axes.scatter(
                marked[column], marked["y"], areas, mark.colour, marker=mark.marker, zorder=3
            )
        )
    return drawn
