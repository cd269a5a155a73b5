"""A compartment model's groups: their curves, their infections, and who infected whom."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from abm.compartments.parameters import Compartments
from abm.compartments.system import System
from abm.compartments.theory import CompartmentTheory
from abm.compartments.theory.theory import who_infects_whom
from abm.studies.kinds.compartments import system_for
from abm.studies.results import Results
from abm.views.figures.compartments import periods, scales, terms
from abm.views.figures.compartments.trajectories import (
    COLUMNS_FOR_POINTS,
    MOST_POINTS,
    colours_of,
    share_infected,
)
from abm.views.figures.groups import (
    Infected,
    between_groups,
    draw_shares_infected,
    draw_who_infected_whom,
    group_colours,
    group_legend,
)
from abm.views.figures.point_names import title_of, wrapped
from abm.views.spacing import evenly
from abm.views.style import SIMULATED, Figure, Panel, new_figure

MOST_REPLAYS = 10
MOST_CASES_REPLAYED = {"mesa": 10_000, "compiled": 1_500_000}

Point = Results[Compartments]


def panels_of(results: Point) -> Iterator[Panel]:
    """Of a sweep, for those of its points that have the same groups as the first with any."""
    grouped = [point for point in results.points if point.model.groups]
    if not grouped:
        return
    labels = _labels(grouped[0])
    points = evenly([point for point in grouped if _labels(point) == labels], MOST_POINTS)
    has_cases = any(share_infected(point).max() > 0 for point in points)
    yield _curves_panel(results, points).reported_if(has_cases)
    yield _infected_panel(results, points).reported_if(has_cases)
    if not results.swept and len(labels) > 1 and results.summary["infections"].iloc[0] > 0:
        yield _mixing_panel(results)


def _labels(point: Point) -> tuple[str, ...]:
    return point.model.groups.labels if point.model.groups else ()


def _system(point: Point) -> System:
    return system_for(point.model, point.engine)


def _on_points(results: Point, points: list[Point]) -> list[str]:
    sentences = []
    if terms.has_many_runs(points):
        sentences.append("These are means over the runs.")
    return sentences + terms.on_choice(results, points) + terms.on_keys(results.swept, points)


# Over time


def _curves_panel(results: Point, points: list[Point]) -> Panel:
    sentences = ["The share of each group that is infected at each time."]
    sentences += _on_points(results, points)
    sentences += terms.on_infected(points)
    sentences += periods.on_shading(points)
    draw = partial(_draw_curves, results, points)
    return Panel("groups", "Each group over time", " ".join(sentences), draw)


def _draw_curves(results: Point, points: list[Point]) -> Figure:
    columns = COLUMNS_FOR_POINTS.get(len(points), 1)
    rows = math.ceil(len(points) / columns)
    figure = new_figure(10, 1.8 + 3 * rows)
    grid = figure.subplots(rows, columns, squeeze=False, sharey=True)
    for axes, point in zip(grid.flat, points, strict=False):
        _curves(axes, point)
        periods.shade(axes, point.model, periods.label_for(points))
        axes.set_title(wrapped(title_of(results, point), 110 // columns), size=10)
    for axes in grid.flat[len(points) :]:
        axes.set_axis_off()
    for axes in grid[:, 0]:
        scales.linear(axes, "infected", True, "people in the group")
    group_legend(figure, _labels(points[0]))
    return figure


def _curves(axes: Axes, point: Point) -> None:
    table = point.trajectories
    system = _system(point)
    labels = _labels(point)
    colours = group_colours(len(labels))
    for label, people, colour in zip(labels, system.group_sizes, colours, strict=True):
        compartments = table[[f"{name}.{label}" for name in system.whole.names]].to_numpy()
        axes.plot(table["time"], compartments @ system.whole.infected / people, color=colour)
    axes.set(xlabel="time", xlim=(0, point.model.duration))


# By the end


def _infected_panel(results: Point, points: list[Point]) -> Panel:
    colours = colours_of(results, len(points)) if results.swept else [SIMULATED]
    shown = [_infected(results, *each) for each in zip(points, colours, strict=True)]
    sentences = ["All the cases in each group by the end, as a share of the group's size."]
    sentences += _on_points(results, points)
    if any(each.simulated.max() > 1 + 1e-6 for each in shown):
        sentences.append("It passes 100% where people are born, or are infected again.")
    if any(each.expected is not None for each in shown):
        sentences.append(
            "A black mark is what theory expects of a large population, if the epidemic takes off "
            "and is followed until it is over."
        )
    measure = "cases, as a share of the group"
    draw = partial(draw_shares_infected, _labels(points[0]), shown, measure)
    return Panel("infected_by_group", "Cases in each group", " ".join(sentences), draw)


def _infected(results: Point, point: Point, colour: ColorType) -> Infected:
    system = _system(point)
    columns = [f"infections.{label}" for label in _labels(point)]
    cases = point.summary[columns].to_numpy(float)[0] + system.first_cases
    final = [group["final_share"] for group in CompartmentTheory(point.model).groups]
    return Infected(
        name=title_of(results, point) or "simulated",
        simulated=cases / system.group_sizes,
        expected=None if None in final else np.array(final),
        colour=colour,
    )


# Who infected whom


def _mixing_panel(point: Point) -> Panel:
    replays = 0
    if point.has_trees:
        sizes = point.first_sizes()[:MOST_REPLAYS]
        fit = (sizes.cumsum() <= MOST_CASES_REPLAYED[point.engine]) & (sizes.cummin() > 0)
        replays = int(fit.sum())
    source = f"from {terms.EQUATIONS}"
    sentences = [
        "Each square is the share of all transmission that went from the group of its row to the "
        "group of its column.",
        f"The left map is counted in the simulation, and the right comes {source}."
        if replays
        else f"It comes {source}.",
    ]
    sentences += terms.on_uncertainty([point])
    draw = partial(_draw_mixing, point, replays)
    return Panel("mixing", "Infections between groups", " ".join(sentences), draw)


def _draw_mixing(point: Point, replays: int) -> Figure:
    maps = {}
    if replays:
        counts = [between_groups(point.tree(run), _labels(point)) for run in range(replays)]
        maps[f"In the first {replays} runs" if replays > 1 else "In the first run"] = np.sum(
            counts, axis=0
        )
    maps["By the equations"] = who_infects_whom(point.model)
    return draw_who_infected_whom(_labels(point), maps)
