"""The points of a sweep together: the people infected over time, and the toll at the end."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from abm.compartments.parameters import Compartments
from abm.studies.results import Results
from abm.views.figures.compartments import scales, terms
from abm.views.figures.compartments.trajectories import MOST_POINTS, colours_of, share_infected
from abm.views.figures.point_names import title_of
from abm.views.figures.sweep_axes import against, remarks_on_axes
from abm.views.spacing import evenly
from abm.views.style import Figure, Panel, legend_below, new_figure

Points = list[Results[Compartments]]


def panel(results: Results[Compartments]) -> Panel:
    points = evenly(results.points, MOST_POINTS)
    sentences = ["Left: the share of the population that is infected at each time."]
    sentences += terms.on_infected(points)
    if is_logarithmic(points):
        sentences.append(f"The scale is {terms.LOGARITHMIC}.")
    sentences += terms.on_choice(results, points)
    tolls = _tolls(results)
    sentences.append(f"Right: the {tolls.name}, added up from start to end.")
    if _as_shares(results) and tolls.max() > 1 + 1e-6:
        sentences.append("They pass 100% where people are born, or are infected again.")
    if terms.has_many_runs(points):
        sentences.append("Both are means over the runs.")
    sentences += filter(None, [remarks_on_axes(results)])
    sentences += terms.on_keys(results.swept, points)
    heading = "The strategies compared" if "strategy" in results.swept else "The settings compared"
    panel = Panel("sweep", heading, " ".join(sentences), partial(_draw, results, points))
    return panel.reported_if(_shares(points).max() > 0 or tolls.max() > 0)


def is_logarithmic(points: Points) -> bool:
    """With a vaccine, what matters is whether a small share keeps on falling."""
    model = points[0].model
    vaccinates = model.pulse is not None or "coverage" in model.values()
    return vaccinates and scales.spans_widely(_shares(points))


def _shares(points: Points) -> np.ndarray:
    return np.concatenate([share_infected(point) for point in points])


def _draw(results: Results[Compartments], points: Points) -> Figure:
    figure = new_figure(11, 5)
    left, right = figure.subplots(1, 2, width_ratios=[3, 2])
    _prevalence(left, results, points)
    _toll(right, results)
    curves, _ = left.get_legend_handles_labels()
    legend_below(figure, curves)
    return figure


def _prevalence(axes: Axes, results: Results[Compartments], points: Points) -> None:
    for point, colour in zip(points, colours_of(results, len(points)), strict=True):
        times = point.trajectories["time"]
        axes.plot(times, share_infected(point), color=colour, label=title_of(results, point))
    axes.set_xlabel("time")
    if is_logarithmic(points):
        scales.logarithmic(axes, "infected", True, _shares(points).max())
    else:
        scales.linear(axes, "infected", True, terms.members(points[0].model))


def _toll(axes: Axes, results: Results[Compartments]) -> None:
    tolls = _tolls(results)
    against(axes, results, results.summary.assign(_toll=tolls), "_toll")
    members = terms.members(results.points[0].model)
    scales.linear(axes, f"{tolls.name} by the end", _as_shares(results), members)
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
    return tolls / _people(results) if _as_shares(results) else tolls


def _people(results: Results[Compartments]) -> np.ndarray:
    return np.array([point.model.people for point in results.points])


def _as_shares(results: Results[Compartments]) -> bool:
    return scales.as_shares([point.model for point in results.points])
