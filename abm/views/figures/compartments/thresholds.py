"""How much vaccination a compartment model needs, from theory alone."""

import math
from functools import partial

import numpy as np

from abm.compartments.parameters import Compartments
from abm.compartments.theory import CompartmentTheory
from abm.core.numbers import or_nan
from abm.studies.results import Results
from abm.views.style import (
    EXACT,
    FAINT,
    SIMULATED,
    VERMILION,
    Figure,
    Panel,
    legend_below,
    new_figure,
    percent,
)


def critical_coverage(model: Compartments, **changes: float) -> float:
    changed = model.fixed_at(model.values() | changes)
    return or_nan(CompartmentTheory(changed).critical_coverage)


def _saying_where(caption: str, results: Results[Compartments]) -> str:
    if results.points[0].model.schedule:
        caption += " It is for the parameters outside the schedule."
    # The critical coverage depends on neither of these.
    if set(results.swept) <= {"coverage", "population"}:
        return caption
    return f"{caption} Drawn for the sweep's first point."


def vaccinates_newborns(model: Compartments) -> bool:
    """Whether it does so with no pulses or groups, against a disease that has an R0 to vary."""
    if model.model not in ("sir_births", "booster") or model.pulse or model.groups:
        return False
    return 0 < or_nan(CompartmentTheory(model).R0) < math.inf


def coverage_panel(model: Compartments, results: Results[Compartments]) -> Panel:
    caption = "The share of newborns to vaccinate for elimination, as transmission varies."
    return Panel(
        "threshold",
        "Critical coverage",
        _saying_where(caption, results),
        partial(_draw_coverage, model, results),
    )


def _draw_coverage(model: Compartments, results: Results[Compartments]) -> Figure:
    own_r0 = or_nan(CompartmentTheory(model).R0)
    r0 = np.geomspace(1, max(20, 1.2 * own_r0), 60)
    betas = model.values()["beta"] * r0 / own_r0
    off_the_top = 2
    needed = np.minimum([critical_coverage(model, beta=beta) for beta in betas], off_the_top)
    coverages = [point.model.values()["coverage"] for point in results.points]

    figure = new_figure(7, 4.4)
    axes = figure.subplots()
    axes.fill_between(r0, needed, off_the_top, color=FAINT, alpha=0.6, lw=0, label="eliminated")
    axes.plot(r0, needed, color=EXACT, label="critical coverage")
    simulated_r0 = results.summary["R0"]
    axes.plot(simulated_r0, coverages, "o", color=SIMULATED, clip_on=False, label="simulated here")
    axes.set(xlabel="R₀", ylabel="coverage", ylim=(0, 1), xlim=(1, r0[-1]))
    axes.yaxis.set_major_formatter(percent())
    legend_below(figure)
    return figure


def gives_boosters(model: Compartments) -> bool:
    return model.model == "booster" and not model.groups and _booster_effort(model) > 0


def _booster_effort(model: Compartments) -> float:
    return model.parameters["xi"] + model.parameters["rho"]


def booster_panel(model: Compartments, results: Results[Compartments]) -> Panel:
    caption = (
        "Critical coverage for a booster effort η, of which a share f goes to the unprotected "
        "(ξ = fη) and the rest to those already vaccinated (ρ = (1 − f)η)."
    )
    return Panel(
        "boosters",
        "The booster map",
        _saying_where(caption, results),
        partial(_draw_boosters, model),
    )


def _draw_boosters(model: Compartments) -> Figure:
    own_effort = _booster_effort(model)
    own_share = model.parameters["xi"] / own_effort
    efforts = np.linspace(0.03, 1.5, 26) ** 2 * own_effort
    shares = np.linspace(0, 1, 27)
    needed = [
        [critical_coverage(model, xi=f * eta, rho=(1 - f) * eta) for eta in efforts] for f in shares
    ]

    figure = new_figure(7.5, 5)
    axes = figure.subplots()
    levels = np.linspace(0, 1, 11)
    contours = axes.contourf(
        efforts, shares, np.clip(needed, 0, 3), levels, cmap="viridis_r", extend="max"
    )
    contours.set_cmap(contours.get_cmap().with_extremes(over=FAINT))
    axes.plot(own_effort, own_share, "o", color=VERMILION, mec="white", ms=9, label="this scenario")
    axes.plot([], [], "s", color=FAINT, ms=10, label="no coverage is enough")
    axes.set(xlabel="booster effort η", ylabel="share f for the unprotected")
    figure.colorbar(contours, label="critical coverage", format=percent())
    legend_below(figure)
    return figure
