"""A compartment model's groups: their curves, their infections, and who infected whom."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.typing import ColorType

from abm.compartments.parameters import Compartments
from abm.compartments.system import System
from abm.compartments.theory import CompartmentTheory
from abm.compartments.theory.theory import who_infects_whom
from abm.studies.kinds.compartments import system_for
from abm.studies.results import Results
from abm.views.figures.compartments import terms
from abm.views.figures.compartments.series import (
    MOST_POINTS,
    mean_infected,
    on_shading,
    shadings_of,
    share_infected,
)
from abm.views.figures.groups import (
    Infected,
    between_groups,
    draw_shares_infected,
    draw_who_infected_whom,
    labels_of,
    legend_names,
    with_the_same_groups,
)
from abm.views.figures.scales import Scale
from abm.views.figures.series import (
    Curve,
    Plot,
    clock_for,
    draw_over_time,
    has_many_runs,
    on_means,
    title_of_means,
)
from abm.views.figures.sweeps import colours_of, how_many_shown, title_of
from abm.views.spacing import evenly
from abm.views.style import SIMULATED, Figure, Panel, group_colours, sentences

MOST_REPLAYS = 10
MOST_CASES_REPLAYED = {"mesa": 10_000, "compiled": 1_500_000}

Point = Results[Compartments]


def panels_of(results: Point) -> Iterator[Panel]:
    points = evenly(with_the_same_groups(results), MOST_POINTS)
    if not points:
        return
    labels = labels_of(points[0])
    has_cases = any(share_infected(point).max() > 0 for point in points)
    yield _curves_panel(results, points).reported_if(has_cases)
    yield _infected_panel(results, points).reported_if(has_cases)
    if not results.swept and len(labels) > 1 and results.summary["infections"].iloc[0] > 0:
        yield _mixing_panel(results)


def _system(point: Point) -> System:
    return system_for(point.model, point.engine)


def _on_points(results: Point, points: list[Point]) -> list[str]:
    return [how_many_shown(points, results), *terms.on_keys(results.swept, points)]


# Over time


def _curves_panel(results: Point, points: list[Point]) -> Panel:
    parts = ["The share of each group that is infected at each time."]
    parts.append(on_means(points, "Each line"))
    parts += _on_points(results, points)
    parts += terms.on_infected(points)
    parts += on_shading(points)
    draw = partial(_draw_curves, results, points)
    return Panel("groups", "Each group over time", sentences(*parts), draw)


def _draw_curves(results: Point, points: list[Point]) -> Figure:
    plots = [_plot(each, points)._replace(title=title_of(results, each)) for each in points]
    scale = Scale(True, "people in the group")
    return draw_over_time(plots, "infected", scale, title_of_means(points))


def _plot(point: Point, among: list[Point]) -> Plot:
    labels = labels_of(point)
    sizes = zip(labels, _system(point).group_sizes, strict=True)
    tables = [mean_infected(point, label).to_frame("mean") / people for label, people in sizes]
    curves = list(map(Curve, tables, legend_names(labels), group_colours(len(labels))))
    return Plot(curves, point.model.duration, shadings_of(point, among), clock=clock_for([point]))


# By the end


def _infected_panel(results: Point, points: list[Point]) -> Panel:
    colours = colours_of(results, len(points)) if results.swept else [SIMULATED]
    shown = [_infected(results, *each) for each in zip(points, colours, strict=True)]
    by_the_end = terms.by_the_end(points)
    parts = [f"All the cases in each group {by_the_end}, as a share of the group's size."]
    parts.append(on_means(points, "Each bar"))
    parts += _on_points(results, points)
    if any(each.simulated.max() > 1 + 1e-6 for each in shown):
        parts.append("It passes 100% where people are born, or are infected again.")
    if any(each.expected is not None for each in shown):
        parts.append(
            "A black mark is what theory expects of a large population, if the epidemic takes off "
            "and is followed until it is over."
        )
    measure = f"cases {by_the_end}, as a share of the group"
    theory = "theory, for a whole epidemic that takes off"
    draw = partial(draw_shares_infected, labels_of(points[0]), shown, measure, theory)
    return Panel("infected_by_group", "Cases in each group", sentences(*parts), draw)


def _infected(results: Point, point: Point, colour: ColorType) -> Infected:
    system = _system(point)
    columns = [f"infections.{label}" for label in labels_of(point)]
    cases = point.summary[columns].to_numpy(float)[0] + system.first_cases
    final = [group["final_share"] for group in CompartmentTheory(point.model).groups]
    name = title_of(results, point) or "simulated"
    return Infected(
        name=f"{name} (mean of all runs)" if has_many_runs([point]) else name,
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
    parts = [
        f"Each square is the share of all transmission {terms.by_the_end([point])} that went from "
        "the group of its row to the group of its column.",
        f"The left map is counted in the simulation, and the right comes {source}."
        if replays
        else f"It comes {source}.",
    ]
    parts += terms.on_uncertainty([point])
    draw = partial(_draw_mixing, point, replays)
    return Panel("mixing", "Infections between groups", sentences(*parts), draw)


def _draw_mixing(point: Point, replays: int) -> Figure:
    maps = {}
    if replays:
        counts = [between_groups(point.tree(run), labels_of(point)) for run in range(replays)]
        maps[f"In the first {replays} runs" if replays > 1 else "In the first run"] = np.sum(
            counts, axis=0
        )
    maps["By the equations"] = who_infects_whom(point.model)
    return draw_who_infected_whom(labels_of(point), maps)
