"""An outbreak's mean, variance and share extinct by generation, with theory beside them."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from scipy import special

from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory.choice import exact_theory
from abm.studies.results import Results
from abm.views.figures.outbreaks import words
from abm.views.figures.scales import share_axis
from abm.views.figures.sweeps import how_many_shown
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
    same_scale,
    sentences,
)

STATISTICS = {
    "mean": "mean cases",
    "variance": "variance of cases",
    "extinct": "runs that have died out",
}
FEWEST_GENERATIONS = 6
VARIANCE = "The variance measures how much the runs differ from one another."
TAILS = np.array([[0.025], [0.975]])

Point = Results[Outbreak]


# One point


def cases_panel(point: Point) -> Panel:
    caption = sentences(
        "Left: the mean number of cases in each generation, over all runs, counting those that had "
        "died out as 0. Right: their variance.",
        words.GENERATIONS,
        VARIANCE,
        _remark_on_scales([point]),
        _remark_on_theory([point]),
        _remark_on_stopping(point, "mean"),
    )
    return Panel("generations", "Cases per generation", caption, partial(_draw_cases, point))


def _draw_cases(point: Point) -> Figure:
    figure = new_figure()
    left, right = figure.subplots(1, 2)
    by_generation(left, point, "mean")
    by_generation(right, point, "variance")
    legend_below(figure)
    return figure


def extinction_panel(point: Point) -> Panel:
    caption = sentences(
        "A run has died out once a generation has no cases.",
        words.GENERATIONS,
        "Left: the share of runs that had died out by each generation. Right: the share that died "
        "out in that very generation.",
        _remark_on_theory([point]),
        _remark_on_stopping(point, "extinct"),
    )
    panel = Panel("extinction", "Dying out", caption, partial(_draw_extinction, point))
    return panel.reported_if(_any_died_out(point))


def _any_died_out(point: Point) -> bool:
    return bool((point.generations["extinct"] > 0).any())


def _draw_extinction(point: Point) -> Figure:
    figure = new_figure()
    left, right = figure.subplots(1, 2)
    by_generation(left, point, "extinct")
    chance = point.summary["extinction_probability"].iloc[0]
    if pd.notna(chance) and not point.model.host_population.finite:
        label = f"in the end, by theory: {chance:.1%}"
        left.axhline(chance, color=VERMILION, ls="--", lw=1.2, label=label)

    table = _known(point, "extinct")
    bars(right, table["generation"], table["extinct"].diff(), color=SIMULATED, alpha=0.75)
    right.plot(table["generation"], table["extinct_exact"].diff(), ".-", color=EXACT, lw=1)
    right.set(xlabel="first generation with no cases", ylabel="share of runs", ylim=(0, None))
    if not _any_died_out(point):
        right.set_ylim(0, 1)
        note(right, "no run died out in these generations")
    right.yaxis.set_major_formatter(percent())
    right.locator_params("x", integer=True)
    legend_below(figure)
    return figure


def _remark_on_theory(points: list[Point]) -> str:
    if not any(point.generations["mean_exact"].notna().any() for point in points):
        return ""
    return (
        "Black lines are exact values from theory. Chance puts a dot outside the grey band, which "
        "may be too thin to see, about 1 time in 20. Neighbouring dots tend to stray together."
    )


def _remark_on_scales(points: list[Point]) -> str:
    names = [name for name in STATISTICS if _spans_powers_of_ten(points, name)]
    if not names:
        return ""
    return f"For the {' and the '.join(names)} the scale is logarithmic, so 0 cannot show."


def _remark_on_stopping(point: Point, statistic: str) -> str:
    if not _is_cut_short(point, statistic):
        return ""
    return f"{words.runs_were_stopped(point)} Later generations are unknown, and so left out."


def eventful(point: Point) -> pd.DataFrame:
    """The generations, without the empty ones long after a finite population's last case."""
    table = point.generations
    if not point.model.host_population.finite:
        return table
    with_cases = int((table["mean"] != 0).sum())
    return table[: max(with_cases + 2, FEWEST_GENERATIONS)]


def _is_cut_short(point: Point, statistic: str) -> bool:
    return bool(point.summary["capped"].iloc[0] and eventful(point)[statistic].isna().any())


def _known(point: Point, statistic: str) -> pd.DataFrame:
    """The eventful generations, up to where stopped runs leave this statistic unknown."""
    table = eventful(point)
    if not _is_cut_short(point, statistic):
        return table
    return table[: max(table[statistic].count(), 2)]


def _spans_powers_of_ten(points: list[Point], statistic: str) -> bool:
    """Whether these points need a logarithmic axis, if they are to share one."""
    if statistic == "extinct" or any(point.model.host_population.finite for point in points):
        return False
    tables = [_known(point, statistic)[1:] for point in points]  # Generation 0 has no variance.
    values = pd.concat([table[f"{statistic}_exact"].fillna(table[statistic]) for table in tables])
    values = values[values > 0]
    return bool(values.max() > 300 * max(values.min(), 1))


def by_generation(
    axes: Axes, point: Point, statistic: str, logarithmic: bool | None = None
) -> None:
    if logarithmic is None:
        logarithmic = _spans_powers_of_ten([point], statistic)
    runs = point.summary["runs"].iloc[0]
    table = _known(point, statistic)
    x = table["generation"]
    exact = table[f"{statistic}_exact"]
    if exact.notna().any():
        band = _sampling_band(point, statistic)[:, : len(x)]
        if logarithmic:  # An edge at 0 would be left out, and tear the band.
            band = np.where(band[1] > 0, np.maximum(band, _floor(runs) / 10), np.nan)
        low, high = band
        axes.fill_between(x, low, high, color=FAINT, lw=0, label="range of chance (95%)")
        axes.plot(x, exact.where(exact < LARGEST_DRAWN), color=EXACT, lw=1.3, label="exact")
    size = 4 if len(x) < 60 else 1.5
    axes.plot(x, table[statistic], "o", color=SIMULATED, ms=size, label="simulated")

    last = x.max()
    axes.set(xlabel="generation", ylabel=STATISTICS[statistic])
    axes.set_xlim(-0.03 * last - 0.1, 1.03 * last + 0.1)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    if statistic == "extinct":
        share_axis(axes)
    elif logarithmic:
        log_cases(axes, runs)
    if _is_cut_short(point, statistic):
        note(axes, "later generations are unknown:\nsome runs were stopped")


def _floor(runs: int) -> float:
    """No simulated mean lies between 0 and one case in all the runs, though an exact one may."""
    return 0.1 / runs


def log_cases(axes: Axes, runs: int) -> None:
    """A logarithmic axis for what has been drawn, without values too small to simulate."""
    highest = axes.dataLim.y1
    floor = _floor(runs)
    if not highest > floor:  # Matplotlib warns of a logarithmic axis with nothing on it.
        axes.set_ylim(floor, 1)
        log_scale(axes)
        return
    log_scale(axes)
    bottom, top = axes.get_ylim()
    axes.set_ylim(max(bottom, floor), min(top, 5 * highest))


# Where theory expects an estimate from so many runs to fall


def _sampling_band(point: Results[Outbreak], statistic: str) -> np.ndarray:
    """Two rows with a value for each generation, between which 95% of such estimates fall."""
    table = point.generations
    runs = int(point.summary["runs"].iloc[0])
    exact = table[f"{statistic}_exact"].to_numpy()
    if statistic == "extinct":
        return _beta_band(exact, runs)

    variance = table["variance_exact"].to_numpy()
    with np.errstate(all="ignore"):
        if statistic == "mean":
            sampling_variance = variance / runs
        else:
            if_normal = 2 * variance**2 / max(runs - 1, 1)
            sampling_variance = _fourth_cumulants(point) / runs + if_normal
        return _gamma_band(exact, sampling_variance)


def _beta_band(share: np.ndarray, runs: int) -> np.ndarray:
    tiny = 1e-9  # A beta distribution's parameters must be above 0.
    return special.betaincinv(runs * share + tiny, runs * (1 - share) + tiny, TAILS)


def _gamma_band(mean: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """A gamma shape keeps the skew of a rare count's estimate."""
    shape = mean**2 / variance
    band = special.gammaincinv(shape, TAILS) * variance / mean
    band = np.where(band < LARGEST_DRAWN, band, np.nan)
    return np.where(variance > 0, band, mean)


def _fourth_cumulants(point: Results[Outbreak]) -> np.ndarray:
    theory = exact_theory(point.model)
    if theory is None:
        return np.full(len(point.generations), np.nan)
    return theory.fourth_cumulants()


# A few points of a sweep, side by side


def regimes_panel(results: Point, points: list[Point]) -> Panel:
    caption = sentences(
        "Each column is one setting. From the top: the mean number of cases in each generation, "
        "their variance, and the share of runs that had died out. Each row is on one scale.",
        words.GENERATIONS,
        VARIANCE,
        _what_r_means_here(points),
        _remark_on_scales(points),
        _remark_on_theory(points),
        how_many_shown(points, results),
    )
    return Panel("regimes", "Side by side", caption, partial(_draw_regimes, results, points))


def _what_r_means_here(points: list[Point]) -> str:
    r = np.array([words.r_as_shown(point) for point in points])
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


def _draw_regimes(results: Point, points: list[Point]) -> Figure:
    figure = new_figure(11, 8.4)
    grid = figure.subplots(len(STATISTICS), len(points), squeeze=False)
    for row, statistic in zip(grid, STATISTICS, strict=True):
        logarithmic = _spans_powers_of_ten(points, statistic)
        for axes, point in zip(row, points, strict=True):
            by_generation(axes, point, statistic, logarithmic)
        same_scale(row)
    for axes, point in zip(grid[0], points, strict=True):
        axes.set_title(words.title_with_r(results, point, 96 // len(points)), size=11)
    for axes in grid[:, 1:].flat:
        axes.set_ylabel("")
        axes.tick_params(labelleft=False)
    for axes in grid[:-1].flat:
        axes.set_xlabel("")
    legend_below(figure)
    return figure
