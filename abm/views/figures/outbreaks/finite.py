"""An outbreak that runs out of people: its course, and its final size."""

import math
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from abm.outbreak.history import CAPPED
from abm.outbreak.parameters import Outbreak
from abm.outbreak.tally import outcomes_of, sizes_of
from abm.outbreak.theory import OutbreakTheory, large_population
from abm.outbreak.theory.branching import Branching
from abm.outbreak.theory.choice import major_size
from abm.outbreak.theory.reed_frost import ReedFrost
from abm.studies.results import Results
from abm.views.figures.outbreaks import words
from abm.views.figures.sweeps import how_many_shown
from abm.views.findings.statistics import Extent
from abm.views.style import (
    EXACT,
    FAINT,
    SIMULATED,
    Figure,
    Panel,
    legend_below,
    new_figure,
    note,
    percent,
    plain_numbers,
    same_scale,
    sentences,
)

SINGLE_RUNS = 40
MOST_BARS = 70
HEADING = "How outbreaks go, and how large they get"

Point = Results[Outbreak]


def point_panel(point: Point) -> Panel:
    return Panel("population", HEADING, _caption(point, [point]), partial(_draw_point, point))


def sweep_panel(results: Point, points: list[Point]) -> Panel:
    parts = ["Each row is one setting, and the rows are on the same scales."]
    if not _have_one_size(points):
        parts = ["Each row is one setting, on scales of its own."]
    parts.append(_caption(results, points))
    with_r = [point for point in points if not np.isnan(words.r_as_shown(point))]
    if with_r:
        controls = any(point.model.controlled for point in with_r)
        when = ", once any controls are in force" if controls else ""
        parts.append(f"{words.R} It is for the time before people run out{when}.")
    if 0 < len(with_r) < len(points):
        parts.append("Theory cannot give it, or any line, for the rows that have no R.")
    if any(point.model.network for point in with_r):
        parts.append("On a network it is worked out as if the links were made at random.")
    parts.append(how_many_shown(points, results))
    draw = partial(_draw_sweep, results, points)
    return Panel("population", HEADING, sentences(*parts), draw)


def _caption(results: Point, points: list[Point]) -> str:
    outbreaks = [point.model for point in points if point.model.host_population.finite]
    parts = ["Left: the cases in each generation.", words.GENERATIONS]
    if any(map(_has_approximations, outbreaks)):
        parts.append(
            "The dotted line is the mean if people to infect never ran out. The solid black line "
            "lets them run out but leaves out chance, so single runs can come before or after it, "
            "or die out."
        )
    if any(_slowed_from(point) is not None for point in points):
        parts.append("The grey shading ends where the solid line is a tenth below the dotted.")
    parts.append(
        f"Right: the share of runs that had each number of cases in all{Extent.of(results).by}."
    )
    with_a_size = [outbreak for outbreak in outbreaks if _has_final_size(outbreak)]
    if with_a_size:
        parts.append("The dashed line is theory's size for an outbreak that does not end early.")
    if any(outbreak.network for outbreak in with_a_size):
        parts.append(
            "Theory gives people as many links as they have here, but to others at random."
        )
    return sentences(*parts, words.runs_were_stopped(results))


def _has_approximations(outbreak: Outbreak) -> bool:
    well_mixed = bool(outbreak.population)
    return well_mixed and not outbreak.structured and OutbreakTheory(outbreak).R is not None


def _has_final_size(outbreak: Outbreak) -> bool:
    """Whether theory gives one number, in place of the whole distribution or nothing."""
    theory = OutbreakTheory(outbreak)
    return bool(theory.final_share) and not theory.exact


def _have_one_size(points: list[Point]) -> bool:
    populations = [point.model.host_population for point in points]
    return all(each.finite and each.size == populations[0].size for each in populations)


def _draw_point(point: Point) -> Figure:
    figure = new_figure(10, 4.8)
    left, right = figure.subplots(1, 2)
    cases = point.to_array()
    course(left, point, cases)
    final_sizes(right, point, cases)
    legend_below(figure)
    return figure


def _draw_sweep(results: Point, points: list[Point]) -> Figure:
    figure = new_figure(11, 1.4 + 1.9 * len(points))
    grid = figure.subplots(len(points), 2, squeeze=False)
    arrays = [point.to_array() for point in points]
    most = max(map(_most_cases, points, arrays)) if _have_one_size(points) else None
    for (left, right), point, cases in zip(grid, points, arrays, strict=True):
        course(left, point, cases)
        left.set_title(words.title_with_r(results, point, 55), size=11)
        if point.model.host_population.finite:
            final_sizes(right, point, cases, most)
        else:
            right.set_axis_off()
    if _have_one_size(points):
        for column in grid.T:
            same_scale(column)
        for axes in grid[:-1].flat:
            axes.set_xlabel("")
    legend_below(figure)
    return figure


def course(axes: Axes, point: Point, cases: np.ndarray) -> None:
    """Cases per generation, in single runs and on average. `cases` has a row for each run."""
    outbreak = point.model
    last_with_cases = int(np.flatnonzero(cases.any(axis=0))[-1])
    last = min(last_with_cases + 1, outbreak.generations)
    x = np.arange(last + 1)
    mean = point.generations["mean"].to_numpy()[x]
    axes.plot(
        x, _as_far_as_known(point, cases[:SINGLE_RUNS])[:, x].T, color=SIMULATED, lw=0.6, alpha=0.2
    )
    axes.plot([], [], color=SIMULATED, lw=0.6, alpha=0.4, label="single runs")
    axes.plot(x, mean, "o", color=SIMULATED, ms=4 if last < 40 else 2.5, label="mean of all runs")
    if _has_approximations(outbreak):
        recursion = large_population.mean_field(outbreak, last)
        axes.plot(x, recursion, color=EXACT, lw=1.3, label="theory without chance")
        unlimited = _unlimited_mean(outbreak, last)
        axes.plot(x, unlimited, ":", color=EXACT, lw=1.3, label="with endless people")
    if (slowed := _slowed_from(point)) is not None:
        label = "no shortage yet"
        axes.axvspan(-1, slowed - 0.5, color=FAINT, alpha=0.5, lw=0, label=label)
    axes.set(xlabel="generation", ylabel="cases")
    axes.set(ylim=(0, cases.max() * 1.15), xlim=(-0.5, last + 0.5))
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))


def _as_far_as_known(point: Point, cases: np.ndarray) -> np.ndarray:
    """A run that was stopped did not fall to 0."""
    max_cases = point.model.limits(point.engine).max_cases
    stopped = outcomes_of(cases, sizes_of(cases), max_cases) == CAPPED
    return np.where(stopped[:, None] & (cases == 0), np.nan, cases)


def _unlimited_mean(outbreak: Outbreak, last: int) -> np.ndarray:
    return np.minimum(Branching(outbreak).moments(last)[0], 1e12)


def _slowed_from(point: Point) -> int | None:
    """The first generation in which, by theory, shortage of people costs a tenth of the cases."""
    if not _has_approximations(point.model):
        return None
    mean = point.generations["mean"].to_numpy()
    last = min(int((mean > 0).sum()), len(mean) - 1)
    unlimited = _unlimited_mean(point.model, last)
    behind = np.flatnonzero(large_population.mean_field(point.model, last) < 0.9 * unlimited)
    return int(behind[0]) if len(behind) else None


def _most_cases(point: Point, cases: np.ndarray) -> int:
    """As far as the axis of final sizes must go."""
    outbreak = point.model
    people = outbreak.host_population.size
    if OutbreakTheory(outbreak).exact:
        return people
    expected = major_size(outbreak) if _has_final_size(outbreak) else 0
    return min(math.ceil(1.1 * max(cases.sum(axis=1).max(), expected)), people)


def final_sizes(axes: Axes, point: Point, cases: np.ndarray, most: int | None = None) -> None:
    """The runs' total cases, from 1 to the `most`."""
    outbreak = point.model
    most = most or _most_cases(point, cases)
    width = math.ceil(most / MOST_BARS)
    bins = np.arange(1, most + width + 1, width)
    middles = bins[:-1] + (width - 1) / 2
    runs, _ = np.histogram(cases.sum(axis=1), bins - 0.5)
    shares = runs / len(cases)
    axes.bar(middles, shares, 0.9 * width, color=SIMULATED, alpha=0.75, label="simulated")

    if OutbreakTheory(outbreak).exact:
        exact = np.add.reduceat(ReedFrost(outbreak).chain.total, bins[:-1])
        axes.plot(middles, exact, "o-", color=EXACT, lw=1, ms=2.5, label="exact, by theory")
    elif _has_final_size(outbreak):
        name = "theory, for links at random" if outbreak.network else "final size by theory"
        axes.axvline(major_size(outbreak), color=EXACT, ls="--", lw=1.2, label=name)

    axes.set(xlabel="cases in all", ylabel="share of runs")
    axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(plain_numbers())
    axes.yaxis.set_major_formatter(percent())
    unfinished = point.summary[["ongoing", "capped"]].iloc[0].sum()
    if unfinished:
        note(axes, f"{100 * unfinished:.3g}% of runs had not ended")
