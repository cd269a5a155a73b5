"""Where a scene's nodes and edges go on the page, for each layout."""

from typing import NamedTuple

import matplotlib.dates
import numpy as np
import pandas as pd

from abm.core.errors import InputError
from abm.trees import forest, layout
from abm.trees.forest import ROOT
from abm.trees.tree import Tree
from abm.views.trees import time_axis
from abm.views.trees.early_cases import spread_out
from abm.views.trees.folding import is_wedge
from abm.views.trees.scene import BLOCKED, PREVENTED, Scene, is_contact
from abm.views.trees.time_axis import Strip, with_undated_aside

MOST_ON_NETWORK = 1500
GAP_FOR_NUMBERS = 0.16
"""The angle at the top of a radial tree that is kept for its rings' numbers."""
WIDEST_WEDGE_ANGLE = 0.6
WEDGE_FILLS = 0.85
"""The share of its rows that a wedge's broad end takes."""
RINGS_NOTE = (
    "The rings count generations outwards: a case with a star is generation 0, those it infected "
    "are generation 1, and so on."
)


class Backdrop(NamedTuple):
    """A network behind a tree: a point for each of its people, and two for each link."""

    people: np.ndarray
    links: np.ndarray


class Rings(NamedTuple):
    """A radial tree's generations, each a step further out than the last."""

    first_radius: int
    last_generation: int

    @property
    def reach(self) -> float:
        return self.first_radius + self.last_generation


class Wedges(NamedTuple):
    """Folded branches. The `table` has these for each.

    `start`, `end`: the generations, or times, of its point and its broad end.
    `middle`, `breadth`: the row of its point, and the rows of its broad end. With `rings`, angles.
    `count`: its averted cases.
    """

    table: pd.DataFrame
    rings: Rings | None = None

    @property
    def is_round(self) -> bool:
        return self.rings is not None

    def outlines(self, until: float = np.inf) -> np.ndarray:
        """The points round each wedge that has begun, as far as a generation or time."""
        table = self.table[self.table["start"] <= until]
        start, end, middle, breadth = table[["start", "end", "middle", "breadth"]].to_numpy().T
        side = np.linspace(0, 1, 12)
        along = np.concatenate([side, np.ones(len(side)), side[::-1]])
        across = np.concatenate([side, 1 - 2 * side, -side[::-1]]) / 2
        length = np.minimum(end, until) - start
        grown = np.divide(length, end - start, out=np.ones(len(table)), where=end > start)
        depths = start[:, None] + length[:, None] * along
        return self._on_page(depths, middle[:, None] + (breadth * grown)[:, None] * across)

    def label_places(self, table: pd.DataFrame) -> np.ndarray:
        inset = 0 if self.is_round else 0.015 * (table["end"] - table["start"])
        return self._on_page((table["end"] - inset).to_numpy(), table["middle"].to_numpy())

    def _on_page(self, depths: np.ndarray, rows: np.ndarray) -> np.ndarray:
        if self.rings is None:
            return np.stack([depths, rows], axis=-1)
        radii = depths + self.rings.first_radius
        return np.stack([radii * np.cos(rows), radii * np.sin(rows)], axis=-1)


class Placed(NamedTuple):
    nodes: pd.DataFrame
    """The scene's nodes, with `x` and `y`."""
    edges: np.ndarray
    """For each node, the points of the line from its parent. A root's has no length."""
    notes: tuple[str, ...] = ()
    """What a reader must be told of this layout, besides the scene's notes."""
    backdrop: Backdrop | None = None
    has_courses: bool = False
    """Whether each case has a row to itself, for its onset and isolation."""
    strip: Strip | None = None
    """Where the undated cases stand, beyond a time axis."""
    wedges: Wedges | None = None
    rings: Rings | None = None

    @property
    def points(self) -> pd.DataFrame:
        """The `x` and `y` of all that a frame must hold: the nodes, and the wedges' outlines."""
        points = self.nodes[["x", "y"]].to_numpy()
        if self.wedges:
            points = np.concatenate([points, self.wedges.outlines().reshape(-1, 2)])
        return pd.DataFrame(points, columns=["x", "y"])


def default_layout(tree: Tree) -> str:
    return "time" if tree.timed else "tidy"


def day_zero(tree: Tree) -> float:
    """Time 0 on the axis: matplotlib's number for the first date, if there are dates."""
    if "date" not in tree.cases:
        return 0
    return float(matplotlib.dates.date2num(tree.cases["date"].min()))


def tidy(tree: Tree, scene: Scene) -> Placed:
    nodes = scene.nodes
    x = nodes["generation"].to_numpy(float)
    parents = _with_room_for_wedges(nodes, nodes["last_generation"] - nodes["generation"])
    outer = np.pad(is_contact(nodes), (0, len(parents) - len(nodes)))
    y = -layout.tidy(parents, outer)[: len(nodes)]
    if not is_wedge(nodes).any():  # A case that moved might land on one.
        y = spread_out(nodes, y)
    along = np.linspace(0, 1, 17)
    edge_x = _from_parents(nodes, x, along)
    edge_y = _from_parents(nodes, y, _eased(along))
    wedges = _wedges(nodes, x, nodes["last_generation"], y)
    return Placed(nodes.assign(x=x, y=y), np.dstack([edge_x, edge_y]), wedges=wedges)


def time(tree: Tree, scene: Scene) -> Placed:
    nodes = scene.nodes
    x, strip = with_undated_aside(tree, nodes, day_zero(tree))
    ends = nodes["last_time"] + day_zero(tree)
    late = np.array([0, 0, 1])
    early = np.array([0, 1, 1])
    if not time_axis.marks_of_courses(nodes):
        # An elbow: first to the node's row, and then along it.
        # An edge out of the strip runs backwards, so no two nodes can then share a row.
        y = -(_own_rows(nodes) if strip else _rows_by_leaves(nodes))
        edges = np.dstack([_from_parents(nodes, x, late), _from_parents(nodes, y, early)])
        wedges = _wedges(nodes, x, ends, y)
        return Placed(nodes.assign(x=x, y=y), edges, scene.time_notes, strip=strip, wedges=wedges)

    # A row is one case's course, so an edge runs along the infector's, and then down.
    y = -_own_rows(nodes)
    edges = np.dstack([_from_parents(nodes, x, early), _from_parents(nodes, y, late)])
    nodes = nodes.assign(x=x, y=y, isolated=False)  # Its mark on the row says more than a ring.
    wedges = _wedges(nodes, x, ends, y)
    return Placed(nodes, edges, scene.time_notes, has_courses=True, strip=strip, wedges=wedges)


def radial(tree: Tree, scene: Scene) -> Placed:
    nodes = scene.nodes
    rows = _rows_by_leaves(nodes)
    row_angle = (2 * np.pi - GAP_FOR_NUMBERS) / (rows + (_heights(nodes) + 1) / 2).max()
    angle = (np.pi - GAP_FOR_NUMBERS) / 2 - row_angle * (rows + 0.5)
    generations = nodes["generation"].to_numpy(float)
    several_first_cases = (nodes["parent"] == ROOT).sum() > 1
    last_generation = nodes[["generation", "last_generation"]].max(axis=None)
    rings = Rings(1 if several_first_cases else 0, int(last_generation))
    radius = generations + rings.first_radius

    along = np.linspace(0, 1, 41)
    edge_radius = _from_parents(nodes, radius, along)
    edge_angle = _from_parents(nodes, angle, _eased(along))
    from_centre = edge_radius[:, :1] == 0
    edge_angle = np.where(from_centre, angle[:, None], edge_angle)  # These go straight out.
    edge_x = edge_radius * np.cos(edge_angle)
    edge_y = edge_radius * np.sin(edge_angle)
    wedges = _wedges(nodes, generations, nodes["last_generation"], angle, row_angle)
    if wedges:
        breadth = wedges.table["breadth"].clip(upper=WIDEST_WEDGE_ANGLE)
        wedges = Wedges(wedges.table.assign(breadth=breadth), rings)
    nodes = nodes.assign(x=edge_x[:, -1], y=edge_y[:, -1])
    return Placed(nodes, np.dstack([edge_x, edge_y]), (RINGS_NOTE,), wedges=wedges, rings=rings)


def network(tree: Tree, scene: Scene) -> Placed:
    from abm.views.trees.network_map import map_of

    if tree.network is None:
        raise InputError("the network layout needs an outbreak that was simulated on a network")
    graph = tree.network()
    kept = _one_node_a_person(scene.nodes)
    kept[np.flatnonzero(kept)[MOST_ON_NETWORK:]] = False
    parents = forest.pruned(scene.nodes["parent"].to_numpy(), kept)
    nodes = scene.nodes[kept].reset_index(drop=True).assign(parent=parents)

    places, links = map_of(graph, nodes["label"], MOST_ON_NETWORK)
    backdrop = Backdrop(np.array(list(places.values())), links)
    notes = []
    if len(places) < len(graph):
        notes.append(
            f"Only {len(places):,} of the {len(graph):,} people are drawn: early cases and their "
            "neighbours."
        )

    x, y = np.array([places[label] for label in nodes["label"]]).T
    straight = np.array([0, 1])
    edges = np.dstack([_from_parents(nodes, x, straight), _from_parents(nodes, y, straight)])
    return Placed(nodes.assign(x=x, y=y), edges, tuple(notes), backdrop)


LAYOUTS = {"tidy": tidy, "radial": radial, "time": time, "network": network}


def _with_room_for_wedges(nodes: pd.DataFrame, lengths: pd.Series) -> np.ndarray:
    """The parents, and then for each row of each wedge an unseen chain of its length."""
    parents = nodes["parent"].tolist()
    for node in np.flatnonzero(is_wedge(nodes)):
        for _ in range(int(nodes["wedge_rows"].iloc[node])):
            first = len(parents)
            parents += [node, *range(first, first + int(lengths.iloc[node]) - 1)]
    return np.array(parents)


def _rows_by_leaves(nodes: pd.DataFrame) -> np.ndarray:
    parents = _with_room_for_wedges(nodes, pd.Series(1, nodes.index))
    return layout.by_leaves(parents)[: len(nodes)]


def _heights(nodes: pd.DataFrame) -> np.ndarray:
    """The rows that each node takes for itself."""
    return nodes["wedge_rows"].fillna(1).to_numpy()


def _own_rows(nodes: pd.DataFrame) -> np.ndarray:
    order = np.argsort(time_axis.own_rows(nodes))
    heights = _heights(nodes)[order]
    rows = np.empty(len(nodes))
    rows[order] = np.cumsum(heights) - (heights + 1) / 2
    return rows


def _wedges(
    nodes: pd.DataFrame, starts: np.ndarray, ends: pd.Series, middles: np.ndarray, row: float = 1
) -> Wedges | None:
    """`row` is the breadth of one row."""
    if not is_wedge(nodes).any():
        return None
    breadths = WEDGE_FILLS * row * _heights(nodes)
    last = np.fmax(ends.to_numpy(), starts)  # An undated branch has no end of its own.
    table = pd.DataFrame({"start": starts, "end": last, "middle": middles, "breadth": breadths})
    return Wedges(table.assign(count=nodes["weight"])[is_wedge(nodes)])


def _from_parents(nodes: pd.DataFrame, values: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """For each node, the values that lie these `shares` of the way from its parent's to its own."""
    start = np.where(nodes["parent"] == ROOT, values, values[nodes["parent"]])
    return start[:, None] + (values - start)[:, None] * shares


def _eased(shares: np.ndarray) -> np.ndarray:
    """An S-curve from 0 to 1, which is level at both ends."""
    return shares**2 * (3 - 2 * shares)


def _one_node_a_person(nodes: pd.DataFrame) -> np.ndarray:
    """A person has one place, which shows their case, or else their first stopped contact."""
    labels = nodes["label"]
    is_case = ~is_contact(nodes)
    stopped = nodes["kind"].isin([BLOCKED, PREVENTED]) & ~labels.isin(labels[is_case])
    first_stopped = stopped & ~labels.where(stopped).duplicated()
    return is_case | first_stopped.to_numpy()
