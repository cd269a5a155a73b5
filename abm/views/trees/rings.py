"""The rings behind a radial tree, which count its generations."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator

from abm.views.style import FAINT, GREY
from abm.views.trees.placement import Rings
from abm.views.trees.words import HALO

MOST_RINGS = 20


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
