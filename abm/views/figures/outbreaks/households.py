"""How many cases the households of each size had."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from abm.outbreak.breakdown import by_size
from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory import structured
from abm.outbreak.theory.at_home import HomeSpread
from abm.outbreak.theory.calendar import timeless
from abm.studies.results import Results
from abm.views.figures.outbreaks.major import major_outbreaks, which_runs
from abm.views.figures.sweeps import how_many_shown, title_of, wrapped
from abm.views.spacing import evenly
from abm.views.style import (
    EXACT,
    SIMULATED,
    SKY,
    Figure,
    Panel,
    legend_below,
    new_figure,
    percent,
    sentences,
)

MOST_SIZES = 4
MOST_POINTS = 4

Point = Results[Outbreak]


def panels_of(results: Point) -> Iterator[Panel]:
    points = evenly([point for point in results.points if _sizes(point.model)], MOST_POINTS)
    if not points:
        return
    caption = sentences(
        "Each plot is for households of one size. Of those that had any case, it shows the share "
        "that had 1 case, 2 cases, and so on.",
        which_runs(points),
        _sizes_left_out(points),
        how_many_shown(points, results),
    )
    yield Panel("households", "Cases in a household", caption, partial(_draw, results, points))


def _sizes(outbreak: Outbreak) -> list[int]:
    """The sizes to show: of those with housemates, the ones that most people live in."""
    people = {size: size * count for size, count in outbreak.household_counts.items() if size > 1}
    common = [size for size in people if people[size] >= max(people.values()) / 100]
    return sorted(sorted(common, key=people.__getitem__)[-MOST_SIZES:])


def _sizes_left_out(points: list[Point]) -> str:
    for point in points:
        if set(point.model.household_counts) - {1, *_sizes(point.model)}:
            return "Only the sizes that most people live in are shown."
    return ""


def _draw(results: Point, points: list[Point]) -> Figure:
    columns = max(len(_sizes(point.model)) for point in points)
    figure = new_figure(10, 1.3 + 2.5 * len(points))
    grid = figure.subplots(len(points), columns, squeeze=False, sharey=True)
    for row, point in zip(grid, points, strict=True):
        sizes = _sizes(point.model)
        _draw_point(list(row), point, sizes)
        row[0].set_ylabel(wrapped(title_of(results, point), 24) or "share of households")
        for axes in row[len(sizes) :]:
            axes.set_axis_off()
    legend_below(figure)
    return figure


def _draw_point(row: list[Axes], point: Point, sizes: list[int]) -> None:
    outbreak = point.model
    runs, theory = major_outbreaks(point)
    seen = by_size(outbreak, np.sum(runs["households"].to_numpy()))
    has_theory = not (structured.obstacle(timeless(outbreak)) or outbreak.dated_controls)
    if theory:
        escapes = theory.escapes(theory.final_shares(outbreak.seeds), outbreak.seeds)
    colour = SIMULATED if theory else SKY
    which = "major outbreaks" if theory else "all runs"
    for axes, size in zip(row, sizes, strict=False):
        cases = np.arange(1, size + 1)
        shares = seen[size] / max(seen[size].sum(), 1)
        axes.bar(cases, shares, 0.7, color=colour, alpha=0.75, label=which)
        if theory:
            chances = theory.home.in_an_epidemic(size, escapes)[1:]
            label = "theory, for a major outbreak"
            axes.plot(cases, chances / chances.sum(), "o", color=EXACT, label=label)
        elif has_theory:
            chances = HomeSpread(outbreak).from_one_case(size)
            label = "theory, if only one member is infected outside"
            axes.plot(cases, chances, "D", color=EXACT, mfc="white", label=label)
        axes.set(xlabel=f"cases in a household of {size}")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.yaxis.set_major_formatter(percent())
