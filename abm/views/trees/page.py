"""A tree as one interactive page, which needs nothing from outside itself."""

from html import escape

import numpy as np
import pandas as pd
from matplotlib.colors import to_hex

from abm.core.parameters import choice
from abm.core.wording import format_number
from abm.trees import forest
from abm.trees.layout import tidy
from abm.trees.tree import Tree
from abm.views.pages import render
from abm.views.trees import marks
from abm.views.trees.scene import AVERTED, scene_of

MOST_NODES = 30_000
OVERVIEW_CHAINS = 1500
PLAIN_COLUMNS = ["id", "infector", "generation", "averted"]


class Page(str):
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
) -> Page:
    layout = choice("page layout", ["tidy", "radial", "time"])(
        layout or ("time" if tree.timed else "tidy")
    )
    colouring = marks.colour_by(tree, colour) if colour else None
    scene = scene_of(tree, most, min(OVERVIEW_CHAINS, most // 10))
    nodes = scene.nodes
    notes = scene.notes + scene.time_notes
    rows = nodes["row"].to_numpy()[nodes["row"] >= 0]
    details = tree.cases.iloc[rows].drop(
        columns=PLAIN_COLUMNS + ["time"] * (not tree.timed), errors="ignore"
    )
    if "date" in details:
        details = details.drop(columns="time").assign(
            date=details["date"].astype("str").mask(details["date"].isna())
        )
    legend = [mark._asdict() for mark in marks.marks_in(nodes)]
    if colouring:
        meanings = dict(colouring.legend)
        if colouring.scale:
            shades = colouring.scale.get_cmap()
            for end, value in zip([0.0, 1.0], colouring.scale.get_clim(), strict=True):
                meanings[f"{colouring.column}: {format_number(value)}"] = to_hex(shades(end))
        legend = legend * (len(legend) > 1) + [
            marks.Mark(name, "o", shade, 1)._asdict() for name, shade in meanings.items()
        ]
    data = {
        **{
            name: nodes[name].tolist()
            for name in ("parent", "generation", "time", "label", "weight")
        },
        **{name: nodes[name].astype(int).tolist() for name in ("ghost", "isolated", "traced")},
        "kind": nodes["kind"].map({kind: i for i, kind in enumerate(marks.MARKS)}).tolist(),
        "marks": [mark._asdict() | {"kind": kind} for kind, mark in marks.MARKS.items()],
        "rings": {name: mark._asdict() for name, mark in marks.RINGS.items()},
        "colours": colouring.colours[rows].tolist() if colouring else None,
        "details": [
            [name, [format_number(value, 4) for value in column.tolist()]]
            for name, column in details.items()
        ],
        "tidy": [_tidy(nodes, nodes["kind"] != AVERTED), _tidy(nodes, nodes["row"] >= -1)],
        "legend": legend,
        "layout": layout,
        "averted": ghosts,
        "firstDay": str(np.datetime64(tree.cases["date"].min(), "s"))
        if "date" in tree.cases
        else None,
    }
    return Page(
        render("tree.html", tree=tree, notes=notes, data=data, averted=nodes["ghost"].any())
    )


def _tidy(nodes: pd.DataFrame, wanted: pd.Series) -> list[float]:
    """Each node's row when only the wanted ones are laid out."""
    parents = nodes["parent"].to_numpy()
    kept = forest.totals(parents, wanted.to_numpy(int)) > 0
    rows = np.zeros(len(nodes))
    rows[kept] = tidy(forest.pruned(parents, kept), (nodes["row"] < 0).to_numpy()[kept])
    return rows.round(2).tolist()
