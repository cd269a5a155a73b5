"""How runs approach the ODE as the population grows, or as the step shrinks."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.compartments.parameters import Compartments
from abm.studies.kinds.kind import WITH_INDIVIDUALS
from abm.studies.results import Results
from abm.views.figures.compartments import terms
from abm.views.figures.sweeps import against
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


def swept_key(results: Results[Compartments]) -> str | None:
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


def panel(results: Results[Compartments], key: str) -> Panel:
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
    draw = partial(_draw, results, key, has_law)
    heading = "How close the runs come to the equations"
    return Panel("convergence", heading, sentences(*parts), draw).reported_if(has_law)


def _draw(results: Results[Compartments], key: str, has_law: bool) -> Figure:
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
