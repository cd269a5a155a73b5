"""A column of a sweep's summary against one of its keys."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from abm.core.wording import format_number
from abm.studies.results import Results
from abm.views.style import PALETTE, literal, log_scale, shades

MOST_LINES = 12
MARKERS = "osD^vP*X<>hp"


def main_key(results: Results) -> str:
    """The swept key that goes along the x axis: the numeric one with the most values."""
    swept = results.swept
    return max(swept, key=lambda key: (not isinstance(swept[key][0], str), len(swept[key])))


def name_of(values: dict, joint: str = ", ") -> str:
    names = [
        str(value)
        if key in ("strategy", "disease")
        else f"{key}\u00a0=\u00a0{format_number(value, 3)}"
        for key, value in values.items()
    ]
    return literal(joint.join(name if len(name) < 48 else name[:46] + "…" for name in names))


def title_of(results: Results, point: Results, joint: str = ", ") -> str:
    return name_of({key: point.pinned[key] for key in results.swept}, joint)


def wrapped(text: str, width: int) -> str:
    """In lines that break between words, or after an equals sign."""
    words = textwrap.fill(
        text.replace("=", "= ").replace("= \u00a0", "=\u00a0"),
        width,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return words.replace("= ", "=")


def evenly(items: list, most: int) -> list:
    return [items[i] for i in np.unique(np.linspace(0, len(items) - 1, most).round().astype(int))]


def against(
    axes: Axes,
    results: Results,
    table: pd.DataFrame,
    column: str,
    key: str | None = None,
    exact: str | None = None,
) -> None:
    """A line for each combination of the other keys. With an `exact` column, that is the line."""
    key = key or main_key(results)
    others = [other for other in results.swept if other != key]
    groups = evenly(
        list(table.groupby(others, sort=False)) if others else [((), table)], MOST_LINES
    )
    colours = PALETTE if len(groups) <= len(PALETTE) else shades(len(groups))
    named = any(isinstance(value, str) or np.isinf(value) for value in results.swept[key])
    for (values, rows), colour, marker in zip(groups, colours, MARKERS, strict=False):
        rows = rows if named else rows.sort_values(key)
        x = (
            [wrapped(literal(format_number(each))[:70], 14) for each in rows[key]]
            if named
            else rows[key]
        )
        has_exact = exact is not None and rows[exact].notna().any()
        if has_exact:
            axes.plot(
                x,
                rows[exact].where(rows[exact] < 1e250),
                "_" if named else "-",
                color=colour,
                lw=1.2,
                ms=22,
            )
        line = "" if has_exact or named else "-"
        label = name_of(dict(zip(others, values, strict=True))) or None
        axes.plot(
            x,
            rows[column],
            marker=marker,
            ls=line,
            color=colour,
            ms=4.5 if len(rows) < 40 else 2,
            lw=1.2,
            label=label,
        )
    axes.set_xlabel(literal(key))
    if named:
        axes.tick_params("x", labelsize=9, rotation=0 if len(results.swept[key]) < 5 else 60)
        axes.margins(x=0.15)
    elif (
        max(results.swept[key]) >= 50 * min(results.swept[key]) > 0 and len(results.swept[key]) < 15
    ):
        log_scale(axes, "x")
