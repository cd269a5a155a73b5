"""Each compartment over time."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from abm.compartments.engines import ode
from abm.compartments.parameters import Compartments
from abm.compartments.system import System
from abm.studies.kinds.kind import WITH_INDIVIDUALS
from abm.studies.results import Results
from abm.views.figures.compartments import periods
from abm.views.figures.point_names import title_of, wrapped
from abm.views.spacing import evenly
from abm.views.style import (
    BLUE,
    EXACT,
    GREEN,
    INK,
    ORANGE,
    PALETTE,
    PURPLE,
    SKY,
    VERMILION,
    Figure,
    Panel,
    legend_below,
    log_scale,
    new_figure,
    plain_numbers,
    shades,
)

COLOURS = {"S": BLUE, "E": ORANGE, "I": VERMILION, "R": GREEN, "D": INK, "V": PURPLE, "Sv": SKY}
MOST_POINTS = 8
COLUMNS_FOR_POINTS = {2: 2, 3: 3, 4: 2, 5: 3, 6: 3, 7: 4, 8: 4}
SINGLE_RUNS = 20


def in_shares(model: Compartments) -> bool:
    """Whether its compartments hold shares of the people, and not numbers of them."""
    return math.isclose(model.people, 1)


def colours_of(results: Results[Compartments], count: int) -> Sequence[ColorType]:
    """For so many of a sweep's points. Strategies come in no order, and values do."""
    return PALETTE[:count] if list(results.swept) == ["strategy"] else shades(count)


def mean_infected(point: Results[Compartments]) -> np.ndarray:
    """The people in all the infected compartments together, at each time."""
    system = System(point.model).whole
    return point.trajectories[list(system.names)].to_numpy() @ system.infected


def panel(results: Results[Compartments]) -> Panel:
    summary = results.summary
    caption = "Each compartment over time. "
    if summary["runs"].max() > 1:
        caption += "Lines are means, and bands hold 95% of the runs. "
    if periods.any_scheduled(evenly(results.points, MOST_POINTS)):
        caption += "A schedule is in force where it is shaded. "
    if summary["engine"].isin(WITH_INDIVIDUALS).any():
        caption += (
            "Agents rightly differ from the ODE: they are finitely many, a few cases can die out "
            "by chance, and an outbreak that starts small takes off after a random delay, which "
            "flattens the mean."
        )
    draw = _draw_sweep if len(summary) > 1 else _draw_point
    return Panel("trajectories", "Over time", caption, partial(draw, results))


def _draw_point(point: Results[Compartments]) -> Figure:
    figure = new_figure(10, 4.4)
    left, right = figure.subplots(1, 2, width_ratios=[3, 2])
    _compartments(left, point)
    left.set_ylabel(_unit(point.model))
    _infected(right, point)
    for axes in (left, right):
        periods.shade(axes, point.model, periods.label_for([point]))
    legend_below(figure)
    return figure


def _draw_sweep(results: Results[Compartments]) -> Figure:
    points = evenly(results.points, MOST_POINTS)
    columns = COLUMNS_FOR_POINTS[len(points)]
    rows = math.ceil(len(points) / columns)
    figure = new_figure(11, 0.9 + 3 * rows)
    grid = figure.subplots(rows, columns, squeeze=False)
    schedule = periods.label_for(points)
    for axes, point in zip(grid.flat, points, strict=False):
        _compartments(axes, point)
        periods.shade(axes, point.model, schedule)
        axes.set_title(wrapped(title_of(results, point), 120 // columns), size=10)
    for axes in grid.flat[len(points) :]:
        axes.set_axis_off()
    for axes in grid[:, 0]:
        axes.set_ylabel(_unit(points[0].model))
    legend_below(figure)
    return figure


def _unit(model: Compartments) -> str:
    return "share of people" if in_shares(model) else "people"


def _compartments(axes: Axes, point: Results[Compartments]) -> None:
    table = point.trajectories
    times = table["time"]
    system = System(point.model).whole
    by_ode = None if point.engine == "ode" else ode.course(System(point.model))
    colours = _colours(system.names)
    for i, name in enumerate(system.names):
        width = 2.4 if system.infected[i] else 1.6
        axes.plot(times, table[name], color=colours[i], label=name, lw=width)
        if f"{name}_low" in table:
            low = table[f"{name}_low"]
            high = table[f"{name}_high"]
            axes.fill_between(times, low, high, color=colours[i], alpha=0.2, lw=0)
        if by_ode is not None:
            label = "ODE" if name == system.names[-1] else None  # So that it ends the legend.
            axes.plot(times, by_ode[:, i], "--", color=EXACT, lw=0.9, label=label)
    axes.set(xlabel="time", ylim=(0, None), xlim=(0, point.model.duration))
    axes.yaxis.set_major_formatter(plain_numbers())


def _colours(names: Sequence[str]) -> list[str]:
    """The usual compartments keep their colours, and any others share out the rest."""
    unused = [colour for name, colour in COLOURS.items() if name not in names]
    spare = cycle(unused or [INK])
    return [COLOURS.get(name) or next(spare) for name in names]


def _infected(axes: Axes, point: Results[Compartments]) -> None:
    times = point.trajectories["time"]
    if point.summary["runs"].iloc[0] > 1:
        compartments = point.to_array()[:SINGLE_RUNS, :, :-1]
        single_runs = compartments @ System(point.model).whole.infected
        axes.plot(times, single_runs.T, color=VERMILION, lw=0.6, alpha=0.3)
    mean = mean_infected(point)
    axes.plot(times, mean, color=VERMILION)
    peak = mean.max()
    if mean.min() < peak / 100:
        log_scale(axes)
        axes.set_ylim(max(axes.get_ylim()[0], peak * 1e-12), peak * 3)
    axes.set(xlabel="time", ylabel="infected")
