"""What vaccines do in a compartment model: the critical coverage, boosters, and dying out."""

import math
from functools import partial

import numpy as np

from abm.compartments.engines import ode
from abm.compartments.parameters import Compartments
from abm.compartments.system import System
from abm.compartments.theory import CompartmentTheory
from abm.core.numbers import or_nan
from abm.studies.results import Results
from abm.views.figures.compartments import terms
from abm.views.figures.scales import share_axis
from abm.views.figures.series import clock_for
from abm.views.figures.sweeps import against
from abm.views.style import (
    BLUE,
    EXACT,
    FAINT,
    SIMULATED,
    VERMILION,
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


# How many newborns to vaccinate, from theory alone


def _critical_coverage(model: Compartments, **changes: float) -> float:
    changed = model.fixed_at(model.values() | changes)
    return or_nan(CompartmentTheory(changed).critical_coverage)


def _have_one_threshold(results: Results[Compartments]) -> bool:
    """Whether the critical coverage depends on none of the swept keys."""
    return set(results.swept) <= {"coverage", "population", "duration", "step", "engine"}


def _on_limits(results: Results[Compartments]) -> list[str]:
    """What a critical coverage that is worked out for the first point does not hold for."""
    parts = []
    if results.points[0].model.schedule:
        parts.append("It leaves out the changes that the schedule makes.")
    if not _have_one_threshold(results):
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
    critical = _critical_coverage(model)
    needed = f"it is {critical:.0%}" if critical <= 1 else "no coverage is enough"
    parts = [
        f"Coverage is {terms.PARAMETERS['coverage']}, and R₀ is {terms.R0}.",
        f"Theory gives {CRITICAL}.",
        f"At R₀ = {own_r0:.3g} {needed}.",
        *_on_limits(results),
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
    needed = np.minimum([_critical_coverage(model, beta=beta) for beta in betas], off_the_top)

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


# With and without boosters


def gives_boosters(model: Compartments) -> bool:
    return model.model == "booster" and not model.groups and _effort(model) > 0


def _effort(model: Compartments) -> float:
    return model.parameters["xi"] + model.parameters["rho"]


def can_go_without_boosters(results: Results[Compartments]) -> bool:
    """A sweep or a schedule has a comparison of its own, and the equations lack a user's code."""
    if results.swept or results.own_code:
        return False
    return gives_boosters(results.model) and not results.model.schedule


def _without(model: Compartments) -> Compartments:
    return model.fixed_at(model.values() | {"xi": 0, "rho": 0})


def infections_without_boosters(model: Compartments) -> float:
    return float(ode.course(System(_without(model)))[-1, -1])


def without_boosters_panel(point: Results[Compartments]) -> Panel:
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
        axes.set(xlabel=clock_for([point]).axis, xlim=(0, model.duration))
        terms.scale_of([point]).linear(axes, quantity)
        for line in axes.lines:
            line.set(clip_on=False, zorder=3)  # Or one that stays at 0 would hide in the axis.
    legend_below(figure)
    return figure


# How to share out the boosters


def boosters_panel(model: Compartments, results: Results[Compartments]) -> Panel:
    parts = [
        "After birth, susceptible people are vaccinated at the rate xi, and vaccinated people get "
        "a booster at the rate rho.",
        "Further right is more effort in all, and further up gives more of it to the susceptible.",
        f"The colour is the share of newborns to vaccinate as well: {CRITICAL}.",
        *_on_limits(results),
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
    return _critical_coverage(model, xi=share * effort, rho=(1 - share) * effort)


# How soon the disease dies out, against the coverage


def has_extinction_times(results: Results[Compartments]) -> bool:
    summary = results.summary
    if "coverage" not in results.swept or "median_extinction_time" not in summary:
        return False
    if isinstance(results.swept["coverage"][0], str):  # It goes by group.
        return False
    return summary["median_extinction_time"].notna().any()


def extinction_panel(results: Results[Compartments]) -> Panel:
    summary = results.summary
    parts = [
        "A run has died out when nobody is infected any more.",
        f"Left: the {clock_for(results.points).axis} by which half the runs had died out.",
    ]
    if summary["median_extinction_time"].isna().any():
        parts.append("A point is missing where half or more were still going at the end.")
    parts.append(f"Right: the share of runs that had died out {terms.by_the_end(results.points)}.")
    parts += terms.on_keys(results.swept, results.points[:1])
    critical = _common_threshold(results)
    if critical <= 1:
        parts.append(f"The dashed line, at {critical:.0%}, is {CRITICAL}.")
        parts += _on_limits(results)
        if summary.loc[summary["coverage"] < critical, "extinct"].max() > 0:
            parts.append("Runs died out below it too: by chance, the last cases infect nobody.")
    draw = partial(_draw_extinction, results, critical)
    return Panel("extinction", "How soon the disease dies out", sentences(*parts), draw)


def _common_threshold(results: Results[Compartments]) -> float:
    """NaN unless all the points have the same."""
    if not _have_one_threshold(results):
        return math.nan
    return _critical_coverage(results.points[0].model)


def _draw_extinction(results: Results[Compartments], critical: float) -> Figure:
    figure = new_figure(10, 4.6)
    grid = figure.subplots(1, 2, sharex=True)
    points = results.points
    labels = {
        "median_extinction_time": f"{clock_for(points).axis} by which half the runs died out",
        "extinct": f"runs that died out {terms.by_the_end(points)}",
    }
    for axes, (measure, label) in zip(grid, labels.items(), strict=True):
        against(axes, results, results.summary, measure, "coverage")
        if critical <= 1:
            axes.axvline(critical, color=EXACT, ls="--", lw=1, label="critical coverage")
        axes.set(ylabel=label, ylim=(0, None))
        axes.xaxis.set_major_formatter(percent())
    share_axis(grid[1])
    legend_below(figure)
    return figure
