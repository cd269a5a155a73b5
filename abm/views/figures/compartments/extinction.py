"""How soon the disease dies out, against the coverage."""

import math
from functools import partial

from abm.compartments.parameters import Compartments
from abm.studies.results import Results
from abm.views.figures.compartments import terms, thresholds
from abm.views.figures.scales import share_axis
from abm.views.figures.sweeps import against
from abm.views.style import EXACT, Figure, Panel, legend_below, new_figure, percent, sentences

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
    parts = [
        "A run has died out when nobody is infected any more.",
        "Left: the time by which half the runs had died out.",
    ]
    if summary["median_extinction_time"].isna().any():
        parts.append("A point is missing where half or more were still going at the end.")
    parts.append("Right: the share of runs that had died out by the end.")
    parts += terms.on_keys(results.swept, results.points[:1])
    critical = _critical_coverage(results)
    if critical <= 1:
        parts.append(f"The dashed line, at {critical:.0%}, is {thresholds.CRITICAL}.")
        parts += thresholds.on_limits(results)
        if summary.loc[summary["coverage"] < critical, "extinct"].max() > 0:
            parts.append("Runs died out below it too: by chance, the last cases infect nobody.")
    draw = partial(_draw, results, critical)
    return Panel("extinction", "How soon the disease dies out", sentences(*parts), draw)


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
    share_axis(grid[1])
    legend_below(figure)
    return figure
