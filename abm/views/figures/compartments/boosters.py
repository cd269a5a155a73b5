"""What boosters do: the course with and without them, and how best to share them out."""

from functools import partial

import numpy as np

from abm.compartments.engines import ode
from abm.compartments.parameters import Compartments
from abm.compartments.system import System
from abm.studies.results import Results
from abm.views.figures.compartments import terms, thresholds
from abm.views.style import (
    BLUE,
    FAINT,
    VERMILION,
    Figure,
    Panel,
    legend_below,
    new_figure,
    percent,
    sentences,
)


def are_given(model: Compartments) -> bool:
    return model.model == "booster" and not model.groups and _effort(model) > 0


def _effort(model: Compartments) -> float:
    return model.parameters["xi"] + model.parameters["rho"]


# With and without


def can_be_compared(results: Results[Compartments]) -> bool:
    """A sweep or a schedule has a comparison of its own, and the equations lack a user's code."""
    if results.swept or results.own_code:
        return False
    return are_given(results.model) and not results.model.schedule


def _without(model: Compartments) -> Compartments:
    return model.fixed_at(model.values() | {"xi": 0, "rho": 0})


def infections_without(model: Compartments) -> float:
    return float(ode.course(System(_without(model)))[-1, -1])


def comparison_panel(point: Results[Compartments]) -> Panel:
    parts = [
        "Left: the people who are infected at each time. Right: all the infections so far.",
        f"Both come from {terms.EQUATIONS}.",
        "Without boosters, newborns are vaccinated as before, but xi and rho are 0.",
        *terms.on_keys(["xi", "rho"], [point]),
        *terms.on_uncertainty([point]),
    ]
    draw = partial(_draw_comparison, point)
    panel = Panel("without_boosters", "With and without boosters", sentences(*parts), draw)
    return panel.reported_if(point.model.start[point.model.place("I")].sum() > 0)


def _draw_comparison(point: Results[Compartments]) -> Figure:
    model = point.model
    figure = new_figure(10, 4.4)
    left, right = figure.subplots(1, 2, width_ratios=[3, 2])
    for each, label, colour in [(_without(model), "without", VERMILION), (model, "with", BLUE)]:
        system = System(each)
        times = system.timeline.reported
        course = ode.course(system)
        left.plot(times, course[:, model.place("I")], color=colour, label=f"{label} boosters")
        right.plot(times, course[:, -1], color=colour)
    for axes, quantity in [(left, "infected"), (right, "infections so far")]:
        axes.set(xlabel="time", xlim=(0, model.duration))
        terms.scale_of([point]).linear(axes, quantity)
        for line in axes.lines:
            line.set(clip_on=False, zorder=3)  # Or one that stays at 0 would hide in the axis.
    legend_below(figure)
    return figure


# The map


def map_panel(model: Compartments, results: Results[Compartments]) -> Panel:
    parts = [
        "After birth, susceptible people are vaccinated at the rate xi, and vaccinated people get "
        "a booster at the rate rho.",
        "Further right is more effort in all, and further up gives more of it to the susceptible.",
        f"The colour is the share of newborns to vaccinate as well: {thresholds.CRITICAL}.",
        *thresholds.on_limits(results),
    ]
    draw = partial(_draw_map, model)
    return Panel("boosters", "How to share out the boosters", sentences(*parts), draw)


def _draw_map(model: Compartments) -> Figure:
    own_effort = _effort(model)
    own_share = model.parameters["xi"] / own_effort
    efforts = np.linspace(0.03, 1.5, 26) ** 2 * own_effort
    shares = np.linspace(0, 1, 27)
    needed = [[_needed(model, effort, share) for effort in efforts] for share in shares]

    figure = new_figure(7.5, 5)
    axes = figure.subplots()
    levels = np.linspace(0, 1, 11)
    contours = axes.contourf(
        efforts, shares, np.clip(needed, 0, 3), levels, cmap="viridis_r", extend="max"
    )
    contours.set_cmap(contours.get_cmap().with_extremes(over=FAINT))
    axes.plot(own_effort, own_share, "o", color=VERMILION, mec="white", ms=9, label="this scenario")
    axes.lines[0].set_clip_on(False)
    if np.max(needed) > 1:
        axes.plot([], [], "s", color=FAINT, ms=10, label="no coverage is enough")
    axes.set(xlabel="effort in all: xi + rho", ylabel="share of it for the susceptible")
    axes.yaxis.set_major_formatter(percent())
    figure.colorbar(contours, label="newborns to vaccinate", format=percent())
    legend_below(figure)
    return figure


def _needed(model: Compartments, effort: float, share: float) -> float:
    return thresholds.critical_coverage(model, xi=share * effort, rho=(1 - share) * effort)
