"""The words on a tree: its cases' ids, and what the largest stopped infections spared."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from abm.trees.tree import Tree
from abm.views.style import BLUE, INK, literal
from abm.views.trees.placement import Placed
from abm.views.trees.scene import AVERTED, BREAKTHROUGH, CASE

HALO = [withStroke(linewidth=2.5, foreground="white")]
CALLOUT_INCHES = np.array([1.95, 0.5])


def ids_inside(axes: Axes, nodes: pd.DataFrame, longest: int) -> list[Artist]:
    look: dict[str, Any] = {"ha": "center", "va": "center_baseline", "weight": "bold", "zorder": 4}
    return [
        axes.text(
            case.x,
            case.y,
            literal(case.label),
            size=case.diameter * min(0.5, 1.1 / longest),
            color="white" if case.kind == CASE else INK,
            **look,
        )
        for case in nodes[nodes["kind"].isin([CASE, BREAKTHROUGH])].itertuples()
    ]


def ids_beside(axes: Axes, nodes: pd.DataFrame, parents: set[int]) -> list[Artist]:
    """To the right of a leaf, and above the line that leads to any other case."""
    look: dict[str, Any] = {
        "textcoords": "offset points",
        "va": "center",
        "size": 9,
        "path_effects": HALO,
        "zorder": 4,
    }
    drawn: list[Artist] = []
    for case in nodes[nodes["kind"].isin([CASE, BREAKTHROUGH])].itertuples():
        text = literal(case.label if len(case.label) < 20 else case.label[:18] + "…")
        gap = 0.6 * case.diameter + 2
        offset, side = (
            ((-gap / 2, gap + 1), "right") if case.Index in parents else ((gap, 0), "left")
        )
        drawn.append(axes.annotate(text, (case.x, case.y), offset, ha=side, **look))
    return drawn


def callouts(axes: Axes, tree: Tree, placed: Placed, inches: np.ndarray) -> list[Artist]:
    """Each goes to the nearest empty place. `inches` is about the size of the axes."""
    nodes = placed.nodes
    top = nodes[nodes["row"].isin(tree.spared().index)].nlargest(3, "weight")
    along = np.linspace(0, 1, 4)[:, None, None, None]
    ink = axes.transLimits.transform(
        (placed.edges[:, :-1] * along + placed.edges[:, 1:] * (1 - along)).reshape(-1, 2)
    )
    # A real case's lines are worth more than a ghost's.
    worth = np.tile(np.repeat(np.where(nodes["ghost"], 0.02, 0.1), placed.edges.shape[1] - 1), 4)
    half = CALLOUT_INCHES / inches / 2
    places = np.array(list(product(*(np.linspace(h, 1 - h, 22) for h in half))))
    covered = np.array(
        [worth[(np.abs(ink - place) < half * 1.1).all(axis=1)].sum() for place in places]
    )
    drawn: list[Artist] = []
    for node in top[top["weight"] >= top["weight"].max() / 4].itertuples():
        away = places - axes.transLimits.transform((node.x, node.y))
        on_top = (np.abs(away) < half * 1.25).all(axis=1)
        place = places[np.argmin(covered + np.hypot(*(away * inches).T) + 1e6 * on_top)]
        covered[(np.abs(places - place) < 2.2 * half).all(axis=1)] = np.inf
        what = "missed infection" if node.kind == AVERTED else f"{node.kind} contact"
        callout = axes.annotate(
            f"this one {what}\nspared {node.weight:,} {'people' if node.weight > 1 else 'person'}",
            (node.x, node.y),
            tuple(place),
            textcoords="axes fraction",
            ha="center",
            va="center",
            color=BLUE,
            size=10,
            weight="bold",
            zorder=5,
            bbox={"boxstyle": "round,pad=0.3", "fc": "white", "ec": BLUE, "lw": 0.8, "alpha": 0.92},
            arrowprops={
                "arrowstyle": "-|>",
                "color": BLUE,
                "lw": 1,
                "shrinkB": node.diameter / 2 + 1,
            },
        )
        callout.set_in_layout(False)
        drawn.append(callout)
    return drawn
