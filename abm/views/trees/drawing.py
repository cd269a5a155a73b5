"""A contagion tree as a figure. The detail adapts to its size."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from abm.core.errors import InputError
from abm.core.parameters import choice
from abm.trees.tree import Tree
from abm.views.style import Figure, legend_below, literal, new_figure, styled
from abm.views.trees import branches, marks, node_sizes, time_axis, words
from abm.views.trees.colouring import colouring_of
from abm.views.trees.counts import count_by_generation, count_by_time
from abm.views.trees.heading import write_heading
from abm.views.trees.legend import handle_of, legend_handles
from abm.views.trees.placement import LAYOUTS, default_layout
from abm.views.trees.scene import scene_of

MOST_NODES = 3000
OVERVIEW_CHAINS = 160
ROUND_LAYOUTS = ("radial", "network")
MANY_ROWS = 120
MANY_ROWS_WITH_WEDGES = 50
STEPS_OF_A_WEDGE = 20


def draw_tree(tree: Tree, layout: str | None = None, colour: str | None = None) -> Figure:
    return TreeDrawing(tree, layout, colour).show()


class TreeDrawing:
    """A figure's frame, into which `show` draws all of the tree, or its start for an animation."""

    axes: Axes
    bars: Axes | None = None
    """The counts of cases under a tree that runs from left to right."""
    inches: np.ndarray
    """About how wide and high `axes` will be, once the figure is laid out."""

    @styled
    def __init__(
        self,
        tree: Tree,
        layout: str | None,
        colour: str | None,
        size: tuple[float, float] | None = None,
    ) -> None:
        if tree.cases.empty:
            raise InputError(f"there is nothing to draw: the tree has {tree.caption}")
        self.tree = tree
        self.layout = choice("layout", LAYOUTS)(layout or default_layout(tree))
        self.colouring = colouring_of(tree, colour)
        self.scene = scene_of(tree, MOST_NODES, OVERVIEW_CHAINS, folds=self.layout != "network")
        self.placed = LAYOUTS[self.layout](tree, self.scene)
        self.nodes = self.placed.nodes
        self._artists: list[Artist] = []

        width, height = size or self._default_size()
        self.figure = new_figure(width, height)
        self._frame()

        room = node_sizes.room_around(tree, self.placed, self.axes, self.inches)
        self.diameter = node_sizes.usual_diameter(self.placed, room)
        self.nodes["diameter"] = node_sizes.diameters(
            tree, self.placed, self.layout, room, self.diameter
        )
        if self.placed.backdrop:
            branches.draw_backdrop(self.axes, self.placed.backdrop, self.diameter)
        if self.placed.rings:
            branches.draw_rings(self.axes, self.placed.rings)
        if self.layout in ROUND_LAYOUTS:
            branches.star_first_cases(self.axes, self.nodes)
        self._legend()

    @styled
    def show(self, until: float = np.inf) -> Figure:
        """Draw the tree as far as one of its `moments`, in place of what was drawn before."""
        shown = self._appears_at() <= until
        is_whole = until >= self.moments()[-1]
        for artist in self._artists:
            artist.remove()
        self._artists = branches.draw_branches(
            self.axes, self.placed, shown, by_weight=self.scene.thinned, colouring=self.colouring
        )
        self._artists += self._ids(shown)
        if self.placed.has_courses:
            end = np.inf if is_whole else until
            self._artists += time_axis.draw_courses(self.axes, self.nodes[shown], end)
        if self.placed.wedges:
            self._artists.append(branches.draw_wedges(self.axes, self.placed.wedges, until))
            if is_whole:
                self._artists += branches.label_wedges(self.axes, self.placed.wedges, self.inches)
        if self.layout == "network":
            self._artists += branches.draw_arrows(self.axes, self.placed, shown)
        if is_whole and self.nodes["ghost"].any():
            self._artists += words.callouts(self.axes, self.tree, self.placed, self.inches)
        return self.figure

    def moments(self) -> np.ndarray:
        """The generations, or on a time axis the times, at which the tree grows."""
        moments = self._appears_at()
        if self.placed.wedges:
            ends = self.placed.wedges.table["end"]
            growth = np.linspace(moments.max(), max(moments.max(), ends.max()), STEPS_OF_A_WEDGE)
            moments = np.append(moments, growth if self.layout == "time" else growth.round())
        return np.unique(moments)

    def _appears_at(self) -> np.ndarray:
        moments = self.nodes["x" if self.layout == "time" else "generation"].to_numpy()
        if strip := self.placed.strip:  # The undated come together, after the last day.
            return np.minimum(moments, strip.start)
        return moments

    def _default_size(self) -> tuple[float, float]:
        if self.layout in ROUND_LAYOUTS:
            return 10, 10.6
        many_rows = MANY_ROWS_WITH_WEDGES if self.placed.wedges else MANY_ROWS
        if np.ptp(self.placed.points["y"]) > many_rows:
            return 12.8, 9.6
        return 12.8, 7.2

    def _frame(self) -> None:
        notes = [*self.scene.notes, *self.placed.notes]
        if self.scene.thinned:
            notes.append("Wider lines lead to more cases.")
        notes += words.notes_on_callouts(self.tree, self.nodes)
        heading_inches = write_heading(self.figure, self.tree, notes)
        margins = [0.3, heading_inches + 0.5]
        free_inches = self.figure.get_size_inches() - margins
        if self.layout in ROUND_LAYOUTS:
            self._round_frame(free_inches)
        else:
            self._flat_frame(free_inches)
        self.axes.set_axis_off()

    def _round_frame(self, free_inches: np.ndarray) -> None:
        backdrop = self.placed.backdrop
        points = backdrop.people if backdrop else self.placed.edges.reshape(-1, 2)
        if rings := self.placed.rings:
            points = rings.reach * np.array([[-1, -1], [1, 1]])
        x, y = (points.max(axis=0) + points.min(axis=0)) / 2
        reach = max(np.ptp(points, axis=0).max() * 0.53, 0.5)
        self.axes = self.figure.subplots()
        self.axes.set(xlim=(x - reach, x + reach), ylim=(y - reach, y + reach), aspect="equal")
        self.inches = np.full(2, free_inches.min())

    def _flat_frame(self, free_inches: np.ndarray) -> None:
        self.axes, bars = self.figure.subplots(2, sharex=True, height_ratios=[7, 1])
        self.bars = bars
        if self.layout == "tidy":
            count_by_generation(bars, self.tree, self.nodes["x"], self.colouring)
        else:
            drawn = self.nodes[["x", *marks.COURSE_MARKS]]
            dated = drawn.assign(x=drawn["x"].where(self.nodes["time"].notna()))
            count_by_time(bars, self.tree, dated.stack(), self.colouring)
            if strip := self.placed.strip:
                time_axis.end_axis_with(bars, strip)
                time_axis.draw_strip(self.axes, strip)
                time_axis.draw_strip(bars, strip)
                time_axis.label_strip(bars, strip)
        y = self.placed.points["y"]
        rows = np.ptp(y)
        margin = max(0.8, (6 - rows) / 2, 0.012 * rows)
        self.axes.set_ylim(y.min() - margin, y.max() + margin)
        axis_labels = [0.6, 0.7]
        self.inches = (free_inches - axis_labels) * [1, 7 / 8]

    def _legend(self) -> None:
        handles = legend_handles(self.nodes, self.colouring)
        if self.placed.has_courses:
            handles += map(handle_of, time_axis.marks_of_courses(self.nodes))
        if self.layout in ROUND_LAYOUTS and len(branches.first_cases(self.nodes)):
            handles.append(handle_of(marks.INDEX_CASE))
        if self.placed.backdrop:
            handles.append(handle_of(marks.NOT_INFECTED))
        legend_below(self.figure, handles)
        if self.colouring and self.colouring.scale:
            label = literal(self.colouring.column)
            self.figure.colorbar(
                self.colouring.scale, ax=self.figure.axes, label=label, shrink=0.5, pad=0.01
            )

    def _ids(self, shown: np.ndarray) -> list[Artist]:
        nodes = self.nodes[shown]
        longest = self.nodes["label"][~self.nodes["ghost"]].str.len().max()
        fit_inside = self.diameter >= max(12, 5.5 * longest)
        if fit_inside and not self.colouring:
            return words.ids_inside(self.axes, nodes, longest)

        from_file = bool(self.tree.columns)
        most_named = 70 if from_file else 25
        crowded = self.diameter < 6 or self.tree.size > most_named
        if crowded:
            # Simulated ids mean nothing, but in real data the largest spreaders are worth naming.
            if not from_file:
                return []
            spreaders = self.tree.largest_spreaders(4).query("offspring > 4")
            nodes = nodes[nodes["label"].isin([str(case) for case in spreaders["id"]])]
        return words.ids_beside(self.axes, nodes, set(self.nodes["parent"]))
