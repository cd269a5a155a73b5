"""The mean, the variance and the share extinct by generation, with theory beside them."""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from abm.outbreak.parameters import Outbreak
from abm.studies.results import Results
from abm.views.figures.outbreaks.sampling_band import sampling_band
from abm.views.style import (
    EXACT,
    FAINT,
    LARGEST_DRAWN,
    SIMULATED,
    VERMILION,
    Figure,
    Panel,
    bars,
    legend_below,
    log_scale,
    new_figure,
    note,
    percent,
)

STATISTICS = {"mean": "mean cases", "variance": "variance of cases", "extinct": "runs extinct"}
FEWEST_GENERATIONS = 6


def cases_panel(point: Results[Outbreak]) -> Panel:
    return Panel(
        "generations",
        "Cases per generation",
        "The mean and variance over all runs. Where theory has the exact value, a right model's "
        "estimate falls in the grey band about 19 times in 20.",
        partial(_draw_cases, point),
    )


def _draw_cases(point: Results[Outbreak]) -> Figure:
    figure = new_figure()
    left, right = figure.subplots(1, 2)
    by_generation(left, point, "mean")
    by_generation(right, point, "variance")
    legend_below(figure)
    return figure


def extinction_panel(point: Results[Outbreak]) -> Panel:
    return Panel(
        "extinction",
        "Dying out",
        "Left: the share of runs with no cases left. Right: the generation in which they ran out.",
        partial(_draw_extinction, point),
    )


def _draw_extinction(point: Results[Outbreak]) -> Figure:
    figure = new_figure()
    left, right = figure.subplots(1, 2)
    by_generation(left, point, "extinct")
    chance = point.summary["extinction_probability"].iloc[0]
    if pd.notna(chance) and not point.model.host_population.finite:
        left.axhline(chance, color=VERMILION, ls="--", lw=1.2, label=f"in the end: {chance:.1%}")

    table = eventful(point)
    bars(right, table["generation"], table["extinct"].diff(), color=SIMULATED, alpha=0.75)
    right.plot(table["generation"], table["extinct_exact"].diff(), ".-", color=EXACT, lw=1)
    right.set(xlabel="generations with cases", ylabel="share of runs", ylim=(0, None))
    right.yaxis.set_major_formatter(percent())
    right.locator_params("x", integer=True)
    legend_below(figure)
    return figure


def side_by_side_panel(points: list[Results[Outbreak]], titles: list[str]) -> Panel:
    return Panel(
        "regimes",
        "Side by side",
        "Below R = 1 every outbreak dies out. At 1 the mean holds while the variance grows. "
        "Above 1 the mean explodes, yet some still die out unless every case infects somebody.",
        partial(_draw_side_by_side, points, titles),
    )


def _draw_side_by_side(points: list[Results[Outbreak]], titles: list[str]) -> Figure:
    figure = new_figure(11, 8.4)
    grid = figure.subplots(len(STATISTICS), len(points), squeeze=False)
    for column, point, title in zip(grid.T, points, titles, strict=True):
        for axes, statistic in zip(column, STATISTICS, strict=True):
            by_generation(axes, point, statistic)
        column[0].set_title(title, size=11)
    for axes in grid[:, 1:].flat:
        axes.set_ylabel("")
    for axes in grid[:-1].flat:
        axes.set_xlabel("")
    legend_below(figure)
    return figure


def eventful(point: Results[Outbreak]) -> pd.DataFrame:
    """The generations, without the empty ones long after a finite population's last case."""
    table = point.generations
    if not point.model.host_population.finite:
        return table
    with_cases = int((table["mean"] != 0).sum())
    return table[: max(with_cases + 2, FEWEST_GENERATIONS)]


def by_generation(axes: Axes, point: Results[Outbreak], statistic: str) -> None:
    table = eventful(point)
    x = table["generation"]
    simulated = table[statistic]
    exact = table[f"{statistic}_exact"]
    if exact.notna().any():
        exact = exact.where(exact < LARGEST_DRAWN)
        low, high = sampling_band(point, statistic)[:, : len(x)]
        axes.fill_between(x, low, high, color=FAINT, lw=0, label="95% sampling band")
        axes.plot(x, exact, color=EXACT, lw=1.3, label="exact")
    axes.plot(x, simulated, "o", color=SIMULATED, ms=4 if len(x) < 60 else 1.5, label="simulated")

    last = x.max()
    axes.set(xlabel="generation", ylabel=STATISTICS[statistic])
    axes.set_xlim(-0.03 * last - 0.1, 1.03 * last + 0.1)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    if statistic == "extinct":
        axes.set_ylim(-0.02, 1.04)
        axes.yaxis.set_major_formatter(percent())
    elif _explodes(exact) and not point.model.host_population.finite:
        log_scale(axes)
    if simulated.isna().any() and point.summary["capped"].iloc[0] > 0:
        note(axes, "later values are left out:\ncapped runs would bias them")


def _explodes(values: pd.Series) -> bool:
    least = values[1:].min()  # Generation 0 has no variance.
    return least > 0 and values.max() > 300 * max(least, 1)
