"""A tree as one interactive page, which needs nothing from outside itself."""

from html import escape

import numpy as np
import pandas as pd
from matplotlib.colors import to_hex

from abm.core.frames import TEXT
from abm.core.parameters import choice
from abm.core.wording import format_number
from abm.trees.tree import Tree, clock_of
from abm.views.pages import render, script_of
from abm.views.trees import time_axis
from abm.views.trees.colouring import Colouring, colouring_of
from abm.views.trees.early_cases import kept_clear, least_for_early_cases
from abm.views.trees.folding import Folding, is_wedge
from abm.views.trees.legend import marks_in, shapes_in, with_colours
from abm.views.trees.marks import (
    COURSE_MARKS,
    GHOST_COLOUR,
    HOUSEHOLD,
    HOUSEHOLD_BAND,
    INDEX_CASE,
    MARKS,
    RINGS,
    WEDGE,
    Mark,
)
from abm.views.trees.placement import (
    GAP_FOR_NUMBERS,
    WEDGE_FILLS,
    WIDEST_WEDGE_ANGLE,
    default_layout,
)
from abm.views.trees.scene import IMAGINED, is_contact, scene_of
from abm.views.trees.time_axis import STRIP_COLOUR, with_undated_aside

MOST_NODES = 30_000
OVERVIEW_CHAINS = 1500
PIXELS_A_POINT = 4 / 3
PAGE_LAYOUTS = ["tidy", "radial", "time"]
PLAIN_COLUMNS = ["id", "infector", "generation", "averted", "followed_until"]
PLAIN_COLUMNS += ["spared", "spared_alone", "spared_at_least"]
"""The page shows these of a case in its own way, and lists any others as details."""


class TreePage(str):
    """HTML, which in a notebook shows itself in a frame of its own."""

    def _repr_html_(self) -> str:
        return (
            '<iframe title="Contagion tree" style="width:100%;height:620px;border:0" '
            f'sandbox="allow-scripts" srcdoc="{escape(self)}"></iframe>'
        )

    def __repr__(self) -> str:
        return f"<Page of {len(self):,} characters>"


def tree_page(
    tree: Tree,
    layout: str | None = None,
    colour: str | None = None,
    most: int = MOST_NODES,
    ghosts: bool = True,
) -> TreePage:
    """A page of at `most` so many nodes, which opens with any `ghosts` shown or hidden."""
    layout = choice("page layout", PAGE_LAYOUTS)(layout or default_layout(tree))
    colouring = colouring_of(tree, colour)
    scene = scene_of(tree, most, min(OVERVIEW_CHAINS, most // 10), can_open=True)
    nodes = scene.nodes
    case_rows = nodes["row"].to_numpy()[~is_contact(nodes)]
    places, strip = with_undated_aside(tree, nodes)
    data = {
        **_node_columns(nodes),
        "time": places.tolist(),
        "strip": strip._asdict() | {"colour": STRIP_COLOUR} if strip else None,
        "marks": [mark._asdict() | {"kind": kind} for kind, mark in MARKS.items()],
        "rings": {name: mark._asdict() for name, mark in RINGS.items()},
        "legend": [mark._asdict() for mark in _legend(nodes, colouring) + shapes_in(nodes)],
        "household": {"line": HOUSEHOLD.colour, "band": HOUSEHOLD_BAND},
        "firstCase": INDEX_CASE._asdict(),
        "gapForNumbers": GAP_FOR_NUMBERS,
        "wedges": _wedges(nodes, places),
        "unseen": _unseen(tree, nodes),
        "wedge": {
            "colour": WEDGE.colour,
            "outline": GHOST_COLOUR,
            "fills": WEDGE_FILLS,
            "widestAngle": WIDEST_WEDGE_ANGLE,
        },
        "colours": colouring.colours[case_rows].tolist() if colouring else None,
        "details": _details(tree, case_rows),
        "imagined": IMAGINED,
        "spared": _spared(tree, case_rows),
        "courses": _courses(nodes, own_rows=strip is not None),
        "layout": layout,
        "averted": ghosts,
        "firstDay": _first_day(tree),
        "timeAxis": clock_of(tree).axis,
    }
    notes = scene.notes + scene.time_notes
    has_ghosts = nodes["ghost"].any()
    script = script_of("tree/controls.js")
    html = render("tree.html", tree=tree, notes=notes, data=data, averted=has_ghosts, script=script)
    return TreePage(html)


def _node_columns(nodes: pd.DataFrame) -> dict[str, list]:
    columns = {}
    for name in ("parent", "generation", "label", "weight"):
        columns[name] = nodes[name].tolist()
    for name in ("ghost", "alone", "isolated", "traced", "imported", "from_housemate"):
        columns[name] = nodes[name].astype(int).tolist()
    kind_numbers = {kind: number for number, kind in enumerate(MARKS)}
    columns["kind"] = nodes["kind"].map(kind_numbers).tolist()
    columns["least"] = (least_for_early_cases(nodes) * PIXELS_A_POINT / 2).round(1).tolist()
    columns["clear"] = kept_clear(nodes).round(4).tolist()
    return columns


def _wedges(nodes: pd.DataFrame, places: np.ndarray) -> dict[int, dict[str, float]]:
    """By node: how tall its wedge is, and the generation and time at which that ends."""
    names = {"wedge_rows": "rows", "last_generation": "generation", "last_time": "time"}
    wedges = nodes.assign(last_time=np.fmax(nodes["last_time"], places))[is_wedge(nodes)]
    return wedges[list(names)].rename(columns=names).to_dict("index")


def _unseen(tree: Tree, nodes: pd.DataFrame) -> dict[int, list[int]]:
    """For each wedge whose cases the page has no room for, how many are in each generation."""
    folding = Folding(tree)
    closed = nodes[is_wedge(nodes) & ~nodes.index.isin(nodes["parent"])]
    return {node: folding.by_generation(row).tolist() for node, row in closed["row"].items()}


def _legend(nodes: pd.DataFrame, colouring: Colouring | None) -> list[Mark]:
    marks = marks_in(nodes)
    if not colouring:
        return marks
    meanings = dict(colouring.legend)
    if colouring.scale:
        # The page has no colour bar, so the scale's two ends stand for it.
        shade_at = colouring.scale.get_cmap()
        least, most = colouring.scale.get_clim()
        meanings[f"{colouring.column}: {format_number(least)}"] = to_hex(shade_at(0.0))
        meanings[f"{colouring.column}: {format_number(most)}"] = to_hex(shade_at(1.0))
    return with_colours(marks, meanings)


def _details(tree: Tree, case_rows: np.ndarray) -> list[tuple[str, list[str]]]:
    """Each further column of these cases: its name, and its values as text."""
    details = tree.cases.iloc[case_rows].drop(columns=PLAIN_COLUMNS, errors="ignore")
    dated = "date" in details
    if dated or not tree.timed:
        details = details.drop(columns="time")
    if dated:
        dates = details["date"]
        details = details.assign(date=dates.astype(TEXT).mask(dates.isna()))
    return [(name, _as_text(tree, column)) for name, column in details.items()]


def _as_text(tree: Tree, column: pd.Series) -> list[str]:
    is_a_time = tree.time_unit and column.name in ("time", *COURSE_MARKS)
    words = clock_of(tree).name if is_a_time else format_number
    return ["" if pd.isna(value) else words(value, 4) for value in column.tolist()]


def _courses(nodes: pd.DataFrame, own_rows: bool) -> dict[str, list] | None:
    """For the time axis: each node's own row, and each mark with its time at each node."""
    used = time_axis.marks_of_courses(nodes)
    if not used and not own_rows:
        return None
    marks = [
        mark._asdict()
        | {"times": nodes[column].astype(object).where(nodes[column].notna(), None).tolist()}
        for column, mark in COURSE_MARKS.items()
        if mark in used
    ]
    return {"rows": time_axis.own_rows(nodes).tolist(), "marks": marks}


def _spared(tree: Tree, case_rows: np.ndarray) -> dict[int, tuple[int, bool]]:
    """By node: how many people that one contact spared, and whether it may have been more."""
    counts = tree.spared()["spared"].reindex(case_rows).reset_index(drop=True).dropna()
    at_least = tree.flag("spared_at_least")[case_rows]
    return {node: (int(count), bool(at_least[node])) for node, count in counts.items()}


def _first_day(tree: Tree) -> str | None:
    if "date" not in tree.cases:
        return None
    return str(np.datetime64(tree.cases["date"].min(), "s"))
