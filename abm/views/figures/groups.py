"""Pictures of groups, for either kind of model."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.typing import ColorType

from abm.studies.results import Results
from abm.trees.forest import ROOT
from abm.trees.tree import Tree
from abm.views.style import (
    EXACT,
    FAINT,
    GREY,
    INK,
    SIMULATED,
    Figure,
    band_holds,
    legend_below,
    literal,
    new_figure,
    percent,
)

LONGEST_NAME = 26
MOST_NAMES = 40
"""On one axis. Of more groups than this, only some are named."""
MOST_WITH_NUMBERS = 8


class Infected(NamedTuple):
    """The share infected in each group, at one point of a study."""

    name: str
    simulated: np.ndarray
    expected: np.ndarray | None = None
    """By theory."""
    band: np.ndarray | None = None
    """A row of lows, and one of highs."""
    colour: ColorType = SIMULATED
    runs: int = 1
    """How many the band is of."""


def labels_of(point: Results) -> tuple[str, ...]:
    return point.model.groups.labels if point.model.groups else ()


def with_the_same_groups(results: Results) -> list[Results]:
    """Those points of a sweep that have the same groups as the first with any."""
    grouped = list(filter(labels_of, results.points))
    return [point for point in grouped if labels_of(point) == labels_of(grouped[0])]


def short_name(label: str) -> str:
    """Cut in the middle, since long names often differ only at one end."""
    if len(label) > LONGEST_NAME:
        kept = LONGEST_NAME // 2 - 1
        label = f"{label[:kept]}…{label[-kept:]}"
    return literal(label)


def between_groups(tree: Tree, labels: Sequence[str]) -> np.ndarray:
    """How many of the tree's cases each group (a row) infected in each group (a column)."""
    groups = pd.Index(labels).get_indexer(tree.cases["in_group"])
    infected = (tree.parents != ROOT) & ~tree.flag("averted")
    counts = np.zeros((len(labels), len(labels)))
    np.add.at(counts, (groups[tree.parents[infected]], groups[infected]), 1)
    return counts


def draw_who_infected_whom(
    labels: Sequence[str],
    infections: Mapping[str, np.ndarray],
    contacts: Mapping[str, np.ndarray] | None = None,
) -> Figure:
    """Heat maps side by side, by their titles, each as shares of its own total.

    Each has the `infections` that a group (a row) caused in each group (a column), or the
    `contacts` that it made there.
    """
    maps = {**infections, **(contacts or {})}
    shares = {title: counts / (counts.sum() or 1) for title, counts in maps.items()}
    highest = max(each.max() for each in shares.values()) or 1
    side = float(np.clip(1.8 + 0.4 * len(labels), 3, 4.6))
    margin = 0.085 * max(len(short_name(label)) for label in labels)
    figure = new_figure(len(maps) * side + margin + 1.8, side + 0.7 * margin + 1.1)
    grid = figure.subplots(1, len(maps), sharey=True, squeeze=False)[0]
    for axes, (title, own) in zip(grid, shares.items(), strict=True):
        image = _heat_map(axes, labels, own, highest)
        axes.set_title(title)
        if title in infections:
            axes.set_xlabel("group of the person infected")
        else:
            axes.set(xlabel="group of the person met", ylabel="group of the person who meets")
    grid[0].set_ylabel("group of the person who infects")
    figure.colorbar(image, ax=grid, format=percent(), label="share of the total")
    return figure


def _heat_map(axes: Axes, labels: Sequence[str], shares: np.ndarray, highest: float) -> AxesImage:
    image = axes.imshow(shares, cmap="Blues", vmin=0, vmax=highest, aspect="auto")
    places, names = _ticks(labels, most=MOST_NAMES // 2)
    fit_level = len(names) * max(map(len, names)) <= 30
    size = 10 if len(names) <= MOST_WITH_NUMBERS else 8.5
    axes.set_yticks(places, names, size=size)
    axes.set_xticks(places, names, size=size)
    if not fit_level:
        axes.set_xticks(places, names, rotation=45, ha="right", rotation_mode="anchor")
    axes.spines[:].set(visible=True, color=FAINT)
    if len(labels) <= MOST_WITH_NUMBERS:
        for (row, column), share in np.ndenumerate(shares):
            colour = "white" if share > 0.6 * highest else INK
            axes.text(column, row, f"{share:.1%}", ha="center", va="center", c=colour, size=9)
    return image


def draw_shares_infected(
    labels: Sequence[str],
    points: Sequence[Infected],
    measure: str = "share infected",
    theory: str = "theory",
) -> Figure:
    """A bar for each group and point, with what `theory` expects marked across it."""
    bars = len(labels) * len(points)
    figure = new_figure(9, min(1.7 + 0.22 * len(labels) + 0.13 * bars, 12))
    axes = figure.subplots()
    height = 0.8 / len(points)
    for place, point in enumerate(points):
        y = np.arange(len(labels)) - 0.4 + height * (place + 0.5)
        axes.barh(y, point.simulated, 0.9 * height, color=point.colour, alpha=0.75)
        if point.band is not None:
            axes.hlines(y, *point.band, color=GREY, lw=1.2)
        if point.expected is not None:
            axes.vlines(point.expected, y - height / 2, y + height / 2, color=EXACT, lw=2.2)
    axes.set_yticks(*_ticks(labels, MOST_NAMES))
    axes.set(xlabel=measure, xlim=(0, None), ylim=(len(labels) - 0.5, -0.5))
    axes.xaxis.set_major_formatter(percent())
    axes.grid(axis="x", color=FAINT, lw=0.6)
    axes.set_axisbelow(True)

    handles: list = [Patch(color=point.colour, alpha=0.75, label=point.name) for point in points]
    if runs := [point.runs for point in points if point.band is not None]:
        handles.append(Line2D([], [], color=GREY, lw=1.2, label=band_holds(min(runs))))
    if any(point.expected is not None for point in points):
        handles.append(Line2D([], [], color=EXACT, ls="", marker="|", ms=12, mew=2.2, label=theory))
    legend_below(figure, handles)
    return figure


def legend_names(labels: Sequence[str]) -> list[str]:
    """What a legend calls each group. Of very many, some get no name."""
    named = dict(zip(*_ticks(labels, MOST_NAMES // 2), strict=True))
    # Matplotlib leaves out a label that starts with an underscore, but not with a space.
    return [f" {named[place]}" if place in named else "" for place in range(len(labels))]


def _ticks(labels: Sequence[str], most: int) -> tuple[range, list[str]]:
    """The groups to name, and their names. Any that shortening made alike are numbered."""
    places = range(0, len(labels), -(-len(labels) // most))
    names = [short_name(label) for label in labels]
    if len(set(names)) < len(names):
        names = [f"{place + 1}: {name}" for place, name in enumerate(names)]
    return places, [names[place] for place in places]
