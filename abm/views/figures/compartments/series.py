"""A compartment model over time: each compartment, and what goes with any series of its own."""

from collections.abc import Sequence
from functools import partial
from itertools import cycle

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba

from abm.compartments.engines import ode
from abm.compartments.flows import as_written
from abm.compartments.parameters import Compartments
from abm.compartments.schedule import Stretch, in_words
from abm.compartments.series import series_of
from abm.compartments.system import System
from abm.core.wording import format_values
from abm.studies.results import Results
from abm.views.figures.compartments import terms
from abm.views.figures.scales import Scale, spans_widely
from abm.views.figures.series import (
    SINGLE_RUNS,
    Curve,
    Plot,
    SeriesFigure,
    Shading,
    clock_for,
    draw_over_time,
    draw_plot,
    has_many_runs,
    on_bands,
    on_means,
    table_of,
    title_of_means,
)
from abm.views.figures.sweeps import colours_of, how_many_shown, title_of
from abm.views.spacing import evenly
from abm.views.style import (
    BLUE,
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
    new_figure,
    sentences,
)

COLOURS = {"S": BLUE, "E": ORANGE, "I": VERMILION, "R": GREEN, "D": INK, "V": PURPLE, "Sv": SKY}
MOST_POINTS = 8
SMALLEST_VISIBLE_SHARE = 0.01
LONGEST_LABEL = 50
IN_FORCE = "schedule in force"
BY_THE_EQUATIONS = "by the equations"

Point = Results[Compartments]


def mean_infected(point: Point, group: str = "") -> pd.Series:
    """The people in all the infected compartments together, at each time."""
    system = System(point.model).whole
    columns = [f"{name}.{group}" if group else name for name in system.names]
    return point.trajectories.set_index("time")[columns] @ system.infected


def share_infected(point: Point) -> pd.Series:
    return mean_infected(point) / point.model.people


def is_logarithmic(points: list[Point]) -> bool:
    """With a vaccine, what matters is whether a small share infected keeps on falling."""
    model = points[0].model
    vaccinates = model.pulse is not None or "coverage" in model.values()
    return vaccinates and spans_widely(pd.concat(map(share_infected, points)))


# The periods of a schedule


def scheduled(point: Point) -> list[Stretch]:
    return [period for period in point.model.periods if period.regime]


def shadings_of(point: Point, among: list[Point]) -> list[Shading]:
    spans = _spans(point)
    return [Shading(_label_for(among), to_rgba(FAINT, 0.7), spans)] if spans else []


def on_shading(points: list[Point]) -> list[str]:
    if not any(map(scheduled, points)):
        return []
    return ["Grey marks the times when the scenario's schedule changes a parameter."]


def _spans(point: Point) -> list[tuple[float, float]]:
    return [(start, stop) for start, stop, _ in scheduled(point)]


def _label_for(points: list[Point]) -> str:
    """The scheduled values, if they are the same in every period of every point."""
    words = {in_words(period.regime) for point in points for period in scheduled(point)}
    if len(words) == 1 and len(only := words.pop()) <= LONGEST_LABEL:
        return literal(f"scheduled: {only}")
    return IN_FORCE


def _keys_named(points: list[Point]) -> list[str]:
    """The parameters that the shading's label names."""
    if _label_for(points) == IN_FORCE:
        return []
    regimes = (period.regime for point in points for period in scheduled(point))
    return [as_written(key) for key, _ in next(regimes)]


# The series besides the compartments


class CompartmentSeries(SeriesFigure[Compartments]):
    overlays_points = True
    series_of = staticmethod(series_of)

    def a_few(self, points: list[Point]) -> list[Point]:
        return evenly(points, MOST_POINTS)

    def scale(self) -> Scale:
        return terms.scale_of(self.points)

    def theory(self, point: Point, column: str) -> tuple[str, pd.Series] | None:
        exact = point.trajectories.set_index("time").get(f"{column}_exact")
        return None if exact is None or exact.isna().all() else (BY_THE_EQUATIONS, exact)

    def shadings(self, point: Point) -> list[Shading]:
        return shadings_of(point, self.points)

    def bars(self) -> list[Shading]:
        periods = [_spans(point) for point in self.points]
        if not self.is_overlaid or len({tuple(spans) for spans in periods if spans}) <= 1:
            return []
        colours = colours_of(self.results, len(periods))
        return [Shading(IN_FORCE, *bar) for bar in zip(colours, periods, strict=True)]

    def remarks(self) -> list[str]:
        points = self.points
        swept = list(self.results.swept)
        if self.bars():
            bars = "The bars above show when each one's schedule changes a parameter."
            return [bars, *terms.on_keys(swept, points)]
        if self.is_overlaid:
            remarks = on_shading(points) + self._on_whose_schedule()
        elif any(self.theory(point, self.series.column) for point in points):
            remarks = [f"The dashed line comes from {terms.EQUATIONS}.", *on_shading(points)]
        else:
            remarks = on_shading(points)
        return remarks + terms.on_keys(swept + _keys_named(points), points)

    def _on_whose_schedule(self) -> list[str]:
        with_one = list(filter(scheduled, self.points))
        if len(with_one) == 1:
            values = {key: with_one[0].pinned[key] for key in self.results.swept}
            return [f"Only one of them has a schedule: {', '.join(format_values(values))}."]
        if 0 < len(with_one) < len(self.points):
            return [f"Only {len(with_one)} of them have a schedule."]
        return []

    def is_telling(self) -> bool:
        """Not if it is all 0, nor where a sweep's points differ only on a logarithmic scale."""
        points = self.points
        if not any(point.trajectories[self.series.column].max() > 0 for point in points):
            return False
        return len(points) == 1 or any(map(scheduled, points)) or not is_logarithmic(points)


# Each compartment


def trajectories_panel(results: Point) -> Panel:
    points = evenly(results.points, MOST_POINTS)
    is_sweep = len(points) > 1
    caption = sentences(
        "The population is divided into compartments, and each has a line.",
        *terms.on_compartments(points),
        *_on_lines(points),
        on_missed_peaks(points),
        *on_shading(points),
        how_many_shown(points, results) if is_sweep else _on_infected(results),
        *terms.on_keys([*results.swept, *_keys_named(points)], points),
    )
    draw = partial(_draw_sweep, results, points) if is_sweep else partial(_draw_point, results)
    panel = Panel("trajectories", "Each compartment over time", caption, draw)
    # A sweep's small plots have no second one for the infected, who may be too few to see.
    peak = max(share_infected(point).max() for point in points)
    return panel.reported_if(not is_sweep or peak >= SMALLEST_VISIBLE_SHARE)


def on_missed_peaks(points: list[Point]) -> str:
    """The summary has the peak of equations wherever it falls, and a line only the reports."""
    for point in points:
        drawn = mean_infected(point).max()
        if not has_many_runs([point]) and point.summary["peak_infected"].iloc[0] > 1.05 * drawn:
            return "The reported times miss a peak: take a shorter step to see it."
    return ""


def _on_lines(points: list[Point]) -> list[str]:
    parts = [on_means(points, "Each solid line"), on_bands(points)]
    if any(point.engine != "ode" for point in points):
        parts.append(f"Dashed lines are the exact solution of {terms.EQUATIONS}.")
        parts += terms.on_uncertainty(points)
    if terms.has_individuals(points):
        parts.append(
            "A run need not follow the equations: by chance, a few cases can die out, or take off "
            "early or late."
        )
    if any(point.engine == "difference" for point in points):
        parts.append("The difference engine comes close to them by jumping a step at a time.")
    return parts


def _on_infected(point: Point) -> str:
    parts = ["On the right are the infected alone.", *terms.on_infected([point])]
    if has_many_runs([point]):
        parts.append("Thin lines there are single runs.")
    if spans_widely(mean_infected(point)):
        parts.append(f"That scale is {terms.LOGARITHMIC}.")
    return sentences(*parts)


def _draw_point(point: Point) -> Figure:
    figure = new_figure(10, 4.4)
    left, right = figure.subplots(1, 2, width_ratios=[3, 2])
    scale = terms.scale_of([point])
    plot = _compartments(point, [point])
    draw_plot(left, plot)
    scale.linear(left)
    _draw_infected(right, point, plot, scale)
    legend_below(figure, title=title_of_means([point]))
    return figure


def _draw_sweep(results: Point, points: list[Point]) -> Figure:
    plots = [_compartments(each, points)._replace(title=title_of(results, each)) for each in points]
    return draw_over_time(plots, "", terms.scale_of(points), title_of_means(points))


def _compartments(point: Point, among: list[Point]) -> Plot:
    system = System(point.model)
    names = system.whole.names
    meanings = terms.meanings(among)
    unit = terms.scale_of(among).unit(point)
    by_ode = None if point.engine == "ode" else ode.course(system)
    curves = []
    for place, (name, colour) in enumerate(zip(names, _colours(names), strict=True)):
        table = table_of(point, name)
        if by_ode is not None:
            table["theory"] = by_ode[:, place]
        label = literal(f"{name}: {meanings[name]}" if name in meanings else name)
        width = 2.4 if system.whole.infected[place] else 1.6
        curves.append(Curve(table / unit, label, colour, None, BY_THE_EQUATIONS, width))
    return Plot(curves, point.model.duration, shadings_of(point, among), clock=clock_for([point]))


def _colours(names: Sequence[str]) -> list[str]:
    """The usual compartments keep their colours, and any others share out the rest."""
    unused = [colour for name, colour in COLOURS.items() if name not in names]
    spare = cycle(unused or [INK])
    return [COLOURS.get(name) or next(spare) for name in names]


def _draw_infected(axes: Axes, point: Point, beside: Plot, scale: Scale) -> None:
    mean = mean_infected(point) / scale.unit(point)
    curve = Curve(mean.to_frame("mean"), "", VERMILION)
    if has_many_runs([point]):
        runs = point.to_array()[:SINGLE_RUNS, :, :-1] @ System(point.model).whole.infected
        curve = curve._replace(runs=pd.DataFrame(runs.T, mean.index) / scale.unit(point))
    draw_plot(axes, beside._replace(curves=[curve]))
    if spans_widely(mean):
        scale.logarithmic(axes, "infected")
    else:
        scale.linear(axes, "infected")
