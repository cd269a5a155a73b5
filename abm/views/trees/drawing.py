"""A contagion tree as a figure. The detail adapts to its size."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from scipy.spatial import KDTree

from abm.core.parameters import choice
from abm.trees.forest import ROOT
from abm.trees.tree import Tree
from abm.views.style import FAINT, GREY, INK, Figure, legend_below, literal, new_figure, styled
from abm.views.trees import marks
from abm.views.trees import words as tree_words
from abm.views.trees.counts import count_by_generation, count_by_time
from abm.views.trees.placement import LAYOUTS, Placed
from abm.views.trees.scene import BREAKTHROUGH, CASE, scene_of

MOST_NODES = 3000
OVERVIEW_CHAINS = 160
SMALLEST = 3.0
ROOMY = 11.0
LARGEST = 24.0
"""Diameters in points. A node with room around it grows to ROOMY, however crowded the rest are."""
BRANCH = "#55606B"
ARROWS: dict[str, Any] = {
    "pivot": "mid",
    "angles": "xy",
    "scale_units": "xy",
    "scale": 4,
    "width": 0.002,
}
ARROWS |= {"headwidth": 5, "headlength": 6, "headaxislength": 5.5, "minshaft": 0.3}


def draw_branches(
    axes: Axes,
    placed: Placed,
    shown: np.ndarray,
    by_weight: bool = False,
    colouring: marks.Colouring | None = None,
) -> list[Artist]:
    """The edges and marks of the nodes that are `shown`. The nodes need a `diameter`."""
    nodes = placed.nodes[shown]
    edges = placed.edges[shown]
    real = nodes["kind"].isin([CASE, BREAKTHROUGH]).to_numpy()
    ghost = nodes["ghost"].to_numpy()
    widths = np.clip(nodes["diameter"].to_numpy() / 8, 0.5, 1.8)
    if by_weight:
        widths = 0.5 + 4 * np.sqrt(nodes["weight"] / placed.nodes["weight"].max()).to_numpy()
    dashes = (0, (3, 1.5)) if placed.nodes["diameter"].median() > 8 else "-"
    looks: list[tuple[np.ndarray, float, dict[str, Any]]] = [
        (~real & ~ghost, 0.7, {"colors": marks.MISSING}),
        (ghost, 0.8, {"colors": marks.GHOST, "linestyles": dashes}),
        (real, 1, {"colors": BRANCH}),
    ]
    lines = [
        LineCollection(list(edges[chosen]), linewidths=widths[chosen] * scale, zorder=2, **look)
        for chosen, scale, look in looks
        if chosen.any()
    ]
    return [
        *(axes.add_collection(each, autolim=False) for each in lines),
        *marks.draw_marks(axes, nodes, colouring),
    ]


class TreeDrawing:
    """A figure's frame, into which `show` draws all of the tree, or its start for an animation."""

    @styled
    def __init__(
        self,
        tree: Tree,
        layout: str | None,
        colour: str | None,
        size: tuple[float, float] | None = None,
    ) -> None:
        self.tree = tree
        self.layout = choice("layout", LAYOUTS)(layout or ("time" if tree.timed else "tidy"))
        self.colouring = marks.colour_by(tree, colour) if colour else None
        self.scene = scene_of(tree, MOST_NODES, OVERVIEW_CHAINS)
        self.placed = LAYOUTS[self.layout](tree, self.scene)
        self.nodes = self.placed.nodes
        is_round = self.layout in ("radial", "network")
        tall = np.ptp(self.nodes["y"]) > 120
        self.figure = new_figure(
            *size or ((10, 10.6) if is_round else (12.8, 9.6 if tall else 7.2))
        )
        self.bars: Axes | None = None
        self._artists: list[Artist] = []
        self.inches = self.figure.get_size_inches() - [0.3, self._heading() + 0.5]
        self._round_frame() if is_round else self._flat_frame()
        self.axes.set_axis_off()
        self._size_nodes()
        self._legend()

    def _heading(self) -> float:
        """Writes the title and notes, and returns the inches that they take."""
        width, height = self.figure.get_size_inches()
        title = self.tree.title or "Who infected whom"
        notes = " ".join(
            self.scene.notes + ["Wider lines lead to more cases."] * self.scene.thinned
        )
        lines = [
            line
            for text in (self.tree.caption, notes)
            for line in textwrap.wrap(text, int(width * 11.5))
        ][:6]
        shown = textwrap.shorten(title, int(width * 6.5), placeholder="…")
        self.figure.text(
            0.012,
            1 - 0.12 / height,
            literal(shown if shown != "…" else title[:50] + shown),
            va="top",
            size=16,
            weight="bold",
        )
        self.figure.text(0.012, 1 - 0.44 / height, literal("\n".join(lines)), va="top", color=GREY)
        taken = 0.48 + 0.19 * len(lines)
        self.figure.set_layout_engine("constrained", rect=(0, 0, 1, 1 - taken / height))
        return taken

    def _round_frame(self) -> None:
        self.axes = self.figure.subplots()
        points = self.placed.edges.reshape(-1, 2)
        if self.placed.background:
            points = self.placed.background[0]
        middle = (points.max(axis=0) + points.min(axis=0)) / 2
        half = max(np.ptp(points, axis=0).max() * 0.53, 0.5)
        self.axes.set(
            xlim=middle[0] + np.array([-half, half]),
            ylim=middle[1] + np.array([-half, half]),
            aspect="equal",
        )
        self.inches = np.full(2, self.inches.min())

    def _flat_frame(self) -> None:
        self.axes, bars = self.figure.subplots(2, sharex=True, height_ratios=[7, 1])
        (count_by_generation if self.layout == "tidy" else count_by_time)(
            bars, self.tree, self.nodes["x"]
        )
        y = self.nodes["y"]
        spare = max(0.8, (6 - np.ptp(y)) / 2, 0.012 * np.ptp(y))
        self.axes.set_ylim(y.min() - spare, y.max() + spare)
        self.bars = bars
        self.inches = (self.inches - [0.6, 0.7]) * [1, 7 / 8]

    def _size_nodes(self) -> None:
        points = self.nodes[["x", "y"]].to_numpy()
        everybody = self.placed.background[0] if self.placed.background else points
        on_page = [
            self.axes.transLimits.transform(each) * self.inches * 72 for each in (everybody, points)
        ]
        room = 0.78 * KDTree(on_page[0]).query(on_page[1], k=2)[0][:, 1]
        if self.tree.flag("traced").any() or "isolated_at" in self.tree.cases:
            room *= 0.8
        self.diameter = float(
            np.clip(
                np.quantile(np.minimum(room, 99), 0.5 if self.placed.background else 0.1),
                SMALLEST,
                LARGEST,
            )
        )
        grown = max(self.diameter, ROOMY if len(points) < 400 else 0.7 * ROOMY)
        if (
            self.layout == "time" and self.tree.size > 60
        ):  # Scattered sizes would seem to mean something.
            grown = max(self.diameter, 5)
        # Real cases among many ghosts are what matters most, so they may overlap.
        few = self.tree.size < 200 and self.nodes["ghost"].any()
        least = np.where(
            few & (self.nodes["kind"] != "averted"), max(self.diameter, 6), self.diameter
        )
        self.nodes["diameter"] = np.clip(room, least, np.maximum(grown, least))

    def _legend(self) -> None:
        handles = marks.legend_handles(self.nodes, self.colouring)
        if self.placed.background:
            people, links = self.placed.background
            width = 0.7 if len(links) < 2000 else 0.3
            self.axes.add_collection(
                LineCollection(list(links), colors=FAINT, linewidths=width, zorder=0), autolim=False
            )
            self.axes.scatter(
                people[:, 0], people[:, 1], (self.diameter / 2) ** 2, marks.MISSING, linewidths=0
            )
            first = self.nodes[self.nodes["parent"] == ROOT]
            self.axes.scatter(
                first["x"],
                first["y"],
                (2.4 * first["diameter"]) ** 2,
                marker="*",
                facecolors="none",
                edgecolors=INK,
            )
            handles += marks.handles_of(marks.ON_NETWORK)
        legend_below(self.figure, handles)
        if self.colouring and self.colouring.scale:
            label = literal(self.colouring.column)
            self.figure.colorbar(
                self.colouring.scale, ax=self.figure.axes, label=label, shrink=0.5, pad=0.01
            )

    @styled
    def show(self, shown: np.ndarray | None = None) -> Figure:
        for artist in self._artists:
            artist.remove()
        shown = np.ones(len(self.nodes), bool) if shown is None else shown
        self._artists = draw_branches(
            self.axes, self.placed, shown, self.scene.thinned, self.colouring
        )
        self._artists += self._ids(shown)
        infections = (
            shown & (self.nodes["parent"] != ROOT) & self.nodes["kind"].isin([CASE, BREAKTHROUGH])
        )
        if self.layout == "network" and infections.any():
            tails, heads = self.placed.edges[infections].transpose(1, 2, 0)
            self._artists.append(
                self.axes.quiver(*(tails + heads) / 2, *heads - tails, color=BRANCH, **ARROWS)
            )
        if shown.all() and self.nodes["ghost"].any():
            self._artists += tree_words.callouts(self.axes, self.tree, self.placed, self.inches)
        return self.figure

    def _ids(self, shown: np.ndarray) -> list[Artist]:
        nodes = self.nodes[shown]
        from_file = bool(self.tree.columns)
        longest = self.nodes["label"][~self.nodes["ghost"]].str.len().max()
        if self.diameter >= max(12, 5.5 * longest) and not self.colouring:
            return tree_words.ids_inside(self.axes, nodes, longest)
        if self.diameter < 6 or self.tree.size > (70 if from_file else 25):
            # Simulated ids mean nothing, but in real data the largest spreaders are worth naming.
            spreaders = (
                self.tree.largest_spreaders(4).query("offspring > 4")["id"] if from_file else []
            )
            nodes = nodes[nodes["label"].isin(list(map(str, spreaders)))]
        return tree_words.ids_beside(self.axes, nodes, set(self.nodes["parent"]))


def draw_tree(tree: Tree, layout: str | None = None, colour: str | None = None) -> Figure:
    return TreeDrawing(tree, layout, colour).show()
