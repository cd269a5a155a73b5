"""How large a tree's nodes can be drawn. All sizes are diameters in points."""

import numpy as np
import scipy
from matplotlib.axes import Axes

from abm.trees.tree import Tree
from abm.views.trees.early_cases import least_for_early_cases
from abm.views.trees.placement import Placed
from abm.views.trees.scene import AVERTED

POINTS_PER_INCH = 72
SMALLEST = 3.0
LARGEST = 24.0
ROOMY = 11.0
"""A node with room around it grows to this, however crowded the rest are."""


def room_around(tree: Tree, placed: Placed, axes: Axes, inches: np.ndarray) -> np.ndarray:
    """How large each node could be and stay clear of the nearest, on axes of so many `inches`."""

    def on_page(points: np.ndarray) -> np.ndarray:
        return axes.transLimits.transform(points) * inches * POINTS_PER_INCH

    nodes = placed.nodes[["x", "y"]].to_numpy()
    everybody = placed.backdrop.people if placed.backdrop else nodes
    distances, _ = scipy.spatial.KDTree(on_page(everybody)).query(on_page(nodes), k=2)
    room = 0.78 * distances[:, 1]  # The nearest of all is the node itself.
    has_rings = tree.flag("traced").any() or "isolated_at" in tree.cases
    if has_rings:
        room *= 0.8
    return room


def usual_diameter(placed: Placed, room: np.ndarray) -> float:
    """What nine nodes in ten have room for, or on a network half of them."""
    share_crowded = 0.5 if placed.backdrop else 0.1
    finite_room = np.minimum(room, 99)  # A lone node's is infinite.
    return float(np.clip(np.quantile(finite_room, share_crowded), SMALLEST, LARGEST))


def diameters(
    tree: Tree, placed: Placed, layout: str, room: np.ndarray, usual: float
) -> np.ndarray:
    """Each node's own: at least the `usual`, and somewhat more where there is `room`."""
    nodes = placed.nodes
    least = np.full(len(nodes), usual)
    if tree.size < 200 and nodes["ghost"].any():
        # Real cases among many ghosts are what matters most, so they may overlap.
        least[nodes["kind"] != AVERTED] = max(usual, 6)
    if not placed.backdrop:
        least = np.maximum(least, least_for_early_cases(nodes))

    if layout == "time" and tree.size > 60:
        most = 5.0  # Scattered sizes would seem to mean something.
    elif len(nodes) < 400:
        most = ROOMY
    else:
        most = 0.7 * ROOMY
    return np.clip(room, least, np.maximum(most, least))
