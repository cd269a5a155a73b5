"""Every point of a sweep at once: how often outbreaks end, and how large they grow."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from abm.outbreak.parameters import Outbreak
from abm.studies.results import Results
from abm.views.figures.outbreaks import herd_immunity, words
from abm.views.figures.outbreaks.generations import log_cases
from abm.views.figures.scales import share_axis
from abm.views.figures.sweeps import MOST_LINES, against, is_categorical, main_key, remarks_on_axes
from abm.views.style import (
    EXACT,
    SIMULATED,
    VERMILION,
    Figure,
    Panel,
    legend_below,
    new_figure,
    plain_numbers,
    sentences,
)

HEADING = "Every setting at a glance"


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
    beside = "Right: the mean number of cases in all, over every run."
    return _containment_panel(results, beside, {"mean_size": "mean cases in all"})


def panel_by_calendar(results: Results[Outbreak]) -> Panel:
    if results.summary["peak_incidence"].isna().any():
        return _containment_panel(results, "", {})
    beside = (
        "A run's peak is the step of time in which it had the most new infections. Middle: their "
        "mean number at the peak. Right: the time by which half of the runs had peaked. Both leave "
        "out the contained runs, unless all were contained."
    )
    labels = {
        "peak_incidence": "new infections at the peak",
        "peak_incidence_time": "time of the peak",
    }
    return _containment_panel(results, beside, labels)


def _containment_panel(results: Results[Outbreak], beside: str, labels: dict[str, str]) -> Panel:
    """The share contained, then the columns that have `labels`, which `beside` explains."""
    caption = sentences(
        f"{'Left: the' if labels else 'The'} share of runs that were contained.",
        words.what_contained_means(results),
        beside,
        "" if _by_name(results) else "Marks are simulated, and solid lines only join them.",
        herd_immunity.remark_on_marks(results),
        remarks_on_axes(results),
    )
    return Panel("sweep", HEADING, caption, partial(_draw_containment, results, labels))


def _draw_containment(results: Results[Outbreak], labels: dict[str, str]) -> Figure:
    labels = {"contained": "runs contained"} | labels
    figure = new_figure(min(6.5 + 1.5 * len(labels), 11), 4.8)
    (row,) = figure.subplots(1, len(labels), squeeze=False)
    for axes, (column, label) in zip(row, labels.items(), strict=True):
        against(axes, results, results.summary, column)
        herd_immunity.mark(axes, results)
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
            herd_immunity.remark_on_marks(results),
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
            herd_immunity.mark(axes, results)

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
