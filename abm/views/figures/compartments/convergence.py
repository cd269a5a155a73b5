"""How runs approach the ODE as the population grows, or as the step shrinks."""

from functools import partial
from typing import NamedTuple

import numpy as np

from abm.compartments.parameters import Compartments
from abm.studies.results import Results
from abm.views.figures.sweep_axes import against
from abm.views.style import EXACT, Figure, Panel, legend_below, log_scale, new_figure


class PowerLaw(NamedTuple):
    name: str
    power: float


DISTANCE_FALLS_AS = {"population": PowerLaw("1/√N", -0.5), "step": PowerLaw("the step", 1)}


def swept_key(results: Results[Compartments]) -> str | None:
    """The key of this sweep, if any, along which the runs should approach the ODE."""
    if "distance_from_ode" not in results.summary:
        return None
    swept = results.swept
    return next((key for key in DISTANCE_FALLS_AS if key in swept), None)


def panel(results: Results[Compartments], key: str) -> Panel:
    law = DISTANCE_FALLS_AS[key]
    return Panel(
        "convergence",
        "Approaching the ODE",
        f"The root-mean-square distance from the ODE, as a share of N, falls as {law.name}.",
        partial(_draw, results, key),
    )


def _draw(results: Results[Compartments], key: str) -> Figure:
    figure = new_figure(7, 4.4)
    axes = figure.subplots()
    summary = results.summary.dropna(subset="distance_from_ode")
    against(axes, results, summary, "distance_from_ode", key)

    law = DISTANCE_FALLS_AS[key]
    level = (summary["distance_from_ode"] / summary[key] ** law.power).median()
    ends = np.array([summary[key].min(), summary[key].max()], float)
    axes.plot(ends, level * ends**law.power, "--", color=EXACT, lw=1, label=f"slope of {law.name}")
    log_scale(axes, "x")
    if level > 0:
        log_scale(axes)
    axes.set_ylabel("distance from the ODE")
    legend_below(figure)
    return figure
