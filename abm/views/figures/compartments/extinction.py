"""How soon the disease dies out, against the coverage."""

from functools import partial

from abm.compartments.parameters import Compartments
from abm.studies.results import Results
from abm.views.figures.compartments.thresholds import critical_coverage
from abm.views.figures.sweep_axes import against
from abm.views.style import EXACT, Figure, Panel, legend_below, new_figure

MEASURES = {
    "median_extinction_time": "median time to extinction",
    "extinct": "share of runs extinct by the end",
}


def can_be_shown(results: Results[Compartments]) -> bool:
    summary = results.summary
    if "coverage" not in results.swept or "median_extinction_time" not in summary:
        return False
    if isinstance(results.swept["coverage"][0], str):  # It goes by group.
        return False
    return summary["median_extinction_time"].notna().any()


def panel(results: Results[Compartments]) -> Panel:
    return Panel(
        "extinction",
        "Time to extinction",
        "In a small population the disease dies out by chance even below the critical "
        "coverage. A median is left out where over half the runs were still going at the end.",
        partial(_draw, results),
    )


def _draw(results: Results[Compartments]) -> Figure:
    figure = new_figure(10, 4.6)
    grid = figure.subplots(1, 2, sharex=True)
    critical = critical_coverage(results.points[0].model)
    for axes, (measure, label) in zip(grid, MEASURES.items(), strict=True):
        against(axes, results, results.summary, measure, "coverage")
        if critical <= 1:
            axes.axvline(critical, color=EXACT, ls="--", lw=1, label="critical coverage")
        axes.set(ylabel=label, ylim=(0, None))
    legend_below(figure)
    return figure
