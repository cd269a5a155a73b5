"""A contagion tree as a figure. The detail adapts to its size."""

import textwrap

import matplotlib.dates
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from abm.core.parameters import choice
from abm.trees.scene import BREAKTHROUGH, CASE, scene_of
from abm.trees.tree import Tree
from abm.views import marks
from abm.views.placement import LAYOUTS, Placed, day_zero
from abm.views.style import BLUE, FAINT, GREY, INK, VERMILION, Figure, literal, new_figure, styled

MOST_NODES, OVERVIEW_CHAINS = 3000, 350
SMALLEST, LARGEST = 3.2, 24.0
HALO = [withStroke(linewidth=2.5, foreground="white")]


def draw_branches(
    axes: Axes,
    placed: Placed,
    shown: np.ndarray,
    diameter: float,
    by_weight: bool,
    colouring: marks.Colouring | None = None,
) -> list[Artist]:
    """The edges and marks of the nodes that are `shown`."""
    nodes = placed.nodes[shown]
    real = nodes["kind"].isin([CASE, BREAKTHROUGH]).to_numpy()
    widths = np.full(len(nodes), np.clip(diameter / 8, 0.55, 1.8))
    if by_weight:
        widths += 4 * np.sqrt(nodes["weight"] / placed.nodes["weight"].max()).to_numpy()
    ghost, edges = nodes["ghost"].to_numpy(), placed.edges[shown]
    looks = [
        (~real & ~ghost, {"colors": marks.MISSING}, 0.7),
        (
            ghost,
            {
                "colors": marks.GHOST,
                "linestyles": (0, (3, 1.5)) if diameter > 6 else "-",
                "alpha": 0.8,
            },
            0.7,
        ),
        (real, {"colors": "#55606B"}, 1),
    ]
    lines = [
        axes.add_collection(
            LineCollection(
                list(edges[chosen]), linewidths=widths[chosen] * scale, zorder=2, **look
            ),
            autolim=False,
        )
        for chosen, look, scale in looks
        if chosen.any()
    ]
    return [*lines, *marks.draw_marks(axes, nodes, diameter, colouring)]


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
        self.nodes, (across, down) = self.placed.nodes, self.placed.room
        self.is_round = self.layout in ("radial", "network")
        width, height = size or (
            (10, 10.6) if self.is_round else (12.8, 7.2 if down > 1 / 120 else 9.6)
        )
        self.figure = new_figure(width, height)
        self.pitch = down * (height - (1.7 if self.is_round else 2.7)) * 72
        self.diameter = float(
            np.clip(min(0.8 * self.pitch, 0.42 * across * width * 72), SMALLEST, LARGEST)
        )
        self._artists: list[Artist] = []
        self._frame(width)

    def _frame(self, width: float) -> None:
        figure, tree = self.figure, self.tree
        if self.is_round:
            self.axes, self.bars = figure.subplots(), None
            self.axes.set_aspect("equal", "datalim")
        else:
            self.axes, self.bars = figure.subplots(2, sharex=True, height_ratios=[7, 1])
        self.axes.set_axis_off()
        self.axes.update_datalim(self.placed.edges.reshape(-1, 2))
        if self.placed.background:
            people, links = self.placed.background
            self.axes.add_collection(
                LineCollection(
                    list(links),
                    colors=FAINT,
                    linewidths=0.7 if len(links) < 2000 else 0.3,
                    zorder=0,
                )
            )
            self.axes.scatter(
                *people.T, (self.diameter / 2) ** 2, marks.MISSING, linewidths=0, zorder=1
            )
        if self.bars:
            self._count_cases(self.bars)
            y = self.nodes["y"]
            spare = max(0.7, (5 - np.ptp(y)) / 2, 0.01 * np.ptp(y))
            self.axes.set_ylim(y.min() - spare, y.max() + spare)
        self.axes.autoscale_view()
        self.axes.set_autoscale_on(False)
        figure.suptitle(
            literal(textwrap.shorten(tree.title or "Who infected whom", int(width * 7))),
            x=0.01,
            ha="left",
            size=16,
        )
        notes = self.scene.notes + ["Wider lines lead to more cases."] * self.scene.thinned
        lines = [tree.caption, *([" ".join(notes)] if notes else [])]
        self.axes.set_title(
            literal("\n".join(textwrap.fill(line, int(width * 11)) for line in lines)),
            size=11,
            color=GREY,
            pad=12,
        )
        if handles := marks.legend_handles(self.nodes, self.colouring):
            longest = max(len(str(handle.get_label())) for handle in handles)
            fits = sum(len(str(handle.get_label())) + 7 for handle in handles) < width * 12
            figure.legend(
                handles=handles,
                loc="outside lower center",
                ncols=len(handles) if fits else max(int(width * 12 / (longest + 7)), 1),
                handletextpad=0.2,
                columnspacing=1.4,
            )
        if self.colouring and self.colouring.scale:
            figure.colorbar(
                self.colouring.scale,
                ax=[each for each in (self.axes, self.bars) if each],
                label=literal(self.colouring.column),
                shrink=0.5,
                pad=0.01,
            )

    def _count_cases(self, bars: Axes) -> None:
        """Under the tree, all of its cases by generation or time, be they drawn or not."""
        tree, ghost, x = self.tree, self.tree.flag("averted"), self.nodes["x"]
        if self.layout == "tidy":
            values = tree.cases["generation"].to_numpy(float)
            cuts = np.arange(max(x.max(), values.max()) + 2) - 0.5
            bars.xaxis.set_major_locator(
                MaxNLocator(
                    25 if x.max() < 25 else 12, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]
                )
            )
            bars.set_xlabel("generation")
        else:
            values = tree.cases["time"].to_numpy(float) + day_zero(tree)
            low, high = min(x.min(), np.nanmin(values)), max(x.max(), np.nanmax(values))
            span = max(high - low, 1e-9)
            day = span / 40 if span < 10 and "date" not in tree.cases else np.ceil(span / 150)
            cuts = np.arange(np.floor(low / day) - 0.5, high / day + 1.5) * day
            bars.set_xlabel("" if "date" in tree.cases else "time")
            if "date" in tree.cases:
                bars.xaxis.set_major_locator(dates := matplotlib.dates.AutoDateLocator())
                bars.xaxis.set_major_formatter(matplotlib.dates.ConciseDateFormatter(dates))
        real, every = (
            np.histogram(each[~np.isnan(each)], cuts)[0] for each in (values[~ghost], values)
        )
        if len(real) > 200:
            bars.stairs(every, cuts, fill=True, color=FAINT)
            bars.stairs(real, cuts, fill=True, color=VERMILION)
        else:
            middles, wide = (
                (cuts[1:] + cuts[:-1]) / 2,
                np.diff(cuts) * (min(0.6, len(real) / 25) if self.layout == "tidy" else 0.85),
            )
            bars.bar(middles, every, wide, color=FAINT)
            bars.bar(middles, real, wide, color=VERMILION)
            for middle, count, total in zip(middles, real, every, strict=True):
                if self.layout == "tidy" and len(real) <= 26 and total:
                    text = f"{count:,}" + (f"\n+{total - count:,}" if total > count else "")
                    bars.annotate(
                        text,
                        (middle, total),
                        (0, 2),
                        textcoords="offset points",
                        ha="center",
                        size=8,
                    )
        margin = 0.015 * (cuts[-1] - cuts[0])
        bars.set(
            ylabel="cases\n+ averted" if ghost.any() else "cases",
            xlim=(cuts[0] - margin, cuts[-1] + margin),
            ylim=(0, every.max() * 1.5),
        )
        bars.yaxis.set_major_locator(MaxNLocator(2, integer=True))

    @styled
    def show(self, shown: np.ndarray | None = None) -> Figure:
        for artist in self._artists:
            artist.remove()
        shown = np.ones(len(self.nodes), bool) if shown is None else shown
        self._artists = draw_branches(
            self.axes, self.placed, shown, self.diameter, self.scene.thinned, self.colouring
        )
        self._artists += self._labels(self.nodes[shown])
        if shown.all() and self.nodes["ghost"].any():
            self._artists += self._callouts()
        return self.figure

    def _labels(self, nodes: pd.DataFrame) -> list[Artist]:
        cases = nodes[nodes["kind"].isin([CASE, BREAKTHROUGH])]
        longest = self.nodes["label"].str.len().max()
        if self.diameter >= 7 + 3 * longest and not self.colouring:
            return [
                self.axes.text(
                    case.x,
                    case.y,
                    literal(case.label),
                    ha="center",
                    va="center_baseline",
                    size=self.diameter * 0.48,
                    color="white" if case.kind == CASE else INK,
                    weight="bold",
                    zorder=4,
                )
                for case in cases.itertuples()
            ]
        if self.pitch < 9 or self.tree.size > 60:
            # Simulated ids mean nothing, but in real data the largest spreaders are worth naming.
            spreaders = self.tree.largest_spreaders(4 if self.tree.columns else 0).query(
                "offspring > 4"
            )
            cases = cases[cases["label"].isin(spreaders["id"].astype("str"))]
        parents, gap = set(self.nodes["parent"]), self.diameter * 0.6 + 2
        return [
            self.axes.annotate(
                literal(case.label if len(case.label) < 20 else case.label[:18] + "…"),
                (case.x, case.y),
                (-gap / 2, gap + 3) if case.Index in parents else (gap, 0),
                textcoords="offset points",
                ha="right" if case.Index in parents else "left",
                va="center",
                size=9,
                path_effects=HALO,
                zorder=4,
            )
            for case in cases.itertuples()
        ]

    def _callouts(self) -> list[Artist]:
        """Point out the stopped infections that spared the most people."""
        first = self.nodes[self.nodes["row"].isin(self.tree.spared().index)]
        top = first.nlargest(3, "weight", keep="first")
        top = top[top["weight"] >= top["weight"].max() / 4].sort_values("y", ascending=False)
        to_share, drawn, ceiling = self.axes.transLimits.transform, [], 1.0
        for node in top.itertuples():
            x, y = to_share((node.x, node.y))
            ceiling = min(y + 0.1, ceiling - 0.055)
            what = f"{node.kind} contact" if node.kind != "averted" else "missed infection"
            drawn.append(
                self.axes.annotate(
                    f"this one {what} spared {node.weight:,} {'people' if node.weight > 1 else 'person'}",
                    (node.x, node.y),
                    (max(x - 0.26, 0.0), ceiling),
                    textcoords="axes fraction",
                    color=BLUE,
                    size=10,
                    weight="bold",
                    zorder=5,
                    bbox={
                        "boxstyle": "round,pad=0.25",
                        "fc": "white",
                        "ec": BLUE,
                        "lw": 0.8,
                        "alpha": 0.92,
                    },
                    arrowprops={
                        "arrowstyle": "-|>",
                        "color": BLUE,
                        "lw": 1,
                        "shrinkB": self.diameter / 2,
                    },
                )
            )
            drawn[-1].set_in_layout(False)
        return list(drawn)


def draw_tree(tree: Tree, layout: str | None = None, colour: str | None = None) -> Figure:
    return TreeDrawing(tree, layout, colour).show()
