"""A tree along a time axis: each case's course, and the cases that have no date."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from abm.trees import forest
from abm.trees.tree import Tree
from abm.views.style import FAINT
from abm.views.trees.marks import COURSE_MARKS, Mark

STRIP_COLOUR = "#eceff2"


# From a case's infection to its onset and its isolation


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


# Cases with no date stand in a strip beyond the end of the axis, and so on no day


class Strip(NamedTuple):
    """Where it lies, in the units of the axis."""

    start: float
    end: float
    label: str


def with_undated_aside(
    tree: Tree, nodes: pd.DataFrame, day_zero: float = 0
) -> tuple[np.ndarray, Strip | None]:
    """Each node's place along the axis, and the strip if any case is undated."""
    places = nodes["time"].to_numpy(float) + day_zero
    count = int(tree.cases["time"].isna().sum())
    if not count:
        return places, None
    drawn = nodes[["time", *COURSE_MARKS]].to_numpy(float).ravel()
    times = np.concatenate([drawn, tree.cases["time"].to_numpy(float)]) + day_zero
    span = np.nanmax(times) - np.nanmin(times)
    start = np.nanmax(times) + 1 + 0.04 * span  # Clear of the last bar.
    width = max(0.14 * span, 0.4)

    # Within the strip they go by generation, so that a link between two of them can be seen.
    undated = np.isnan(places)
    generations, order = np.unique(nodes["generation"][undated], return_inverse=True)
    places[undated] = start + width * (order + 1) / (len(generations) + 1)
    return places, Strip(float(start), float(start + width), f"no date: {count:,}")


def draw_strip(axes: Axes, strip: Strip) -> None:
    axes.axvspan(strip.start, strip.end, color=STRIP_COLOUR, lw=0, zorder=0)


def label_strip(axes: Axes, strip: Strip, rotation: float = 0) -> None:
    middle = (strip.start + strip.end) / 2
    place = axes.get_xaxis_transform()
    axes.text(
        middle, 0.5, strip.label, transform=place, ha="center", va="center", rotation=rotation
    )


def end_axis_with(axes: Axes, strip: Strip) -> None:
    """The strip has no ticks, as it is on no day."""
    left, _ = axes.get_xlim()
    axes.set_xlim(left, strip.end)
    axes.set_xticks([tick for tick in axes.get_xticks() if left <= tick < strip.start])
