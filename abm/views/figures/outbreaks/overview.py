"""Every point of a sweep at once: how often outbreaks end, and what they come to."""

import textwrap
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from abm.outbreak.parameters import Outbreak
from abm.studies.results import Results
from abm.views.figures.outbreaks import vaccines, words
from abm.views.figures.outbreaks.generations import log_cases
from abm.views.figures.scales import share_axis
from abm.views.figures.sweeps import (
    MOST_LINES,
    against,
    comparable_points,
    how_many_shown,
    is_categorical,
    main_key,
    remarks_on_axes,
    title_of,
)
from abm.views.findings.statistics import NEW_CASES, Extent, Highest, Total
from abm.views.report.tables import one_threshold, only_postponed
from abm.views.style import (
    EXACT,
    FAINT,
    SIMULATED,
    VERMILION,
    Figure,
    Panel,
    legend_below,
    literal,
    log_scale,
    new_figure,
    percent,
    plain_numbers,
    sentences,
)

ONLY_EPIDEMICS = "Both are of the runs that took off, and are left out where none did."
HEADING = "Every setting at a glance"
MOST_POINTS = 6
STEPS = 300
MOST_STRATEGIES = 30
MEASURES = {
    "contained": "runs contained",
    "contained_gain": "extra runs contained",
    "cases_averted": "cases averted per run",
    "deaths_averted": "deaths averted per run",
}
SHARES = ("contained", "contained_gain")


# At a glance


def all_exact(results: Results[Outbreak]) -> bool:
    """Whether theory has the exact values at every point."""
    return results.summary["extinct_exact"].notna().all()


def panel(results: Results[Outbreak], any_finite: bool) -> Panel:
    if all_exact(results) and results.summary["extinct"].notna().all() and not any_finite:
        return Panel(
            "sweep", HEADING, _caption_with_theory(results), partial(_with_theory, results)
        )
    if results.summary["mean_size"].isna().any():
        return _containment_panel(results, "", {})
    size = Total("mean_size", "cases", results).label
    beside = sentences(f"Right: the {size}, over every run.", Extent.of(results).caveat)
    return _containment_panel(results, beside, {"mean_size": size})


def panel_by_calendar(results: Results[Outbreak]) -> Panel:
    highest = Highest(NEW_CASES, results)
    if results.summary["peak_incidence"].isna().any() or not highest.comparable.any():
        return _containment_panel(results, "", {})
    beside = sentences(
        f"Middle: the {highest.label}, on average.",
        "Right: the time by which half of the runs had reached theirs.",
        "" if highest.is_a_peak else "A longer study might find more.",
        highest.which_runs() if highest.comparable.all() else ONLY_EPIDEMICS,
    )
    labels = {
        NEW_CASES.height: textwrap.fill(highest.label, 40),
        NEW_CASES.time: highest.time_label,
    }
    return _containment_panel(results, beside, labels)


def _containment_panel(results: Results[Outbreak], beside: str, labels: dict[str, str]) -> Panel:
    """The share contained, then the columns that have `labels`, which `beside` explains."""
    caption = sentences(
        f"{'Left: the' if labels else 'The'} share of runs that were contained.",
        words.what_contained_means(results),
        beside,
        "" if _by_name(results) else "Marks are simulated, and solid lines only join them.",
        vaccines.remark_on_marks(results),
        remarks_on_axes(results),
    )
    return Panel("sweep", HEADING, caption, partial(_draw_containment, results, labels))


def _draw_containment(results: Results[Outbreak], labels: dict[str, str]) -> Figure:
    labels = {"contained": "runs contained"} | labels
    figure = new_figure(min(6.5 + 1.5 * len(labels), 11), 4.8)
    (row,) = figure.subplots(1, len(labels), squeeze=False, sharex=True)
    for axes, (column, label) in zip(row, labels.items(), strict=True):
        summary = results.summary.copy()
        if column != "contained":
            summary[column] = summary[column].where(Highest(NEW_CASES, results).comparable)
        against(axes, results, summary, column)
        vaccines.mark_critical(axes, results)
        axes.set_ylabel(label)
        _from_zero(axes)
    share_axis(row[0])
    legend_below(figure)
    return figure


def _caption_with_theory(results: Results[Outbreak]) -> str:
    means = _last_means(results.summary)
    right = "Right: the mean number of cases in the last generation, over every run."
    if _have_one_mean(results.summary):
        right = (
            "Right: the mean number of cases in the last generation, in the runs that were still "
            f"going. Over every run, theory has it at {results.summary['mean_exact'].iloc[0]:,.4g} "
            "in each setting, so the fewer outbreaks go on, the larger they are."
        )
    if _is_crowded(results):
        how = f"Each setting is a blue dot, placed by its R. {words.R} Black dots are exact values."
    else:
        exact = "dashes" if _by_name(results) else "solid lines"
        how = sentences(
            f"Marks are simulated, and {exact} are exact values from theory.",
            vaccines.remark_on_marks(results),
            remarks_on_axes(results),
        )
    parts = [f"Left: the share of runs that had died out {words.by_the_end(results)}.", right]
    if _is_logarithmic(means):
        parts.append("That axis is logarithmic, so a mean of 0 cannot show on it.")
    if results.summary["mean"].isna().any():
        parts.append(f"{words.runs_were_stopped(results)} Where any was, there may be no mean.")
    parts.append(how)
    if words.share_their_luck(results):
        parts.append("Every setting met the same luck, so they tend to stray from theory together.")
    return sentences(*parts)


def _by_name(results: Results[Outbreak]) -> bool:
    """Whether the x axis has names, between which no line is drawn."""
    return is_categorical(results.swept[main_key(results)])


def _is_crowded(results: Results[Outbreak]) -> bool:
    """Whether there would be too many lines, so that the points go against R."""
    return len(results.summary) > MOST_LINES * len(results.swept[main_key(results)])


def _have_one_mean(summary: pd.DataFrame) -> bool:
    """As in a sweep of superspreading, where only the runs that go on tell the points apart."""
    means = summary["mean_exact"]
    extinct = summary["extinct_exact"]
    return (
        np.allclose(means, means.iloc[0], atol=0) and np.ptp(extinct) > 0.01 and extinct.max() < 1
    )


def _last_means(summary: pd.DataFrame) -> pd.DataFrame:
    """The summary, with the means that the figure shows."""
    if not _have_one_mean(summary):
        return summary
    return summary.assign(
        mean=summary["mean"] / (1 - summary["extinct"]),
        mean_exact=summary["mean_exact"] / (1 - summary["extinct_exact"]),
    )


def _is_logarithmic(summary: pd.DataFrame) -> bool:
    means = summary["mean_exact"]
    return means.max() > 30 * means.min()


def _with_theory(results: Results[Outbreak]) -> Figure:
    figure = new_figure(10, 4.8)
    left, right = figure.subplots(1, 2)
    summary = _last_means(results.summary)
    for axes, column in [(left, "extinct"), (right, "mean")]:
        if _is_crowded(results):
            _against_r(axes, summary, column)
        else:
            against(axes, results, summary, column, exact=f"{column}_exact")
            vaccines.mark_critical(axes, results)

    left.set_ylabel("runs that died out")
    share_axis(left)
    whose = ",\nin runs still going" if _have_one_mean(results.summary) else ""
    right.set_ylabel(f"mean cases in the last generation{whose}")
    if _is_logarithmic(summary):
        log_cases(right, summary["runs"].max())
    else:
        _from_zero(right)
    legend_below(figure)
    return figure


def _against_r(axes: Axes, summary: pd.DataFrame, column: str) -> None:
    r = summary["R"]
    axes.plot(r, summary[column], "o", color=SIMULATED, ms=4, alpha=0.6, mew=0, label="simulated")
    axes.plot(r, summary[f"{column}_exact"], ".", color=EXACT, ms=2, label="exact")
    axes.axvline(1, color=VERMILION, ls="--", lw=1, label="R = 1")
    axes.set_xlabel("R")


def _from_zero(axes: Axes) -> None:
    axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    axes.yaxis.set_major_formatter(plain_numbers())


# Deaths


def sweeps_deaths(results: Results[Outbreak]) -> bool:
    """Strategies alone are compared in a figure of their own."""
    known = "deaths" in results.summary and results.summary["deaths"].notna().all()
    return known and bool(set(results.swept) - {"strategy"})


def deaths_panel(results: Results[Outbreak]) -> Panel:
    caption = sentences(
        f"The {Total('deaths', 'deaths', results).label}, over every run.",
        Extent.of(results).caveat,
        "A group's fatality is the chance that a case in it dies.",
        remarks_on_axes(results),
    )
    return Panel("deaths", "Deaths", caption, partial(_draw_deaths, results))


def _draw_deaths(results: Results[Outbreak]) -> Figure:
    figure = new_figure(8, 4.6)
    axes = figure.subplots()
    against(axes, results, results.summary, "deaths")
    axes.set(ylabel=Total("deaths", "deaths", results).label, ylim=(0, None))
    legend_below(figure)
    return figure


# How far outbreaks get. It needs no more of a run than that it reached its limit of cases


def sizes_panel(results: Results[Outbreak]) -> Panel:
    points = comparable_points(results, MOST_POINTS)
    caption = sentences(
        "For each number of cases along the bottom, on a logarithmic axis, the share of runs that "
        f"had at least so many {words.by_the_end(results)}.",
        words.runs_were_stopped(results),
        how_many_shown(points, results),
    )
    return Panel("sizes", "How far outbreaks get", caption, partial(_draw_sizes, results, points))


def _draw_sizes(results: Results[Outbreak], points: list[Results[Outbreak]]) -> Figure:
    figure = new_figure(10, 4.8)
    axes = figure.subplots()
    for point in points:
        sizes = np.sort(point.first_runs()["size"].to_numpy())
        most = min(sizes[-1] + 1, point.model.limits(point.engine).max_cases)
        cases = np.unique(np.geomspace(max(point.model.seeds, 1), most, STEPS).round())
        reached = 1 - np.searchsorted(sizes, cases) / len(sizes)
        # Matplotlib leaves out a label that starts with an underscore, but not with a space.
        axes.plot(cases, reached, label=f" {title_of(results, point)}")
    log_scale(axes, "x")
    axes.set(xlabel="cases in all", ylabel="runs with at least so many")
    share_axis(axes)
    legend_below(figure)
    return figure


# Each strategy against the first


def asks_which_strategy(results: Results[Outbreak]) -> bool:
    return list(results.swept) == ["strategy"]


def strategies_panel(results: Results[Outbreak]) -> Panel:
    table = results.compare()[:MOST_STRATEGIES]
    measures = _telling_measures(table)
    parts = [f"Each strategy is compared with the first, “{table['strategy'].iloc[0]}”."]
    if set(measures) & set(SHARES):
        parts.append(one_threshold(table) or words.what_contained_means(results))
    if averted := [measure for measure in measures if measure not in SHARES]:
        parts.append("Averted means how many fewer there were than with the first, on average.")
        if (table[averted] < 0).any(axis=None):
            parts.append("Below 0, there were more.")
    if results.summary["runs"].max() > 1:
        parts.append(
            "Blue bars, which may hide behind their dots, are 95% intervals: where the value would "
            "probably lie with endless runs."
        )
    if words.share_their_luck(results):
        parts.append("Every strategy met the same luck, run for run.")
    parts.append(only_postponed(results, table))
    if len(results.summary) > MOST_STRATEGIES:
        parts.append(f"These are the first {MOST_STRATEGIES}: comparison.csv has them all.")
    draw = partial(_draw_strategies, table, measures)
    return Panel("strategies", "Strategies compared", sentences(*parts), draw)


def _telling_measures(table: pd.DataFrame) -> list[str]:
    """Those in which the strategies differ or, if they differ in none, all that are known."""
    known = [measure for measure in MEASURES if measure in table and table[measure].notna().any()]
    return [measure for measure in known if table[measure].nunique() > 1] or known


def _draw_strategies(table: pd.DataFrame, measures: list[str]) -> Figure:
    figure = new_figure(11, 1.4 + 0.5 * len(table))
    (grid,) = figure.subplots(1, len(measures), sharey=True, squeeze=False)
    y = -np.arange(len(table))
    for axes, measure in zip(grid, measures, strict=True):
        axes.axvline(0, color=FAINT)
        axes.hlines(y, table[f"{measure}_low"], table[f"{measure}_high"], color=SIMULATED, lw=2.5)
        axes.plot(table[measure], y, "o", color=EXACT, ms=5)
        axes.set(xlabel=MEASURES[measure], ylim=(y[-1] - 0.6, 0.6))
        axes.grid(axis="y", color=FAINT, lw=0.6)
        if measure in SHARES:
            axes.xaxis.set_major_formatter(percent())
    grid[0].set_yticks(y, [textwrap.fill(literal(name)[:60], 30) for name in table["strategy"]])
    return figure
