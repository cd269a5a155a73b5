"""How each kind of node looks, in every drawing of a tree. Shape alone tells them apart."""

from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_hex
from matplotlib.lines import Line2D

from abm.core.errors import unknown
from abm.reading.headers import bare
from abm.trees.tree import Tree
from abm.views.style import BLUE, GREEN, GREY, INK, ORANGE, PALETTE, VERMILION, literal
from abm.views.trees.scene import AVERTED, BREAKTHROUGH, CASE

GHOST = "#8FABC4"
MISSING = "#C4C9CF"


class Mark(NamedTuple):
    name: str
    marker: str
    colour: str
    scale: float
    hollow: bool = False


MARKS = {
    AVERTED: Mark("averted case", "o", GHOST, 0.8, hollow=True),
    "no transmission": Mark("no transmission", "x", GREY, 0.5),
    "already infected": Mark("already infected", "v", GREY, 0.55, hollow=True),
    "prevented": Mark("contact prevented", "P", GREEN, 0.85),
    "blocked": Mark("blocked by the vaccine", "s", BLUE, 0.72),
    CASE: Mark("case", "o", VERMILION, 1),
    BREAKTHROUGH: Mark("breakthrough (vaccinated case)", "D", ORANGE, 0.88),
}
RINGS = {
    "isolated": Mark("isolated", "o", INK, 1.45, True),
    "traced": Mark("traced and isolated", "s", INK, 1.4, True),
}


ON_NETWORK = [Mark("index case", "*", INK, 1.4, True), Mark("not infected", "o", MISSING, 0.5)]


class Colouring(NamedTuple):
    """A colour for each row of the tree's cases, and what the colours mean."""

    colours: np.ndarray
    legend: dict[str, str]
    scale: ScalarMappable | None
    column: str


def colour_by(tree: Tree, name: str) -> Colouring:
    named = {bare(column): column for column in tree.cases}
    named |= {
        bare(theirs): ours for ours, theirs in tree.columns.items() if bare(theirs) not in named
    }
    if bare(name) not in named:
        raise unknown("column", name, tree.cases.columns)
    column = name if name in tree.cases else named[bare(name)]
    values = tree.cases["time" if column == "date" else column]
    absent = values.isna().to_numpy()
    legend = {"not known": MISSING} if absent.any() else {}
    if values.dtype.kind in "if" and values.nunique() > len(PALETTE) - 1:
        scale = ScalarMappable(Normalize(values.min(), values.max()), "viridis")
        shades = np.array([to_hex(colour) for colour in mpl.colormaps["viridis"](np.arange(256))])
        numbers = values.to_numpy(float, na_value=values.min())
        colours = shades[(255 * (numbers - numbers.min()) / np.ptp(numbers)).astype(int)]
        return Colouring(
            np.where(absent, MISSING, colours),
            legend,
            scale,
            "days" if column == "date" else column,
        )
    common = values.value_counts().index[: len(PALETTE) - 1].sort_values()
    colours = np.array([*PALETTE[: len(common)], GREY])[common.get_indexer(values)]
    rest = {"others": GREY} if values.nunique() > len(common) else {}
    names = {
        f"{column}: {f'{value:g}' if isinstance(value, float) else value!s:.30}": colour
        for value, colour in zip(common, PALETTE, strict=False)
    }
    return Colouring(np.where(absent, MISSING, colours), names | rest | legend, None, column)


def draw_marks(axes: Axes, nodes: pd.DataFrame, colouring: Colouring | None) -> list[Artist]:
    """Nodes with `x`, `y` and a `diameter` in points."""
    drawn: list[Artist] = []
    for mark, chosen in _groups(nodes):
        colour: Any = mark.colour
        if colouring and mark in (MARKS[CASE], MARKS[BREAKTHROUGH]):
            colour = colouring.colours[chosen["row"]]
        diameters = chosen["diameter"].to_numpy()
        widths = np.minimum(diameters / 8, 1.4)
        look: dict[str, Any] = {"c": colour, "linewidths": widths}
        if mark.hollow:
            inside = "none" if mark in RINGS.values() else "white"
            look = {"facecolors": inside, "edgecolors": colour, "linewidths": widths * 0.9}
        elif mark.marker != "x":
            look |= {"edgecolors": "white", "linewidths": widths / 2 * (diameters > 4)}
        look |= {"marker": mark.marker, "zorder": 3, "clip_on": False}
        drawn.append(axes.scatter(chosen["x"], chosen["y"], (diameters * mark.scale) ** 2, **look))
    return drawn


def _groups(nodes: pd.DataFrame) -> list[tuple[Mark, pd.DataFrame]]:
    groups = [(mark, nodes[nodes["kind"] == kind]) for kind, mark in MARKS.items()]
    groups.append((RINGS["isolated"], nodes[nodes["isolated"] & ~nodes["traced"]]))
    groups.append((RINGS["traced"], nodes[nodes["traced"]]))
    return [(mark, chosen) for mark, chosen in groups if len(chosen)]


def marks_in(nodes: pd.DataFrame) -> list[Mark]:
    """The marks that a legend must explain, the cases first."""
    present = [mark for mark, _ in _groups(nodes)]
    order = [MARKS[CASE], MARKS[BREAKTHROUGH], *RINGS.values(), *list(MARKS.values())[4::-1]]
    marks = [mark for mark in order if mark in present]
    if MARKS[CASE] in marks and (MARKS[BREAKTHROUGH] in marks or MARKS["blocked"] in marks):
        marks[0] = marks[0]._replace(name="unvaccinated case")
    return marks


def legend_handles(nodes: pd.DataFrame, colouring: Colouring | None = None) -> list[Line2D]:
    marks = marks_in(nodes)
    if colouring:
        marks = [
            mark._replace(colour=INK) if mark.colour in (VERMILION, ORANGE) else mark
            for mark in marks
        ]
        marks = marks * (len(marks) > 1) + [
            Mark(name, "o", colour, 1) for name, colour in colouring.legend.items()
        ]
    return handles_of(marks)


def handles_of(marks: list[Mark]) -> list[Line2D]:
    return [
        Line2D(
            [],
            [],
            linestyle="",
            marker=mark.marker,
            color=mark.colour,
            markersize=9 * min(max(mark.scale, 0.75), 1.2),
            markerfacecolor="white" if mark.hollow else mark.colour,
            label=literal(mark.name),
        )
        for mark in marks
    ]
