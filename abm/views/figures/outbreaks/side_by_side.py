"""A few points of a sweep in an unlimited population, generation by generation."""

from functools import partial

import numpy as np

from abm.outbreak.parameters import Outbreak
from abm.studies.results import Results
from abm.views.figures.outbreaks import regimes, words
from abm.views.figures.outbreaks.generations import (
    STATISTICS,
    VARIANCE,
    by_generation,
    remark_on_scales,
    remark_on_theory,
    spans_powers_of_ten,
)
from abm.views.figures.sweeps import how_many_shown
from abm.views.style import Figure, Panel, legend_below, new_figure, same_scale, sentences

Point = Results[Outbreak]


def panel(results: Point, points: list[Point]) -> Panel:
    caption = sentences(
        "Each column is one setting. From the top: the mean number of cases in each generation, "
        "their variance, and the share of runs that had died out. Each row is on one scale.",
        words.GENERATIONS,
        VARIANCE,
        _what_r_means_here(points),
        remark_on_scales(points),
        remark_on_theory(points),
        how_many_shown(points, results),
    )
    return Panel("regimes", "Side by side", caption, partial(_draw, results, points))


def _what_r_means_here(points: list[Point]) -> str:
    r = np.array([regimes.r_as_shown(point) for point in points])
    if np.isnan(r).all():
        return ""
    if (r == r[0]).all():
        return f"{words.R} It is {r[0]:g} in every column."
    found = [words.R]
    if (r < 1).any():
        found.append("Where R is below 1, every outbreak dies out in the end.")
    if (r == 1).any():
        found.append("Where R is 1, the mean neither grows nor shrinks in the long run.")
    if (r > 1).any():
        died_out = np.array([point.summary["contained"].iloc[0] for point in points])
        yet = ", yet some runs died out" if died_out[r > 1].all() else ""
        found.append(f"Where R is above 1, the mean grows in the long run{yet}.")
    return sentences(*found)


def _draw(results: Point, points: list[Point]) -> Figure:
    figure = new_figure(11, 8.4)
    grid = figure.subplots(len(STATISTICS), len(points), squeeze=False)
    for row, statistic in zip(grid, STATISTICS, strict=True):
        logarithmic = spans_powers_of_ten(points, statistic)
        for axes, point in zip(row, points, strict=True):
            by_generation(axes, point, statistic, logarithmic)
        same_scale(row)
    for axes, point in zip(grid[0], points, strict=True):
        axes.set_title(regimes.title(results, point, 96 // len(points)), size=11)
    for axes in grid[:, 1:].flat:
        axes.set_ylabel("")
        axes.tick_params(labelleft=False)
    for axes in grid[:-1].flat:
        axes.set_xlabel("")
    legend_below(figure)
    return figure
