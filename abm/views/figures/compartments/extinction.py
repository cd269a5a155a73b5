"""How soon the disease dies out, against the coverage."""

import math
from functools import partial

from abm.compartments.parameters import Compartments
from abm.studies.results import Results
from abm.views.figures.compartments import terms, thresholds
from abm.views.figures.sweep_axes import against
from abm.views.style import EXACT, Figure, Panel, legend_below, new_figure, percent

MEASURES = {
    "median_extinction_time": "time by which half the runs died out",
    "extinct": "runs that died out by the end",
}


def can_be_shown(results: Results[Compartments]) -> bool:
    summary = results.summary
    if "coverage" not in results.swept or "median_extinction_time" not in summary:
        return False
    if isinstance(results.swept["coverage"][0], str):  # It goes by group.
        return False
    return summary["median_extinction_time"].notna().any()


def panel(results: Results[Compartments]) -> Panel:
    summary = results.summary
    sentences = [
        "A run has died out when nobody is infected any more.",
        "Left: the time by which half the runs had died out.",
    ]
    if summary["median_extinction_time"].isna().any():
        sentences.append("A point is missing where half or more were still going at the end.")
    sentences.append("Right: the share of runs that had died out by the end.")
    sentences += terms.on_keys(results.swept, results.points[:1])
    critical = _critical_coverage(results)
    if critical <= 1:
        sentences.append(f"The dashed line, at {critical:.0%}, is {thresholds.CRITICAL}.")
        sentences += thresholds.on_limits(results)
        if summary.loc[summary["coverage"] < critical, "extinct"].max() > 0:
            sentences.append("Runs died out below it too: by chance, the last cases infect nobody.")
    draw = partial(_draw, results, critical)
    return Panel("extinction", "How soon the disease dies out", " ".join(sentences), draw)


def _critical_coverage(results: Results[Compartments]) -> float:
    """NaN unless all the points have the same."""
    if not thresholds.have_one_threshold(results):
        return math.nan
    return thresholds.critical_coverage(results.points[0].model)


def _draw(results: Results[Compartments], critical: float) -> Figure:
    figure = new_figure(10, 4.6)
    grid = figure.subplots(1, 2, sharex=True)
    for axes, (measure, label) in zip(grid, MEASURES.items(), strict=True):
        against(axes, results, results.summary, measure, "coverage")
        if critical <= 1:
            axes.axvline(critical, color=EXACT, ls="--", lw=1, label="critical coverage")
        axes.set(ylabel=label, ylim=(0, None))
        axes.xaxis.set_major_formatter(percent())
    grid[1].set_ylim(-0.03, 1.03)
    grid[1].yaxis.set_major_formatter(percent())
    legend_below(figure)
    return figure
