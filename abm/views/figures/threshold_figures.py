"""How much vaccination a compartment model needs, from theory alone."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from abm.compartments.parameters import Compartments
from abm.compartments.theory import CompartmentTheory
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


def panels(model: Compartments, results: Results) -> Iterator[Panel]:
    where = " Drawn for the sweep's first point." * bool(
        set(results.swept) - {"coverage", "population"}
    )
    if (
        model.model in ("sir_births", "booster")
        and not model.pulse
        and 0 < CompartmentTheory(model).R0 < math.inf
    ):
        yield Panel(
            "threshold",
            "Critical coverage",
            f"The share of newborns to vaccinate for elimination, as transmission varies.{where}",
            partial(_threshold, model, results),
        )
    if model.model == "booster" and model.parameters["xi"] + model.parameters["rho"] > 0:
        yield Panel(
            "boosters",
            "The booster map",
            "Critical coverage for a booster effort η, of which a share f goes to the unprotected "
            f"(ξ = fη) and the rest to those already vaccinated (ρ = (1 − f)η).{where}",
            partial(_boosters, model),
        )


def critical_coverage(model: Compartments, **changes: float) -> float:
    changed = model.model_copy(update={"parameters": model.values() | changes})
    return CompartmentTheory(changed).critical_coverage


def _threshold(model: Compartments, results: Results) -> Figure:
    figure = new_figure(7, 4.4)
    r0 = CompartmentTheory(model).R0
    axes = figure.subplots()
    x = np.geomspace(1, max(20, 1.2 * r0), 60)
    needed = np.minimum(
        [critical_coverage(model, beta=model.values()["beta"] * each / r0) for each in x], 2
    )
    axes.fill_between(x, needed, 2, color=FAINT, alpha=0.6, lw=0, label="eliminated")
    axes.plot(x, needed, color=EXACT, label="critical coverage")
    coverages = [point.model.values()["coverage"] for point in results.points]
    axes.plot(
        results.summary["R0"],
        coverages,
        "o",
        color=SIMULATED,
        clip_on=False,
        label="simulated here",
    )
    axes.set(xlabel="R₀", ylabel="coverage", ylim=(0, 1), xlim=(1, x[-1]))
    axes.yaxis.set_major_formatter(percent())
    legend_below(figure)
    return figure


def _boosters(model: Compartments) -> Figure:
    figure = new_figure(7.5, 5)
    xi = model.parameters["xi"]
    rho = model.parameters["rho"]
    efforts = np.linspace(0.03, 1.5, 26) ** 2 * (xi + rho)
    splits = np.linspace(0, 1, 27)
    needed = np.clip(
        [
            [critical_coverage(model, xi=f * eta, rho=(1 - f) * eta) for eta in efforts]
            for f in splits
        ],
        0,
        3,
    )
    axes = figure.subplots()
    filled = axes.contourf(
        efforts, splits, needed, np.linspace(0, 1, 11), cmap="viridis_r", extend="max"
    )
    filled.set_cmap(filled.get_cmap().with_extremes(over=FAINT))
    axes.plot(
        xi + rho, xi / (xi + rho), "o", color=VERMILION, mec="white", ms=9, label="this scenario"
    )
    axes.plot([], [], "s", color=FAINT, ms=10, label="no coverage is enough")
    axes.set(xlabel="booster effort η", ylabel="share f for the unprotected")
    figure.colorbar(filled, label="critical coverage", format=percent())
    legend_below(figure)
    return figure
