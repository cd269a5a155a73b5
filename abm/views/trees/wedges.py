"""Drawing the wedges that stand for folded branches, each with its number of averted cases."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from abm.views.style import INK
from abm.views.trees import marks
from abm.views.trees.node_sizes import POINTS_PER_INCH
from abm.views.trees.placement import Wedges
from abm.views.trees.words import HALO

LABEL_POINTS = 9
LETTER_POINTS = 6
MOST_LABELS = 25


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
