"""The points of a sweep together: the people infected over time, and the toll at the end."""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from abm.compartments.parameters import Compartments
from abm.studies.results import Results
from abm.views.figures.compartments import terms
from abm.views.figures.compartments.series import (
    MOST_POINTS,
    is_logarithmic,
    share_infected,
)
from abm.views.figures.series import (
    Curve,
    Plot,
    draw_plot,
    has_many_runs,
)
from abm.views.figures.sweeps import against, colours_of, how_many_shown, remarks_on_axes, title_of
from abm.views.spacing import evenly
from abm.views.style import Figure, Panel, legend_below, new_figure, sentences

Points = list[Results[Compartments]]


def panel(results: Results[Compartments]) -> Panel:
    points = evenly(results.points, MOST_POINTS)
    parts = ["Left: the share of the population that is infected at each time."]
    parts += terms.on_infected(points)
    if is_logarithmic(points):
        parts.append(f"The scale is {terms.LOGARITHMIC}.")
    parts.append(how_many_shown(points, results))
    tolls = _tolls(results)
    parts.append(f"Right: the {tolls.name}, added up from start to end.")
    if terms.scale_of(results.points).in_shares and tolls.max() > 1 + 1e-6:
        parts.append("They pass 100% where people are born, or are infected again.")
    if has_many_runs(points):
        parts.append("Both are means over the runs.")
    parts.append(remarks_on_axes(results))
    parts += terms.on_keys(results.swept, points)
    heading = "The strategies compared" if "strategy" in results.swept else "The settings compared"
    panel = Panel("sweep", heading, sentences(*parts), partial(_draw, results, points))
    return panel.reported_if(
        any(share_infected(point).any() for point in points) or tolls.max() > 0
    )


def _draw(results: Results[Compartments], points: Points) -> Figure:
    figure = new_figure(11, 5)
    left, right = figure.subplots(1, 2, width_ratios=[3, 2])
    _prevalence(left, results, points)
    _toll(right, results)
    curves, _ = left.get_legend_handles_labels()
    legend_below(figure, curves)
    return figure


def _prevalence(axes: Axes, results: Results[Compartments], points: Points) -> None:
    curves = [
        Curve(share_infected(point).to_frame("mean"), title_of(results, point), colour)
        for point, colour in zip(points, colours_of(results, len(points)), strict=True)
    ]
    draw_plot(axes, Plot(curves, max(point.model.duration for point in points)))
    scale = terms.scale_of(points)._replace(in_shares=True)
    if is_logarithmic(points):
        scale.logarithmic(axes, "infected")
    else:
        scale.linear(axes, "infected")


def _toll(axes: Axes, results: Results[Compartments]) -> None:
    tolls = _tolls(results)
    against(axes, results, results.summary.assign(_toll=tolls), "_toll")
    terms.scale_of(results.points).linear(axes, f"{tolls.name} by the end")
    if len(results.swept) > 1:
        axes.legend(fontsize=8)


def _tolls(results: Results[Compartments]) -> pd.Series:
    """Each point's deaths if all have some to count, or else its infections, under that name."""
    summary = results.summary
    columns = ["deaths"]
    if terms.counts_deaths(results.points[0].model):
        columns.append("final_D")
    deaths = (
        summary.drop(columns=list(results.swept), errors="ignore").filter(columns).dropna(axis=1)
    )
    tolls = deaths.iloc[:, 0].rename("deaths") if deaths.size else summary["infections"]
    points = results.points
    return tolls / list(map(terms.scale_of(points).unit, points))
