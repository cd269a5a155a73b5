"""The points of a compartment model's sweep together."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from abm.compartments.parameters import Compartments
from abm.studies.kinds.kind import WITH_INDIVIDUALS
from abm.studies.results import Results
from abm.views.figures.compartments import terms
from abm.views.figures.compartments.series import (
    MOST_POINTS,
    is_logarithmic,
    on_missed_peaks,
    share_infected,
)
from abm.views.figures.series import Curve, Plot, clock_for, draw_plot, has_many_runs
from abm.views.figures.sweeps import against, colours_of, how_many_shown, remarks_on_axes, title_of
from abm.views.findings.statistics import Extent
from abm.views.spacing import evenly
from abm.views.style import (
    EXACT,
    Figure,
    Panel,
    legend_below,
    log_scale,
    new_figure,
    percent,
    sentences,
)

Points = list[Results[Compartments]]


# The people infected over time, and the toll at the end


def panel(results: Results[Compartments]) -> Panel:
    points = evenly(results.points, MOST_POINTS)
    parts = ["Left: the share of the population that is infected at each time."]
    parts += [*terms.on_infected(points), on_missed_peaks(points)]
    if is_logarithmic(points):
        parts.append(f"The scale is {terms.LOGARITHMIC}.")
    parts.append(how_many_shown(points, results))
    tolls = _tolls(results)
    parts.append(f"Right: the {tolls.name}, added up from the start to {Extent.of(results).end}.")
    if terms.scale_of(results.points).in_shares and tolls.max() > 1 + 1e-6:
        parts.append("They pass 100% where people are born, or are infected again.")
    if has_many_runs(points):
        parts.append("Both are means over all the runs.")
        if "took_off" in results.summary and results.summary["took_off"].lt(1).any():
            parts.append("Some did not take off, and those that did went higher.")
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
    end = max(point.model.duration for point in points)
    draw_plot(axes, Plot(curves, end, clock=clock_for(points)))
    scale = terms.scale_of(points)._replace(in_shares=True)
    if is_logarithmic(points):
        scale.logarithmic(axes, "infected")
    else:
        scale.linear(axes, "infected")


def _toll(axes: Axes, results: Results[Compartments]) -> None:
    tolls = _tolls(results)
    against(axes, results, results.summary.assign(_toll=tolls), "_toll")
    terms.scale_of(results.points).linear(axes, f"{tolls.name} by {Extent.of(results).end}")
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


# How runs approach the ODE as the population grows, or as the step shrinks


class PowerLaw(NamedTuple):
    power: float
    engines: tuple[str, ...]
    """Those that it holds for."""
    in_words: str
    when: str


DISTANCE_FALLS_AS = {
    "population": PowerLaw(
        -0.5,
        WITH_INDIVIDUALS,
        "100 times the people, a tenth of the gap",
        "in large populations with many first cases",
    ),
    "step": PowerLaw(1, ("difference",), "half the step, half the gap", "for short steps"),
}


def convergence_key(results: Results[Compartments]) -> str | None:
    """The swept key, if any, to show the distance against: rather one along which it falls."""
    if "distance_from_ode" not in results.summary:
        return None
    keys = [key for key in DISTANCE_FALLS_AS if key in results.swept]
    return max(keys, key=partial(_should_fall, results), default=None)


def _measured(results: Results[Compartments]) -> pd.DataFrame:
    return results.summary.dropna(subset="distance_from_ode")


def _should_fall(results: Results[Compartments], key: str) -> bool:
    return bool(_measured(results)["engine"].isin(DISTANCE_FALLS_AS[key].engines).all())


def _has_gaps(results: Results[Compartments]) -> bool:
    return bool(_measured(results)["distance_from_ode"].median() > 0)


def convergence_panel(results: Results[Compartments], key: str) -> Panel:
    parts = [
        f"The typical gap between a run and the exact solution of {terms.EQUATIONS}.",
        "It is the root-mean-square difference over all compartments and times, as a share of the "
        "population.",
        *terms.on_keys(results.swept, results.points[:1]),
    ]
    if _has_gaps(results):
        parts.append(f"Both scales are {terms.LOGARITHMIC}.")
    has_law = _should_fall(results, key) and _has_gaps(results)
    if has_law:
        law = DISTANCE_FALLS_AS[key]
        parts.append(f"The dashed line has the slope to expect {law.when}: {law.in_words}.")
    draw = partial(_draw_convergence, results, key, has_law)
    heading = "How close the runs come to the equations"
    return Panel("convergence", heading, sentences(*parts), draw).reported_if(has_law)


def _draw_convergence(results: Results[Compartments], key: str, has_law: bool) -> Figure:
    figure = new_figure(8, 4.6)
    axes = figure.subplots()
    summary = _measured(results)
    against(axes, results, summary, "distance_from_ode", key)
    if has_law:
        law = DISTANCE_FALLS_AS[key]
        level = (summary["distance_from_ode"] / summary[key] ** law.power).median()
        ends = np.array([summary[key].min(), summary[key].max()], float)
        axes.plot(ends, level * ends**law.power, "--", color=EXACT, lw=1, label=law.in_words)
    log_scale(axes, "x")
    if _has_gaps(results):
        log_scale(axes)
    axes.set_ylabel("gap from the equations,\nas a share of the population")
    axes.yaxis.set_major_formatter(percent())
    legend_below(figure)
    return figure
