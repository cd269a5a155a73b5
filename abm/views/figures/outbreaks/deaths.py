"""Deaths across a sweep."""

from functools import partial

from abm.outbreak.parameters import Outbreak
from abm.studies.results import Results
from abm.views.figures.sweeps import against, remarks_on_axes
from abm.views.style import Figure, Panel, legend_below, new_figure, sentences


def can_be_swept(results: Results[Outbreak]) -> bool:
    """Strategies alone are compared in a figure of their own."""
    known = "deaths" in results.summary and results.summary["deaths"].notna().all()
    return known and bool(set(results.swept) - {"strategy"})


def panel(results: Results[Outbreak]) -> Panel:
    caption = sentences(
        "The mean number of deaths in a run. A group's fatality is the chance that a case in it "
        "dies.",
        remarks_on_axes(results),
    )
    if ongoing := results.summary["ongoing"].max():
        caption += f" Up to {100 * ongoing:.3g}% of runs were still going, with more to come."
    return Panel("deaths", "Deaths", caption, partial(_draw, results))


def _draw(results: Results[Outbreak]) -> Figure:
    figure = new_figure(8, 4.6)
    axes = figure.subplots()
    against(axes, results, results.summary, "deaths")
    axes.set(ylabel="mean deaths", ylim=(0, None))
    legend_below(figure)
    return figure
