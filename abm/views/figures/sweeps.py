"""The points of a sweep in figures: their names, a few side by side, and all against a key."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from abm.core.wording import format_number
from abm.studies.results import Results
from abm.views.findings.phrases import SELF_EXPLAINING_KEYS
from abm.views.spacing import evenly
from abm.views.style import (
    LARGEST_DRAWN,
    MARKERS,
    PALETTE,
    Figure,
    literal,
    log_scale,
    new_figure,
    percent,
    shades,
)

NO_BREAK = "\N{NO-BREAK SPACE}"
MOST_LINES = len(MARKERS)
SHARES = ("coverage", "efficacy", "ring_coverage", "isolation.probability", "tracing.probability")
MEANINGS = {
    "coverage": "share vaccinated",
    "efficacy": "how well the vaccine protects",
    "p": "chance that a contact infects",
    "R0": "people whom one case infects, with no vaccine",
    "contacts.mean": "mean contacts of a case",
    "contacts.k": "smaller means more superspreading",
    "isolation.probability": "chance of being found",
    "tracing.probability": "chance of being traced",
}
"""Of an outbreak's keys. A compartment model may use the same names for anything."""


# Names


def name_of(values: Mapping[str, object]) -> str:
    return literal(", ".join(_name_of_one(key, value) for key, value in values.items()))


def title_of(results: Results, point: Results) -> str:
    """What tells this point from the others of these results."""
    pinned = point.pinned
    return name_of({key: pinned[key] for key in results.swept})


def wrapped(text: str, width: int) -> str:
    """In lines that break between words, or after an equals sign."""
    breakable = text.replace("=", "= ").replace(f"= {NO_BREAK}", f"={NO_BREAK}")
    lines = textwrap.fill(breakable, width, break_long_words=False, break_on_hyphens=False)
    return lines.replace("= ", "=")


def _name_of_one(key: str, value: object) -> str:
    if key in SELF_EXPLAINING_KEYS:
        name = str(value)
    else:
        name = f"{key}{NO_BREAK}={NO_BREAK}{format_number(value, 3)}"
    return name if len(name) < 48 else name[:46] + "…"


# A few side by side


def comparable_points(results: Results, most: int) -> list[Results]:
    """All of them if they fit, or else some that differ in one key, which may be the strategy."""
    points = results.points
    if len(points) <= most:
        return points
    key = "strategy" if "strategy" in results.swept else main_key(results)
    others = {other: values for other, values in results.swept.items() if other != key}
    middle = results.at({other: values[len(values) // 2] for other, values in others.items()})
    return evenly(middle.points, most)


def how_many_shown(points: Sequence[Results], results: Results) -> str:
    among = len(results.summary)
    if len(points) == among:
        return ""
    return f"Of the {among:,} settings that were run, this shows {len(points)}."


def colours_of(results: Results, count: int) -> Sequence[ColorType]:
    """For so many of a sweep's points. Strategies come in no order, and values do."""
    return PALETTE[:count] if list(results.swept) == ["strategy"] else shades(count)


def side_by_side(titles: list[str]) -> tuple[Figure, list[Axes]]:
    """A pair of axes under each title, all with one upright scale."""
    rows = 1 if len(titles) <= 3 else 2
    columns = math.ceil(len(titles) / rows)
    figure = new_figure(10, 4.8) if len(titles) == 1 else new_figure(11, 1.3 + 3 * rows)
    grid = list(figure.subplots(rows, columns, sharey=True, squeeze=False).flat)
    for axes, title in zip(grid, titles, strict=False):
        axes.set_title(wrapped(title, 105 // columns), size=11)
    for spare in grid[len(titles) :]:
        spare.set_axis_off()
    return figure, grid[: len(titles)]


def is_leftmost(axes: Axes) -> bool:
    place = axes.get_subplotspec()
    return place is None or place.is_first_col()


# A column of the summary against a key


class SweepLine(NamedTuple):
    """The rows that share a value of every key but the one along the x axis."""

    name: str | None
    rows: pd.DataFrame
    colour: ColorType
    marker: str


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
    categorical = is_categorical(values)
    for name, rows, colour, marker in lines_of(results, table, key):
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

    of_an_outbreak = results.kind != "compartments"
    meaning = f"\n({MEANINGS[key]})" if of_an_outbreak and key in MEANINGS else ""
    axes.set_xlabel(literal(key) + meaning)
    if categorical:
        axes.tick_params("x", labelsize=9, rotation=0 if len(values) < 5 else 60)
        axes.margins(x=0.15)
        return
    if _few_and_far_apart(values):
        log_scale(axes, "x")
    if of_an_outbreak and key in SHARES:
        axes.xaxis.set_major_formatter(percent())


def is_categorical(values: list) -> bool:
    return any(isinstance(value, str) or np.isinf(value) for value in values)


def remarks_on_axes(results: Results) -> str:
    """What a caption should say of a figure that is drawn `against` the main key."""
    key = main_key(results)
    values = results.swept[key]
    if is_categorical(values) or not _few_and_far_apart(values):
        return remark_on_lines(results)
    return f"The axis of {key} is logarithmic. {remark_on_lines(results)}".strip()


def remark_on_lines(results: Results) -> str:
    key = main_key(results)
    others = {other: values for other, values in results.swept.items() if other != key}
    lines = math.prod(map(len, others.values()))
    if lines <= MOST_LINES:
        return ""
    return f"Of the {lines:,} settings of {' and '.join(others)}, this shows {MOST_LINES}."


def lines_of(results: Results, table: pd.DataFrame, key: str) -> list[SweepLine]:
    """As many as can be told apart, with this `key` along the x axis."""
    lines = _lines(table, [other for other in results.swept if other != key])
    colours = PALETTE if len(lines) <= len(PALETTE) else shades(len(lines))
    return [
        SweepLine(name, rows, colour, marker)
        for (name, rows), colour, marker in zip(lines, colours, MARKERS, strict=False)
    ]


def _lines(table: pd.DataFrame, keys: list[str]) -> list[tuple[str | None, pd.DataFrame]]:
    """The name and the rows of each combination of these keys' values."""
    if not keys:
        return [(None, table)]
    groups = evenly(list(table.groupby(keys, sort=False)), MOST_LINES)
    return [(name_of(dict(zip(keys, values, strict=True))), rows) for values, rows in groups]


def _few_and_far_apart(values: list[float]) -> bool:
    return len(values) < 15 and min(values) > 0 and max(values) >= 50 * min(values)
