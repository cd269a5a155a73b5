"""An outbreak that runs out of people: its course, and its final size."""

import math
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from abm.outbreak.parameters import Outbreak
from abm.outbreak.population import OnNetwork, WellMixed
from abm.outbreak.theory import OutbreakTheory, large_population
from abm.outbreak.theory.branching import Branching
from abm.outbreak.theory.choice import major_size
from abm.outbreak.theory.reed_frost import ReedFrost
from abm.studies.results import Results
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
)

SINGLE_RUNS = 40
MOST_BARS = 70


def point_panel(point: Results[Outbreak]) -> Panel:
    caption = "Left: cases per generation."
    if _has_approximations(point.model):
        caption += (
            " The branching process never runs out of people. The SIR recursion does, but leaves "
            "out chance, so single runs come before or after it, or die out."
        )
    caption += " Right: how many cases the runs had in all."
    return Panel("population", "Running out of people", caption, partial(_draw_point, point))


def _has_approximations(outbreak: Outbreak) -> bool:
    well_mixed = isinstance(outbreak.host_population, WellMixed)
    return well_mixed and not outbreak.structured and OutbreakTheory(outbreak).R is not None


def _draw_point(point: Results[Outbreak]) -> Figure:
    figure = new_figure(10, 4.6)
    left, right = figure.subplots(1, 2)
    cases = point.to_array()
    course(left, point, cases)
    final_sizes(right, point, cases)
    legend_below(figure)
    return figure


def sweep_panel(points: list[Results[Outbreak]], titles: list[str], among: int) -> Panel:
    caption = "Above: cases per generation. Below: how many cases the runs had in all."
    if len(points) < among:
        caption += f" It shows {len(points)} of the {among:,} points."
    draw = partial(_draw_sweep, points, titles)
    return Panel("population", "Running out of people", caption, draw)


def _draw_sweep(points: list[Results[Outbreak]], titles: list[str]) -> Figure:
    figure = new_figure(11, 7)
    grid = figure.subplots(2, len(points), squeeze=False)
    for (above, below), point, title in zip(grid.T, points, titles, strict=True):
        cases = point.to_array()
        course(above, point, cases)
        above.set_title(title, size=11)
        if point.model.host_population.finite:
            final_sizes(below, point, cases)
        else:
            below.set_axis_off()
    legend_below(figure)
    return figure


def course(axes: Axes, point: Results[Outbreak], cases: np.ndarray) -> None:
    """Cases per generation, in single runs and on average. `cases` has a row for each run."""
    outbreak = point.model
    last_with_cases = int(np.flatnonzero(cases.any(axis=0))[-1])
    last = min(last_with_cases + 1, outbreak.generations)
    x = np.arange(last + 1)
    mean = point.generations["mean"].to_numpy()[x]
    axes.plot(x, cases[:SINGLE_RUNS, x].T, color=SIMULATED, lw=0.6, alpha=0.2)
    axes.plot([], [], color=SIMULATED, lw=0.6, alpha=0.4, label="single runs")
    axes.plot(x, mean, "o", color=SIMULATED, ms=4, label="mean of all runs")
    if _has_approximations(outbreak):
        _approximations(axes, outbreak, mean)
    axes.set(xlabel="generation", ylabel="cases")
    axes.set(ylim=(0, cases.max() * 1.15), xlim=(-0.5, last + 0.5))
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))


def _approximations(axes: Axes, outbreak: Outbreak, mean: np.ndarray) -> None:
    """The SIR recursion and the branching process, and how long the `mean` follows the latter."""
    last = len(mean) - 1
    x = np.arange(last + 1)
    recursion = large_population.mean_field(outbreak, last)
    branching = np.minimum(Branching(outbreak).moments(last)[0], 1e12)
    axes.plot(x, recursion, color=EXACT, lw=1.3, label="SIR recursion")
    axes.plot(x, branching, ":", color=EXACT, lw=1.3, label="branching process")

    behind = np.flatnonzero((mean < 0.9 * branching) & (branching > 5))
    if len(behind):
        end = behind[0] - 0.5
        axes.axvspan(-1, end, color=FAINT, alpha=0.5, lw=0, label="branching holds, to 10%")


def final_sizes(axes: Axes, point: Results[Outbreak], cases: np.ndarray) -> None:
    """The runs' total cases: one hump of minor outbreaks, and one of major ones."""
    outbreak = point.model
    population = outbreak.host_population
    width = math.ceil(population.size / MOST_BARS)
    bins = np.arange(1, population.size + width + 1, width)
    middles = bins[:-1] + (width - 1) / 2
    runs, _ = np.histogram(cases.sum(axis=1), bins - 0.5)
    shares = runs / len(cases)
    axes.bar(middles, shares, 0.9 * width, color=SIMULATED, alpha=0.75, label="simulated")

    theory = OutbreakTheory(outbreak)
    if theory.exact:
        exact = np.add.reduceat(ReedFrost(outbreak).chain.total, bins[:-1])
        axes.plot(middles, exact, "o-", color=EXACT, lw=1, ms=2.5, label="exact (Reed–Frost)")
    elif theory.final_share:
        name = "final size, by theory" if outbreak.structured else "SIR final size"
        if isinstance(population, OnNetwork):
            name = "random graph, same degrees"
        axes.axvline(major_size(outbreak), color=EXACT, ls="--", lw=1.2, label=name)

    axes.set(xlabel="cases in all", ylabel="share of runs")
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.yaxis.set_major_formatter(percent())
    unfinished = point.summary[["ongoing", "capped"]].iloc[0].sum()
    if unfinished:
        note(axes, f"{unfinished:.1%} of runs had not ended")
