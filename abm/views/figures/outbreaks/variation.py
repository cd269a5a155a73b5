"""How much an outbreak's runs differ, and so how many are enough."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from abm.core.wording import format_number
from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory import OutbreakTheory
from abm.outbreak.theory.choice import branching_process
from abm.studies.kinds.outbreaks import FEWEST_BATCHES
from abm.studies.results import Results
from abm.views.figures.outbreaks import words
from abm.views.figures.sweeps import how_many_shown
from abm.views.style import (
    EXACT,
    GREY,
    SIMULATED,
    Figure,
    Panel,
    legend_below,
    log_scale,
    new_figure,
    note,
    percent,
    sentences,
)

HEADING = "How much the runs differ"
COLUMNS = 4
FEWEST_RUNS = 20
"""With cases, for a generation's bars to have a shape."""
MOST_BARS = 40
MOST_TERMS = 2**16
PRECISIONS = (0.1, 0.05, 0.02, 0.01)
FEWEST_FOR_CONVERGENCE = 10 * FEWEST_BATCHES
ERRORS = {
    "mean_error": "error of the mean, as a share of it",
    "extinct_error": "error of the share that died out",
}


# The cases in a generation, among all runs


def histograms_panel(point: Results[Outbreak]) -> Panel:
    panel = Panel("histograms", HEADING, _caption([point]), partial(_draw_histograms, [point], []))
    return panel.reported_if(_runs_differ(point))


def sweep_histograms_panel(results: Results[Outbreak], points: list[Results[Outbreak]]) -> Panel:
    has_r = not np.isnan(list(map(words.r_as_shown, points))).all()
    caption = sentences(
        "Each row is one setting.",
        _caption(points),
        words.R if has_r else "",
        how_many_shown(points, results),
    )
    titles = [words.title_with_r(results, point, 120) for point in points]
    panel = Panel("histograms", HEADING, caption, partial(_draw_histograms, points, titles))
    return panel.reported_if(all(map(_runs_differ, points)))


def _caption(points: list[Results[Outbreak]]) -> str:
    caption = (
        "The share of runs that had each number of cases, in a few generations. Runs with no cases "
        "have no bar: their share is written in the corner. Each plot has its own scale, which may "
        "leave out the largest 0.5% of the other runs."
    )
    if any(point.generations["mean_exact"].notna().any() for point in points):
        caption += " What is called exact comes from theory."
    return caption


def _runs_differ(point: Results[Outbreak]) -> bool:
    return bool((point.generations["variance"] > 0).any())


def _draw_histograms(points: list[Results[Outbreak]], titles: list[str]) -> Figure:
    """A row for each point."""
    figure = new_figure(11, 0.8 + 2.4 * len(points))
    grid = figure.subplots(len(points), COLUMNS, squeeze=False)
    for row, point in zip(grid, points, strict=True):
        cases = point.to_array()
        generations = _telling_generations(point, cases)
        for axes, generation in zip(row, generations, strict=False):
            _histogram(axes, point, cases[:, generation], generation)
        for axes in row[len(generations) :]:
            axes.set_axis_off()
        row[0].set_ylabel("share of runs")
    for row, title in zip(grid, titles, strict=False):
        text = row[0].set_title(title, size=11)
        text.set_in_layout(len(title) < 30)  # A long one would push the columns apart.
    legend_below(figure)
    return figure


def _telling_generations(point: Results[Outbreak], cases: np.ndarray) -> list[int]:
    """A few of those that are known, and that enough runs got to."""
    runs_with_cases = np.count_nonzero(cases, axis=0)
    enough = runs_with_cases >= min(FEWEST_RUNS, len(cases) / 10)
    known = point.generations["mean"].notna().to_numpy()
    last = int(max(np.flatnonzero(enough & known), default=0))
    if point.model.host_population.finite:  # The late ones dwindle, so the peak stands in.
        peak = int(cases.mean(axis=0).argmax())
        last = min(last, max(peak, 8))
    if last > 6:
        return [2, 4, 6, last]
    return list(range(1, last + 1))[-COLUMNS:] or [min(point.model.generations, 1)]


def _histogram(axes: Axes, point: Results[Outbreak], counts: np.ndarray, generation: int) -> None:
    """The runs with cases in this generation. The share with none is written out."""
    row = point.generations.iloc[generation]
    axes.set_xlabel(f"cases in generation {generation}")
    if np.isnan(row["mean"]) or not counts.any():
        axes.set(xticks=[], yticks=[])
        note(axes, "no run had any" if row["mean"] == 0 else "unknown: some runs\nwere stopped")
        return

    low, high = _range_of(counts)
    width = (high - low) // MOST_BARS + 1
    bins = np.arange(low, high + 1 + width, width)
    middles = bins[:-1] + (width - 1) / 2
    runs_below = np.searchsorted(np.sort(counts), bins)
    shares = np.diff(runs_below) / len(counts)
    axes.bar(middles, shares, 0.85 * width, color=SIMULATED, alpha=0.75, label="simulated")

    text = f"no cases: {row['extinct']:.1%}"
    if not np.isnan(row["mean_exact"]):
        text += f"\nexact: {row['extinct_exact']:.1%}"
        exact = _exact_shares(point.model, generation, row, bins)
        if exact is not None:
            dots = 3.5 if len(bins) < 20 else 0
            axes.plot(middles, exact, "o-", color=EXACT, lw=1, ms=dots, label="exact")
    axes.text(0.98, 0.98, text, transform=axes.transAxes, ha="right", va="top", size=9, color=GREY)

    axes.set_ylim(0, axes.get_ylim()[1] * 1.2)
    axes.yaxis.set_major_formatter(percent())
    axes.yaxis.set_major_locator(MaxNLocator(4))
    axes.xaxis.set_major_locator(MaxNLocator(4 if high < 10_000 else 2, integer=True))
    axes.xaxis.set_major_formatter(
        lambda value, _: f"{value:,.0f}" if value < 1e7 else f"{value:.4g}"
    )


def _range_of(counts: np.ndarray) -> tuple[int, int]:
    """The least and the greatest count to show. It starts at 1 unless all are far above that."""
    with_cases = counts[counts > 0]
    low = int(with_cases.min())
    high = int(max(np.quantile(with_cases, 0.995), 4))
    if low < high / 3:
        return 1, high
    return max(low - 2, 1), high + 2


def _exact_shares(
    outbreak: Outbreak, generation: int, row: pd.Series, bins: np.ndarray
) -> np.ndarray | None:
    """The chance of each bin, unless the counts are too large to work it out."""
    kept = 1.0
    if bins[-1] > MOST_TERMS:
        # Thinned this little, the distribution keeps its shape to within the width of the line.
        kept = MOST_TERMS / bins[-1]
        variance_from_thinning = row["mean_exact"] / kept
        if variance_from_thinning > row["variance_exact"] / 100:
            return None
    terms = int(bins[-1] * kept) + 1
    process = None if outbreak.host_population.finite else branching_process(outbreak)
    if process:
        (pmf,) = process.pmfs([generation], [terms], kept, reach=3)
    else:
        pmf = OutbreakTheory(outbreak).pmf(generation, terms)
    chance_below = np.interp((bins - 0.5) * kept, np.arange(len(pmf)) + 0.5, pmf.cumsum())
    return np.diff(chance_below)


# How the error of an estimate falls as runs are added


def has_convergence(point: Results[Outbreak]) -> bool:
    last = point.generations.iloc[-1]
    runs = point.summary["runs"].iloc[0]
    return last["mean_exact"] > 0 and last["variance"] > 0 and runs >= FEWEST_FOR_CONVERGENCE


def convergence_panel(point: Results[Outbreak]) -> Panel:
    theory = OutbreakTheory(point.model)
    needed = {precision: theory.runs_needed(precision) for precision in PRECISIONS}
    for_the_mean = [
        f"{format_number(runs['mean'])} to be within {precision:.0%}"
        for precision, runs in needed.items()
    ]
    caption = (
        f"How far an estimate for generation {point.model.generations} typically is from the exact "
        "value, against the number of runs that it is made from. Dots come from splitting these "
        "runs into batches. By theory, four times the runs halve the error. For the mean number of "
        f"cases, 19 times in 20, the runs needed are {', '.join(for_the_mean)}."
    )
    if needed[0.01]["extinct"] > 1:
        caption += (
            " To have the share that died out within one percentage point, they are "
            f"{format_number(needed[0.01]['extinct'])}."
        )
    return Panel(
        "convergence", "How many runs are enough", caption, partial(_draw_convergence, point)
    )


def _draw_convergence(point: Results[Outbreak]) -> Figure:
    figure = new_figure()
    table = point.convergence()
    errors = [error for error in ERRORS if table[f"{error}_exact"].min() > 0] or list(ERRORS)
    (row,) = figure.subplots(1, len(errors), squeeze=False)
    for axes, error in zip(row, errors, strict=True):
        exact = table[f"{error}_exact"]
        axes.plot(table["runs"], exact, color=EXACT, lw=1.3, label="by theory")
        axes.plot(table["runs"], table[error], "o", color=SIMULATED, ms=5, label="measured")
        log_scale(axes, "x")
        if exact.min() > 0:
            log_scale(axes)
        axes.set(xlabel="runs", ylabel=ERRORS[error])
        axes.yaxis.set_major_formatter(percent())
        axes.grid(color=GREY, alpha=0.15)
    legend_below(figure)
    return figure
