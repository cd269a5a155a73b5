"""The words on a tree: its cases' ids, and what the largest stopped infections spared."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from abm.core.wording import counted
from abm.trees.tree import Tree
from abm.views.style import BLUE, INK, literal
from abm.views.trees.placement import Placed
from abm.views.trees.scene import CASE, MOST_CALLOUTS, is_infected

HALO = [withStroke(linewidth=2.5, foreground="white")]
CALLOUT_INCHES = np.array([1.95, 0.5])
PLACES_EACH_WAY = 22
SAMPLES_PER_SEGMENT = 4
SAMPLES_PER_ARROW = 24
LONGEST_ARROW_INCHES = 2.5


def ids_inside(axes: Axes, nodes: pd.DataFrame, longest: int) -> list[Artist]:
    return [
        axes.text(
            case.x,
            case.y,
            literal(case.label),
            size=case.diameter * min(0.5, 1.1 / longest),
            color="white" if case.kind == CASE else INK,
            ha="center",
            va="center_baseline",
            weight="bold",
            zorder=4,
        )
        for case in nodes[is_infected(nodes)].itertuples()
    ]


def ids_beside(axes: Axes, nodes: pd.DataFrame, parents: set[int]) -> list[Artist]:
    """To the right of a leaf, and above the line that leads to any other case."""
    drawn: list[Artist] = []
    for case in nodes[is_infected(nodes)].itertuples():
        text = case.label if len(case.label) < 20 else case.label[:18] + "…"
        gap = 0.6 * case.diameter + 2
        is_leaf = case.Index not in parents
        label = axes.annotate(
            literal(text),
            (case.x, case.y),
            (gap, 0) if is_leaf else (-gap / 2, gap + 1),
            textcoords="offset points",
            ha="left" if is_leaf else "right",
            va="center",
            size=9,
            path_effects=HALO,
            zorder=4,
        )
        drawn.append(label)
    return drawn


def callouts(axes: Axes, tree: Tree, placed: Placed, inches: np.ndarray) -> list[Artist]:
    """Each goes to the nearest empty place, and a lesser one is left out if there is none.

    `inches` is about the size of the axes.
    """
    # Places and sizes are fractions of the axes.
    half_size = CALLOUT_INCHES / inches / 2
    across, up = (np.linspace(half, 1 - half, PLACES_EACH_WAY) for half in half_size)
    places = np.array(list(product(across, up)))
    hidden = _ink_hidden_at(places, half_size, axes, placed)

    drawn: list[Artist] = []
    taken: list[np.ndarray] = []
    for node in _spared_most(tree, placed.nodes).itertuples():
        point = axes.transLimits.transform((node.x, node.y))
        arrows = np.linspace(places, point, SAMPLES_PER_ARROW, axis=1)
        distance = np.hypot(*((places - point) * inches).T)
        cost = hidden + distance
        cost[_within(places, point, half_size * [1.25, 1.9])] += 1e6  # It would hide its own node.
        for other in taken:
            cost[_within(arrows, other, half_size * 1.1).any(axis=1)] = np.inf
        best = np.argmin(cost)
        if taken and (cost[best] == np.inf or distance[best] > LONGEST_ARROW_INCHES):
            continue
        place = places[best]
        taken.append(place)
        # The next must keep clear of this one, and of its arrow.
        hidden[_within(places, place, half_size * 2.2)] = np.inf
        hidden[_within(places[:, None], arrows[best], half_size * 1.1).any(axis=1)] = np.inf
        text = _callout_text(node.kind, node.is_arrival, node.spared, node.at_least)
        drawn.append(_draw_callout(axes, text, (node.x, node.y), node.diameter, place))
    return drawn


def notes_on_callouts(tree: Tree, nodes: pd.DataFrame) -> list[str]:
    """A callout's number is seldom that of the branch beside it."""
    if not nodes["ghost"].any() or _spared_most(tree, nodes).empty:
        return []
    return [
        "A blue label counts the extra cases had just that one contact got through, with "
        "everybody else still protected."
    ]


def _spared_most(tree: Tree, nodes: pd.DataFrame) -> pd.DataFrame:
    """The stopped infections that are worth a callout."""
    spared = tree.spared()["spared"].dropna().head(MOST_CALLOUTS).astype(int)
    largest = spared[spared >= max(1, spared.max() / 4)]
    chosen = nodes.join(largest, on="row", how="inner").sort_values("spared", ascending=False)
    return chosen.assign(
        at_least=tree.flag("spared_at_least")[chosen["row"]],
        is_arrival=tree.flag("imported")[chosen["row"]],
    )


def _callout_text(kind: str, is_arrival: bool, spared: int, at_least: bool) -> str:
    people = counted(spared, "person", "people")
    if at_least:
        people = f"at least {people}"
    return f"this one {kind} {'arrival' if is_arrival else 'contact'}\nspared {people}"


def _ink_hidden_at(
    places: np.ndarray, half_size: np.ndarray, axes: Axes, placed: Placed
) -> np.ndarray:
    """How much of the tree's lines a callout would hide, at each of these places."""
    starts = placed.edges[:, :-1]
    ends = placed.edges[:, 1:]
    along = np.linspace(0, 1, SAMPLES_PER_SEGMENT)[:, None, None, None]
    samples = starts * along + ends * (1 - along)
    ink = axes.transLimits.transform(samples.reshape(-1, 2))

    faint = placed.nodes["ghost"] & ~placed.nodes["alone"]
    worth_by_node = np.where(faint, 0.02, 0.1)
    worth_by_segment = np.repeat(worth_by_node, starts.shape[1])
    worth = np.tile(worth_by_segment, SAMPLES_PER_SEGMENT)
    for points, each in _also_worth_seeing(placed):
        ink = np.concatenate([ink, axes.transLimits.transform(points)])
        worth = np.append(worth, np.full(len(points), each))
    return np.array([worth[_within(ink, place, half_size * 1.1)].sum() for place in places])


def _also_worth_seeing(placed: Placed) -> Iterator[tuple[np.ndarray, float]]:
    """Points besides those of the lines, and what it costs to hide each."""
    if wedges := placed.wedges:
        yield wedges.outlines().reshape(-1, 2), 0.5
        yield wedges.label_places(wedges.table), 100
    if rings := placed.rings:
        yield np.linspace([0, 0], [0, rings.reach], PLACES_EACH_WAY), 1


def _within(points: np.ndarray, centre: np.ndarray, half_size: np.ndarray) -> np.ndarray:
    """Which points lie in the box round this centre."""
    return (np.abs(points - centre) < half_size).all(axis=-1)


def _draw_callout(
    axes: Axes, text: str, node: tuple[float, float], diameter: float, place: np.ndarray
) -> Artist:
    callout = axes.annotate(
        text,
        node,
        tuple(place),
        textcoords="axes fraction",
        ha="center",
        va="center",
        color=BLUE,
        size=10,
        weight="bold",
        zorder=5,
        bbox={"boxstyle": "round,pad=0.3", "fc": "white", "ec": BLUE, "lw": 0.8, "alpha": 0.92},
        arrowprops={"arrowstyle": "-|>", "color": BLUE, "lw": 1, "shrinkB": diameter / 2 + 1},
    )
    callout.set_in_layout(False)
    return callout
