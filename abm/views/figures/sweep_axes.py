"""A column of a sweep's summary against one of its keys."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from abm.core.wording import format_number
from abm.studies.results import Results
from abm.views.figures.point_names import name_of, wrapped
from abm.views.spacing import evenly
from abm.views.style import LARGEST_DRAWN, MARKERS, PALETTE, literal, log_scale, shades

MOST_LINES = len(MARKERS)


def main_key(results: Results) -> str:
    """The swept key that goes along the x axis: the numeric one with the most values."""
    swept = results.swept
    numeric = [key for key, values in swept.items() if not isinstance(values[0], str)]
    return max(numeric or swept, key=lambda key: len(swept[key]))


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
    values = results.swept[key]
    categorical = any(isinstance(value, str) or np.isinf(value) for value in values)
    lines = _lines(table, [other for other in results.swept if other != key])
    colours = PALETTE if len(lines) <= len(PALETTE) else shades(len(lines))
    for (name, rows), colour, marker in zip(lines, colours, MARKERS, strict=False):
        if categorical:
            x = [wrapped(literal(format_number(value))[:70], 14) for value in rows[key]]
        else:
            rows = rows.sort_values(key)
            x = rows[key]
        has_exact = exact is not None and rows[exact].notna().any()
        if has_exact:
            theory = rows[exact].where(rows[exact] < LARGEST_DRAWN)
            axes.plot(x, theory, "_" if categorical else "-", color=colour, lw=1.2, ms=22)
        axes.plot(
            x,
            rows[column],
            marker=marker,
            ls="" if has_exact or categorical else "-",
            color=colour,
            ms=4.5 if len(rows) < 40 else 2,
            lw=1.2,
            label=name,
        )

    axes.set_xlabel(literal(key))
    if categorical:
        axes.tick_params("x", labelsize=9, rotation=0 if len(values) < 5 else 60)
        axes.margins(x=0.15)
    elif _few_and_far_apart(values):
        log_scale(axes, "x")


def _lines(table: pd.DataFrame, keys: list[str]) -> list[tuple[str | None, pd.DataFrame]]:
    """The name and the rows of each combination of these keys' values."""
    if not keys:
        return [(None, table)]
    groups = evenly(list(table.groupby(keys, sort=False)), MOST_LINES)
    return [(name_of(dict(zip(keys, values, strict=True))), rows) for values, rows in groups]


def _few_and_far_apart(values: list[float]) -> bool:
    return len(values) < 15 and min(values) > 0 and max(values) >= 50 * min(values)
