"""Colouring a tree's cases by one of their columns."""

import re
from typing import NamedTuple

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_hex

from abm.core.errors import unknown
from abm.reading.headers import bare
from abm.trees.tree import Tree, clock_of
from abm.views.spacing import evenly
from abm.views.style import GREY, PALETTE, SILVER, group_colours

MOST_CATEGORIES = len(PALETTE) - 1
"""The palette's last colour, grey, is kept for all the others."""
LONGEST_CATEGORY = 30
MOST_IN_A_LEGEND = 20


class Colouring(NamedTuple):
    """A colour for each row of the tree's cases, and what the colours mean."""

    colours: np.ndarray
    legend: dict[str, str]
    scale: ScalarMappable | None
    column: str


def colouring_of(tree: Tree, name: str | None) -> Colouring | None:
    """By the column of this `name`, or else by group if the cases have groups."""
    if name:
        return colour_by(tree, name)
    return colour_by(tree, "in_group") if "in_group" in tree.cases else None


def colour_by(tree: Tree, name: str) -> Colouring:
    column = _column_called(tree, name)
    values = tree.cases["time" if column == "date" else column]
    label = clock_of(tree).axis if column in ("time", "date") else column
    if column == "in_group" and values.dtype != "category":  # It has been through a file.
        names = sorted(values.dropna().unique(), key=_numbers_in_order)
        values = values.astype(pd.CategoricalDtype(names, ordered=True))
    if values.dtype.kind in "if" and values.nunique() > MOST_CATEGORIES:
        colouring = _on_a_scale(values, label)
    elif isinstance(values.dtype, pd.CategoricalDtype) and values.cat.ordered:
        colouring = _by_group(values, column)
    else:
        colouring = _by_category(values, label)

    missing = values.isna().to_numpy()
    if not missing.any():
        return colouring
    return colouring._replace(
        colours=np.where(missing, SILVER, colouring.colours),
        legend=colouring.legend | {"not known": SILVER},
    )


def _column_called(tree: Tree, name: str) -> str:
    """A column may be asked for by our name for it, or by the one that it had in the file."""
    if name in tree.cases:
        return name
    by_our_name = {bare(column): column for column in tree.cases}
    by_their_name = {
        bare(theirs): ours for ours, theirs in tree.columns.items() if ours in tree.cases
    }
    columns = by_their_name | by_our_name
    if bare(name) not in columns:
        raise unknown("column", name, tree.cases.columns)
    return columns[bare(name)]


def _numbers_in_order(name: object) -> str:
    """So that 5-9 comes before 10-14."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), str(name))


def _on_a_scale(values: pd.Series, column: str) -> Colouring:
    shades = np.array([to_hex(colour) for colour in mpl.colormaps["viridis"](np.arange(256))])
    numbers = values.to_numpy(float, na_value=values.min())
    levels = 255 * (numbers - numbers.min()) / np.ptp(numbers)
    scale = ScalarMappable(Normalize(values.min(), values.max()), "viridis")
    return Colouring(shades[levels.astype(int)], {}, scale, column)


def _by_group(values: pd.Series, column: str) -> Colouring:
    """A group has the same colour in every tree and figure, whether or not the others are there."""
    names = values.cat.categories
    palette = np.array([to_hex(colour) for colour in group_colours(len(names))])
    named = evenly(range(len(names)), MOST_IN_A_LEGEND)
    # Matplotlib leaves out a label that starts with an underscore, but not with a space.
    legend = {f" {_category_name(names[group])}": str(palette[group]) for group in named}
    return Colouring(palette[values.cat.codes], legend, None, column)


def _by_category(values: pd.Series, column: str) -> Colouring:
    commonest = values.value_counts().index[:MOST_CATEGORIES].sort_values()
    palette = PALETTE[: len(commonest)]
    legend = {
        f"{column}: {_category_name(value)}": colour
        for value, colour in zip(commonest, palette, strict=True)
    }
    if values.nunique() > len(commonest):
        legend["others"] = GREY
    # Any other value is at index -1, which is the grey.
    colours = np.array([*palette, GREY])[commonest.get_indexer(values)]
    return Colouring(colours, legend, None, column)


def _category_name(value: object) -> str:
    name = f"{value:g}" if isinstance(value, float) else str(value)
    return name[:LONGEST_CATEGORY]
