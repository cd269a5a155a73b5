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
from abm.studies.results import Results
from abm.views.figures.compartments import periods, scales, terms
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
    literal,
    new_figure,
    shades,
)

COLOURS = {"S": BLUE, "E": ORANGE, "I": VERMILION, "R": GREEN, "D": INK, "V": PURPLE, "Sv": SKY}
MOST_POINTS = 8
COLUMNS_FOR_POINTS = {2: 2, 3: 3, 4: 2, 5: 3, 6: 3, 7: 4, 8: 4}
SINGLE_RUNS = 20
SMALLEST_VISIBLE_SHARE = 0.01

Points = list[Results[Compartments]]


def colours_of(results: Results[Compartments], count: int) -> Sequence[ColorType]:
    """For so many of a sweep's points. Strategies come in no order, and values do."""
    return PALETTE[:count] if list(results.swept) == ["strategy"] else shades(count)


def mean_infected(point: Results[Compartments]) -> np.ndarray:
    """The people in all the infected compartments together, at each time."""
    system = System(point.model).whole
    return point.trajectories[list(system.names)].to_numpy() @ system.infected


def share_infected(point: Results[Compartments]) -> np.ndarray:
    return mean_infected(point) / point.model.people


def panel(results: Results[Compartments]) -> Panel:
    points = evenly(results.points, MOST_POINTS)
    is_sweep = len(points) > 1
    sentences = [
        "The population is divided into compartments, and each has a line.",
        *terms.on_compartments(points),
        *_on_lines(points),
        *periods.on_shading(points),
        *terms.on_choice(results, points),
    ]
    if not is_sweep:
        sentences += _on_infected(results)
    sentences += terms.on_keys([*results.swept, *periods.keys_named(points)], points)
    draw = partial(_draw_sweep, results, points) if is_sweep else partial(_draw_point, results)
    panel = Panel("trajectories", "Each compartment over time", " ".join(sentences), draw)
    # A sweep's small panels have no second one for the infected, who may be too few to see.
    peak = max(share_infected(point).max() for point in points)
    return panel.reported_if(not is_sweep or peak >= SMALLEST_VISIBLE_SHARE)


def _on_lines(points: Points) -> list[str]:
    sentences = []
    if terms.has_many_runs(points):
        sentences.append("Solid lines are means over the runs, and bands hold 95% of the runs.")
    if any(point.engine != "ode" for point in points):
        sentences.append(f"Dashed lines are the exact solution of {terms.EQUATIONS}.")
        sentences += terms.on_uncertainty(points)
    if terms.has_individuals(points):
        sentences.append(
            "A run need not follow the equations: by chance, a few cases can die out, or take off "
            "early or late."
        )
    if any(point.engine == "difference" for point in points):
        sentences.append("The difference engine comes close to them by jumping a step at a time.")
    return sentences


def _on_infected(point: Results[Compartments]) -> list[str]:
    sentences = ["On the right are the infected alone.", *terms.on_infected([point])]
    if terms.has_many_runs([point]):
        sentences.append("Thin lines there are single runs.")
    if scales.spans_widely(mean_infected(point)):
        sentences.append(f"That scale is {terms.LOGARITHMIC}.")
    return sentences


def _draw_point(point: Results[Compartments]) -> Figure:
    figure = new_figure(10, 4.4)
    left, right = figure.subplots(1, 2, width_ratios=[3, 2])
    in_shares = scales.as_shares([point.model])
    _compartments(left, point, terms.meanings([point]), in_shares)
    _scale(left, point.model, in_shares)
    _infected(right, point, in_shares)
    for axes in (left, right):
        periods.shade(axes, point.model, periods.label_for([point]))
    legend_below(figure)
    return figure


def _draw_sweep(results: Results[Compartments], points: Points) -> Figure:
    columns = COLUMNS_FOR_POINTS[len(points)]
    rows = math.ceil(len(points) / columns)
    figure = new_figure(11, 0.9 + 3 * rows)
    grid = figure.subplots(rows, columns, squeeze=False, sharey=True)
    schedule = periods.label_for(points)
    in_shares = scales.as_shares([point.model for point in points])
    meanings = terms.meanings(points)
    for axes, point in zip(grid.flat, points, strict=False):
        _compartments(axes, point, meanings, in_shares)
        periods.shade(axes, point.model, schedule)
        axes.set_title(wrapped(title_of(results, point), 120 // columns), size=10)
    for axes in grid.flat[len(points) :]:
        axes.set_axis_off()
    for axes in grid[:, 0]:
        _scale(axes, points[0].model, in_shares)
    legend_below(figure)
    return figure


def _scale(axes: Axes, model: Compartments, in_shares: bool) -> None:
    members = terms.members(model)
    scales.linear(axes, members, in_shares)
    if in_shares:
        axes.set_ylabel(f"share of {members}")


def _compartments(
    axes: Axes, point: Results[Compartments], meanings: dict[str, str], in_shares: bool
) -> None:
    table = point.trajectories
    times = table["time"]
    system = System(point.model).whole
    unit = point.model.people if in_shares else 1
    by_ode = None if point.engine == "ode" else ode.course(System(point.model))
    colours = _colours(system.names)
    for i, name in enumerate(system.names):
        width = 2.4 if system.infected[i] else 1.6
        label = literal(f"{name}: {meanings[name]}" if name in meanings else name)
        axes.plot(times, table[name] / unit, color=colours[i], label=label, lw=width)
        if f"{name}_low" in table:
            low = table[f"{name}_low"] / unit
            high = table[f"{name}_high"] / unit
            axes.fill_between(times, low, high, color=colours[i], alpha=0.2, lw=0)
        if by_ode is not None:
            (dashed,) = axes.plot(times, by_ode[:, i] / unit, "--", color=EXACT, lw=0.9)
    if by_ode is not None:
        dashed.set_label("by the equations")
    axes.set(xlabel="time", xlim=(0, point.model.duration))


def _colours(names: Sequence[str]) -> list[str]:
    """The usual compartments keep their colours, and any others share out the rest."""
    unused = [colour for name, colour in COLOURS.items() if name not in names]
    spare = cycle(unused or [INK])
    return [COLOURS.get(name) or next(spare) for name in names]


def _infected(axes: Axes, point: Results[Compartments], in_shares: bool) -> None:
    times = point.trajectories["time"]
    if terms.has_many_runs([point]):
        compartments = point.to_array()[:SINGLE_RUNS, :, :-1]
        single_runs = compartments @ System(point.model).whole.infected
        axes.plot(times, single_runs.T, color=VERMILION, lw=0.6, alpha=0.3)
    mean = mean_infected(point)
    axes.plot(times, mean, color=VERMILION)
    axes.set(xlabel="time", xlim=(0, point.model.duration))
    if scales.spans_widely(mean):
        scales.logarithmic(axes, "infected", in_shares, axes.dataLim.ymax)
    else:
        scales.linear(axes, "infected", in_shares, terms.members(point.model))
