"""The figures of a compartment model's runs, for one point or a sweep."""

import math
import textwrap
from collections.abc import Iterator
from functools import partial
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from abm.compartments.engines import ode
from abm.compartments.system import System
from abm.compartments.uncertainty import drawn, influence, toll
from abm.studies.results import Results
from abm.views.figures import threshold_figures
from abm.views.figures.sweep_axes import against, evenly, title_of, wrapped
from abm.views.style import (
    BLUE,
    EXACT,
    FAINT,
    GREEN,
    INK,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    Figure,
    Panel,
    legend_below,
    literal,
    log_scale,
    new_figure,
    shades,
)

COLOURS = {"S": BLUE, "E": ORANGE, "I": VERMILION, "R": GREEN, "D": INK, "V": PURPLE, "Sv": SKY}


def panels(results: Results) -> Iterator[Panel]:
    summary = results.summary
    swept = results.swept
    model = results.points[0].model
    caption = "Each compartment over time. "
    if summary["runs"].max() > 1:
        caption += "Lines are means, and bands hold 95% of the runs. "
    if summary["engine"].isin(["mesa", "compiled"]).any():
        caption += (
            "Agents rightly differ from the ODE: they are finitely many, a few cases can die out "
            "by chance, and an outbreak that starts small takes off after a random delay, which "
            "flattens the mean."
        )
    yield Panel("trajectories", "Over time", caption, partial(_trajectories, results))
    if swept:
        yield Panel(
            "sweep",
            "The whole sweep",
            "The people infected over time, and the toll at the end.",
            partial(_sweep, results),
        )
    if all(point.model.uncertainty for point in results.points) and summary["runs"].min() > 2:
        yield Panel(
            "uncertainty",
            "Uncertain parameters",
            "Left: the toll over all draws of the parameters, with its median and 95% range. "
            "Right: how closely the toll follows each parameter. The longest bar matters most.",
            partial(_uncertainty, results),
        )
    if "distance_from_ode" in summary and (
        key := next((key for key in ("population", "step") if key in swept), None)
    ):
        law = "1/√N" if key == "population" else "the step"
        yield Panel(
            "convergence",
            "Approaching the ODE",
            f"The root-mean-square distance from the ODE, as a share of N, falls as {law}.",
            partial(_convergence, results, key),
        )
    if (
        swept
        and "extinct" in summary
        and summary["median_extinction_time"].notna().any()
        and "coverage" in swept
    ):
        yield Panel(
            "extinction",
            "Time to extinction",
            "In a small population the disease dies out by chance even below the critical "
            "coverage. A median is left out where over half the runs were still going at the end.",
            partial(_extinction, results),
        )
    yield from threshold_figures.panels(model, results)


def _compartments(axes: Axes, point: Results) -> None:
    table = point.trajectories
    system = System(point.model)
    reference = ode.course(system) if point.engine != "ode" else None
    spare = cycle([colour for name, colour in COLOURS.items() if name not in system.names] or [INK])
    for i, name in enumerate(system.names):
        colour = COLOURS.get(name) or next(spare)
        axes.plot(
            table["time"],
            table[name],
            color=colour,
            label=name,
            lw=2.4 if system.infected[i] else 1.6,
        )
        if f"{name}_low" in table:
            axes.fill_between(
                table["time"],
                table[f"{name}_low"],
                table[f"{name}_high"],
                color=colour,
                alpha=0.2,
                lw=0,
            )
        if reference is not None:
            axes.plot(
                table["time"],
                reference[:, i],
                "--",
                color=EXACT,
                lw=0.9,
                label="ODE" if i + 1 == len(system.names) else None,
            )
    axes.set(xlabel="time", ylim=(0, None), xlim=(0, point.model.duration))
    axes.yaxis.set_major_formatter(lambda value, _: f"{value:,.8g}")


def _unit(results: Results) -> str:
    return "share of people" if math.isclose(results.points[0].model.people, 1) else "people"


def _infected(point: Results) -> np.ndarray:
    system = System(point.model)
    return point.trajectories[list(system.names)].to_numpy() @ system.infected


def _trajectories(results: Results) -> Figure:
    points = evenly(results.points, 8)
    if len(points) == 1:
        figure = new_figure(10, 4.4)
        system = System(results.model)
        left, right = figure.subplots(1, 2, width_ratios=[3, 2])
        _compartments(left, results)
        times = results.trajectories["time"]
        infected = _infected(results)
        if results.summary["runs"].iloc[0] > 1:
            right.plot(
                times,
                (results.to_array()[:20, :, :-1] @ system.infected).T,
                color=VERMILION,
                lw=0.6,
                alpha=0.3,
            )
        right.plot(times, infected, color=VERMILION)
        if infected.min() < infected.max() / 100:
            log_scale(right)
            right.set_ylim(
                bottom=max(right.get_ylim()[0], infected.max() * 1e-12), top=infected.max() * 3
            )
        left.set_ylabel(_unit(results))
        right.set(xlabel="time", ylabel="infected")
    else:
        columns = (
            len(points)
            if len(points) < 4
            else 2
            if len(points) == 4
            else 3
            if len(points) < 7
            else 4
        )
        rows = math.ceil(len(points) / columns)
        figure = new_figure(11, 0.9 + 3 * rows)
        grid = figure.subplots(rows, columns, squeeze=False)
        for axes, point in zip(grid.flat, points, strict=False):
            _compartments(axes, point)
            axes.set_title(wrapped(title_of(results, point), 120 // columns), size=10)
        for axes in grid.flat[len(points) :]:
            axes.set_axis_off()
        for axes in grid[:, 0]:
            axes.set_ylabel(_unit(results))
    legend_below(figure)
    return figure


def _sweep(results: Results) -> Figure:
    figure = new_figure(11, 5)
    points = evenly(results.points, 8)
    left, right = figure.subplots(1, 2, width_ratios=[3, 2])
    curves = [_infected(point) / point.model.people for point in points]
    for point, curve, colour in zip(points, curves, shades(len(points)), strict=True):
        left.plot(point.trajectories["time"], curve, color=colour, label=title_of(results, point))
    model = points[0].model
    top = max(curve.max() for curve in curves)
    if top > 0 and (model.pulse or "coverage" in model.values()):
        log_scale(left)
        left.set_ylim(max(left.get_ylim()[0], top * 1e-8), top * 2)
    left.set(xlabel="time", ylabel="share infected")
    deaths = "final_D" in results.summary
    against(right, results, results.summary, "final_D" if deaths else "infections")
    right.set_ylabel(
        "deaths"
        if deaths
        else "infections" + ", as a share of people" * (_unit(results) != "people")
    )
    right.yaxis.set_major_formatter(lambda value, _: f"{value:,.8g}")
    if len(results.swept) > 1:
        right.legend(fontsize=8)
    legend_below(figure, left.get_legend_handles_labels()[0])
    return figure


def _uncertainty(results: Results) -> Figure:
    figure = new_figure(11, 4.8)
    points = evenly(results.points, 8)
    left, right = figure.subplots(1, 2, width_ratios=[3, 2])
    names = [title_of(results, point) for point in points]
    for i, (point, colour) in enumerate(
        zip(points, shades(len(points)) if results.swept else [BLUE], strict=True)
    ):
        paths = point.to_array()
        what, values = toll(point.model, paths)
        if np.ptp(values) > 1e-9 * values.max():
            (body,) = left.violinplot(values, [i], widths=0.85, showextrema=False)["bodies"]
            body.set(color=colour, alpha=0.6)
        left.plot([i, i], np.quantile(values, [0.025, 0.975]), color=EXACT, lw=1.2)
        left.plot(i, np.median(values), "o", color="white", mec=EXACT)
        effects = influence(point.model, paths, drawn(point.model, point.seed, range(len(paths))))
        right.barh(
            -np.arange(len(effects)) - 0.8 * ((i + 0.5) / len(points) - 0.5),
            effects,
            0.8 / len(points),
            color=colour,
        )
    left.set_xticks(
        range(len(points)),
        [textwrap.fill(name.replace("\u00a0=", " ="), 9, break_long_words=False) for name in names],
        size=9,
    )
    left.set_ylabel(what)
    left.yaxis.set_major_formatter(lambda value, _: f"{value:,.8g}")
    right.set_yticks(-np.arange(len(effects)), list(map(literal, effects.index)))
    right.axvline(0, color=FAINT)
    right.set(xlabel=f"rank correlation with {what}", xlim=(-1, 1))
    return figure


def _convergence(results: Results, key: str) -> Figure:
    figure = new_figure(7, 4.4)
    summary = results.summary.dropna(subset="distance_from_ode")
    axes = figure.subplots()
    power = -0.5 if key == "population" else 1
    against(axes, results, summary, "distance_from_ode", key)
    x = np.array([summary[key].min(), summary[key].max()], float)
    level = (summary["distance_from_ode"] / summary[key] ** power).median()
    axes.plot(
        x,
        level * x**power,
        "--",
        color=EXACT,
        lw=1,
        label="slope of 1/√N" if power < 0 else "slope of the step",
    )
    log_scale(axes, "x")
    if level > 0:
        log_scale(axes)
    axes.set_ylabel("distance from the ODE")
    legend_below(figure)
    return figure


def _extinction(results: Results) -> Figure:
    figure = new_figure(10, 4.6)
    labels = {
        "median_extinction_time": "median time to extinction",
        "extinct": "share of runs extinct by the end",
    }
    critical = threshold_figures.critical_coverage(results.points[0].model)
    for axes, (column, label) in zip(
        figure.subplots(1, 2, sharex=True), labels.items(), strict=True
    ):
        against(axes, results, results.summary, column, "coverage")
        if critical <= 1:
            axes.axvline(critical, color=EXACT, ls="--", lw=1, label="critical coverage")
        axes.set(ylabel=label, ylim=(0, None))
    legend_below(figure)
    return figure
