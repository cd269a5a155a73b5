"""How many newborns a compartment model needs vaccinated, from theory alone."""

import math
from functools import partial

import numpy as np

from abm.compartments.parameters import Compartments
from abm.compartments.theory import CompartmentTheory
from abm.core.numbers import or_nan
from abm.studies.results import Results
from abm.views.figures.compartments import terms
from abm.views.style import (
    EXACT,
    FAINT,
    SIMULATED,
    Figure,
    Panel,
    legend_below,
    new_figure,
    percent,
    sentences,
)

CRITICAL = (
    "the critical coverage, above which a case infects fewer than one other in the long run, so "
    "that the disease cannot last"
)


def critical_coverage(model: Compartments, **changes: float) -> float:
    changed = model.fixed_at(model.values() | changes)
    return or_nan(CompartmentTheory(changed).critical_coverage)


def have_one_threshold(results: Results[Compartments]) -> bool:
    """Whether the critical coverage depends on none of the swept keys."""
    return set(results.swept) <= {"coverage", "population", "duration", "step", "engine"}


def on_limits(results: Results[Compartments]) -> list[str]:
    """What a critical coverage that is worked out for the first point does not hold for."""
    parts = []
    if results.points[0].model.schedule:
        parts.append("It leaves out the changes that the schedule makes.")
    if not have_one_threshold(results):
        parts.append("It is worked out for the first of the settings compared.")
    return parts


def vaccinates_newborns(model: Compartments) -> bool:
    """Whether it can, with no pulses or groups, against a disease that has an R0 to vary."""
    if model.model not in ("sir_births", "booster") or model.pulse or model.groups:
        return False
    return 0 < or_nan(CompartmentTheory(model).R0) < math.inf


def coverage_panel(model: Compartments, results: Results[Compartments]) -> Panel:
    dots = _dots(model, results)
    own_r0 = dots[0][0]
    critical = critical_coverage(model)
    needed = f"it is {critical:.0%}" if critical <= 1 else "no coverage is enough"
    parts = [
        f"Coverage is {terms.PARAMETERS['coverage']}, and R₀ is {terms.R0}.",
        f"Theory gives {CRITICAL}.",
        f"At R₀ = {own_r0:.3g} {needed}.",
        *on_limits(results),
        "Dots mark what was simulated." if len(set(dots)) > 1 else "The dot is what was simulated.",
    ]
    if len(dots) < len(results.summary):
        parts.append("Settings that differ in more than R₀ and coverage have no dot.")
    draw = partial(_draw_coverage, model, dots)
    panel = Panel("threshold", "How many newborns to vaccinate", sentences(*parts), draw)
    return panel.reported_if(any(coverage > 0 for _, coverage in dots))


def _dots(model: Compartments, results: Results[Compartments]) -> list[tuple[float, float]]:
    """The R0 and coverage of each point that this model's curve holds for."""
    curve = _what_shapes_the_curve(model)
    return [
        (r0, point.model.values()["coverage"])
        for point, r0 in zip(results.points, results.summary["R0"], strict=True)
        if _what_shapes_the_curve(point.model) == curve
    ]


def _what_shapes_the_curve(model: Compartments) -> tuple:
    on_the_axes = ("beta", "contacts", "p", "r0", "coverage")
    others = {key: value for key, value in model.parameters.items() if key not in on_the_axes}
    return model.model, others, model.pulse, model.groups, model.stages


def _draw_coverage(model: Compartments, dots: list[tuple[float, float]]) -> Figure:
    simulated_r0, coverages = zip(*dots, strict=True)
    highest = max(20, 1.2 * max(simulated_r0))
    r0 = np.append(np.linspace(0.01, 0.95, 12), np.geomspace(1, highest, 60))
    betas = model.values()["beta"] * r0 / simulated_r0[0]
    off_the_top = 2
    needed = np.minimum([critical_coverage(model, beta=beta) for beta in betas], off_the_top)

    figure = new_figure(7.5, 4.4)
    axes = figure.subplots()
    axes.fill_between(
        r0, needed, off_the_top, color=FAINT, alpha=0.6, lw=0, label="the disease cannot last"
    )
    axes.plot(r0, needed, color=EXACT, label="critical coverage")
    axes.plot(simulated_r0, coverages, "o", color=SIMULATED, clip_on=False, label="simulated here")
    axes.set(xlabel="R₀", ylabel="newborns vaccinated (coverage)", ylim=(0, 1), xlim=(0, highest))
    axes.yaxis.set_major_formatter(percent())
    legend_below(figure)
    return figure
