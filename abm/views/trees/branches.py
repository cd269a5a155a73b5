"""The lines, marks, wedges and rings of a placed tree. Its nodes need a `diameter`, in points."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator

from abm.trees.forest import ROOT
from abm.views.style import BLUE, FAINT, GREY, INK, SILVER
from abm.views.trees import marks
from abm.views.trees.colouring import Colouring
from abm.views.trees.node_sizes import POINTS_PER_INCH
from abm.views.trees.placement import Backdrop, Placed, Rings, Wedges
from abm.views.trees.scene import is_infected
from abm.views.trees.words import HALO

BRANCH_COLOUR = "#55606B"
DASHES = (0, (3, 1.5))
MANY_LINKS = 2000
NARROWEST_BAND = 6
LABEL_POINTS = 9
LETTER_POINTS = 6
MOST_LABELS = 25
MOST_RINGS = 20


def draw_branches(
    axes: Axes,
    placed: Placed,
    shown: np.ndarray,
    by_weight: bool = False,
    colouring: Colouring | None = None,
) -> list[Artist]:
    """The edges and marks of the nodes that are `shown`."""
    drawn = _draw_households(axes, placed, shown) + _draw_edges(axes, placed, shown, by_weight)
    for mark, nodes in marks.nodes_by_mark(placed.nodes[shown]).items():
        drawn.append(_draw_mark(axes, mark, nodes, colouring))
    return drawn


def draw_arrows(axes: Axes, placed: Placed, shown: np.ndarray) -> list[Artist]:
    """Which way each infection went, halfway along its straight edge."""
    nodes = placed.nodes
    infections = shown & is_infected(nodes) & (nodes["parent"] != ROOT)
    if not infections.any():
        return []
    tails, heads = placed.edges[infections].transpose(1, 2, 0)
    middles = (tails + heads) / 2
    directions = heads - tails
    arrows = axes.quiver(
        *middles,
        *directions,
        color=BRANCH_COLOUR,
        pivot="mid",
        angles="xy",
        scale_units="xy",
        scale=4,
        width=0.002,
        headwidth=5,
        headlength=6,
        headaxislength=5.5,
        minshaft=0.3,
    )
    return [arrows]


def draw_backdrop(axes: Axes, backdrop: Backdrop, diameter: float) -> None:
    """All of a network's links and people."""
    width = 0.7 if len(backdrop.links) < MANY_LINKS else 0.3
    links = LineCollection(list(backdrop.links), colors=FAINT, linewidths=width, zorder=0)
    axes.add_collection(links, autolim=False)

    x, y = backdrop.people.T
    area = (marks.NOT_INFECTED.scale * diameter) ** 2
    axes.scatter(x, y, area, marks.NOT_INFECTED.colour, linewidths=0)


def first_cases(nodes: pd.DataFrame) -> pd.DataFrame:
    return nodes[(nodes["parent"] == ROOT) & ~nodes["imported"]]


def star_first_cases(axes: Axes, nodes: pd.DataFrame) -> None:
    starred = first_cases(nodes)
    axes.scatter(
        starred["x"],
        starred["y"],
        (2.6 * starred["diameter"]) ** 2,
        marker=marks.INDEX_CASE.marker,
        facecolors="white",
        edgecolors=marks.INDEX_CASE.colour,
        linewidths=np.minimum(starred["diameter"] / 8, 1.4).tolist(),
        zorder=2.8,
        clip_on=False,
    )


def _draw_households(axes: Axes, placed: Placed, shown: np.ndarray) -> list[Artist]:
    """A band under each infection by a housemate, unless it would touch another household's."""
    chosen = shown & placed.nodes["from_housemate"].to_numpy()
    width = placed.nodes["diameter"].min()
    if not chosen.any() or width < NARROWEST_BAND:
        return []
    bands = LineCollection(
        list(placed.edges[chosen]),
        colors=marks.HOUSEHOLD_BAND,
        linewidths=width,
        capstyle="round",
        joinstyle="round",
        zorder=1,
        clip_on=False,
    )
    return [axes.add_collection(bands, autolim=False)]


def _draw_edges(axes: Axes, placed: Placed, shown: np.ndarray, by_weight: bool) -> list[Artist]:
    nodes = placed.nodes
    if by_weight:
        widths = 0.5 + 4 * np.sqrt(nodes["weight"] / nodes["weight"].max()).to_numpy()
    else:
        widths = np.clip(nodes["diameter"].to_numpy() / 8, 0.5, 1.8)
    real = is_infected(nodes)
    ghost = nodes["ghost"].to_numpy()
    alone = nodes["alone"].to_numpy()
    at_home = nodes["from_housemate"].to_numpy()
    room_for_dashes = nodes["diameter"].median() > 8

    drawn: list[Artist] = []
    for kind, colour, thickness, dashed in [
        (~real & ~ghost, SILVER, 0.7, False),
        (ghost & ~alone, marks.GHOST_COLOUR, 0.8, room_for_dashes),
        (alone, BLUE, 1, room_for_dashes),
        (real & ~at_home, BRANCH_COLOUR, 1, False),
        (at_home, marks.HOUSEHOLD.colour, 1.5, False),
    ]:
        chosen = shown & kind
        if not chosen.any():
            continue
        lines = LineCollection(
            list(placed.edges[chosen]),
            colors=colour,
            linewidths=_one_or_each(widths[chosen] * thickness),
            linestyles=DASHES if dashed else "solid",
            zorder=2,
        )
        drawn.append(axes.add_collection(lines, autolim=False))
    return drawn


def _draw_mark(
    axes: Axes, mark: marks.Mark, nodes: pd.DataFrame, colouring: Colouring | None
) -> Artist:
    colour: str | np.ndarray = mark.colour
    if colouring and mark in marks.CASE_MARKS:
        colour = colouring.colours[nodes["row"]]
    diameters = nodes["diameter"].to_numpy()
    areas = _one_or_each((diameters * mark.scale) ** 2)
    widths = np.minimum(diameters / 8, 1.4)
    scatter = partial(
        axes.scatter, nodes["x"], nodes["y"], areas, marker=mark.marker, zorder=3, clip_on=False
    )
    if mark.hollow:
        inside = "none" if mark in marks.RINGS.values() else "white"
        return scatter(facecolors=inside, edgecolors=mark.colour, linewidths=widths * 0.9)
    if mark.marker == "x":  # A cross has no inside to outline.
        return scatter(c=colour, linewidths=widths)
    outlines = np.where(diameters > 4, widths / 2, 0)
    return scatter(c=colour, edgecolors="white", linewidths=_one_or_each(outlines))


def _one_or_each(values: np.ndarray) -> list[float]:
    """Matplotlib draws many things far sooner if it is told that they are alike."""
    are_alike = len(values) >= MANY_LINKS and np.ptp(values) == 0
    return (values[:1] if are_alike else values).tolist()


# The wedges that stand for folded branches, each with its number of averted cases


def draw_wedges(axes: Axes, wedges: Wedges, until: float = np.inf) -> Artist:
    """As far as a generation, or on a time axis a time."""
    shapes = PolyCollection(
        list(wedges.outlines(until)),
        facecolors=marks.WEDGE.colour,
        edgecolors=marks.GHOST_COLOUR,
        linewidths=0.6,
        zorder=1.5,
    )
    return axes.add_collection(shapes, autolim=False)


def label_wedges(
    axes: Axes, wedges: Wedges, inches: np.ndarray, most: int = MOST_LABELS
) -> list[Artist]:
    """Just inside the broad end. A smaller wedge goes without, if its number would hide another."""
    largest = wedges.table.nlargest(most, "count")
    places = wedges.label_places(largest)
    on_page = axes.transLimits.transform(places) * inches * POINTS_PER_INCH

    drawn: list[Artist] = []
    taken: list[tuple[np.ndarray, int]] = []
    for count, place, centre in zip(largest["count"], places, on_page, strict=True):
        text = f"{count:,}" if drawn else f"{count:,} averted"
        width = LETTER_POINTS * (len(text) + 1)
        if any(
            (np.abs(centre - other) < [max(width, its_width), LABEL_POINTS]).all()
            for other, its_width in taken
        ):
            continue
        taken.append((centre, width))
        label = axes.text(
            place[0],
            place[1],
            text,
            size=LABEL_POINTS,
            color=INK,
            ha="center" if wedges.is_round else "right",
            va="center_baseline",
            weight="bold",
            path_effects=HALO,
            zorder=4,
        )
        drawn.append(label)
    return drawn


# The rings behind a radial tree, which count its generations


def draw_rings(axes: Axes, rings: Rings, numbered: bool = True) -> None:
    """Their numbers go straight up, where the layout leaves a gap."""
    locator = MaxNLocator(MOST_RINGS, integer=True, steps=[1, 2, 5, 10])
    ticks = np.asarray(locator.tick_values(0, max(rings.last_generation, 1)))
    for generation in ticks[(ticks >= 0) & (ticks <= rings.last_generation)]:
        radius = generation + rings.first_radius
        if radius == 0:
            continue
        axes.add_artist(Circle((0, 0), radius, fill=False, color=FAINT, lw=0.8, zorder=0))
        if numbered:
            axes.text(
                0,
                radius,
                f"{generation:,.0f}",
                size=9,
                color=GREY,
                ha="center",
                va="center",
                path_effects=HALO,
                zorder=2.5,
            )
