"""Series over time, for either kind of model: how they are drawn, and the figure of each."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Generic, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.typing import ColorType

from abm.core.clock import Clock
from abm.core.series import Series
from abm.studies.kinds.kind import WITH_INDIVIDUALS, Model
from abm.studies.results import Results
from abm.views.figures.groups import legend_names
from abm.views.figures.scales import Scale
from abm.views.figures.sweeps import colours_of, how_many_shown, is_leftmost, side_by_side, title_of
from abm.views.style import (
    EXACT,
    GREY,
    SIMULATED,
    Figure,
    Panel,
    band_holds,
    group_colours,
    legend_below,
    literal,
    new_figure,
    note,
    sentences,
)

SINGLE_RUNS = 12


class Curve(NamedTuple):
    """One series at one point of a study."""

    table: pd.DataFrame
    """By time: the `mean`, and perhaps the `low` and `high` of a band, and the `theory`."""
    label: str
    colour: ColorType = SIMULATED
    runs: pd.DataFrame | None = None
    """By time, with a column for each of a few runs."""
    theory_name: str = ""
    width: float = 2.2
    band_name: str = ""

    @property
    def highest(self) -> float:
        """The most that must be in view. Theory that is far above the runs may leave it."""
        simulated = pd.concat([self.table.drop(columns="theory", errors="ignore"), self.runs])
        highest = np.nan_to_num(simulated.max().max())
        theory = self.table["theory"].max() if "theory" in self.table else 0
        return float(theory if highest < theory < 2 * highest else highest)


class Shading(NamedTuple):
    """The times when something is in force."""

    label: str
    colour: ColorType
    spans: list[tuple[float, float]]


class Plot(NamedTuple):
    """What one pair of axes shows."""

    curves: list[Curve]
    end: float
    shadings: Sequence[Shading] = ()
    title: str = ""
    clock: Clock = Clock()


def table_of(point: Results, column: str) -> pd.DataFrame:
    """A column of the trajectories, with its band if there are many runs, for a `Curve`."""
    names = {column: "mean"}
    if has_many_runs([point]):
        names |= {f"{column}_low": "low", f"{column}_high": "high"}
    return point.trajectories.set_index("time")[list(names)].rename(columns=names)


def has_many_runs(points: Sequence[Results]) -> bool:
    return any(point.summary["runs"].iloc[0] > 1 for point in points)


def clock_for(points: Sequence[Results]) -> Clock:
    return Clock.of(*(point.model for point in points))


def on_means(points: Sequence[Results], subject: str) -> str:
    """For a caption: which runs a mean over time is of. `subject` is such as "Each line"."""
    if not has_many_runs(points):
        return ""
    return f"{subject} is the mean of {_all_runs(points)}, so it need not look like any of them."


def title_of_means(points: Sequence[Results]) -> str | None:
    """For a legend, since a figure may be seen without its caption."""
    return f"Means of {_all_runs(points)}" if has_many_runs(points) else None


def _all_runs(points: Sequence[Results]) -> str:
    can_die_out = any(point.engine in WITH_INDIVIDUALS for point in points)
    return "all runs, with any that died out" if can_die_out else "all runs"


def on_bands(points: Sequence[Results]) -> str:
    return f"A band holds {band_of(points)}." if has_many_runs(points) else ""


def band_of(points: Sequence[Results]) -> str:
    runs = [point.summary["runs"].iloc[0] for point in points]
    return band_holds(min(filter(lambda count: count > 1, runs), default=1))


# Drawing


def draw_over_time(
    plots: list[Plot], quantity: str, scale: Scale, title: str | None, bars: Sequence[Shading] = ()
) -> Figure:
    """The plots side by side, on one scale. The `title` is the legend's.

    One plot may have a row of `bars` above it.
    """
    if bars:
        figure = new_figure(10, 5)
        above, *grid = figure.subplots(2, sharex=True, height_ratios=[len(bars), 28])
        _draw_bars(above, bars)
    else:
        figure, grid = side_by_side([plot.title for plot in plots])
    highest = max(curve.highest for plot in plots for curve in plot.curves) or 1
    end = max(plot.end for plot in plots)
    for axes, plot in zip(grid, plots, strict=True):
        draw_plot(axes, plot)
        axes.set(xlim=(0, end), ylim=(0, 1.08 * highest))
        if is_leftmost(axes):
            scale.linear(axes, quantity)
        if all((curve.table["mean"] == 0).all() and len(curve.table) for curve in plot.curves):
            note(axes, "none were counted")
    legend_below(figure, title=title)
    return figure


def draw_plot(axes: Axes, plot: Plot) -> None:
    for curve in plot.curves:
        _draw_curve(axes, curve)
    for curve in plot.curves:  # Afterwards, so that the legend has it after them all.
        if "theory" in curve.table:
            axes.plot(curve.table["theory"], "--", color=EXACT, lw=1.1, label=curve.theory_name)
    for shading in plot.shadings:
        boxes = [[(start, 0), (start, 1), (stop, 1), (stop, 0)] for start, stop in shading.spans]
        shapes = PolyCollection(boxes, color=shading.colour, lw=0, zorder=0, label=shading.label)
        shapes.set_transform(axes.get_xaxis_transform())
        axes.add_collection(shapes, autolim=False)
    axes.set(xlabel=plot.clock.axis, xlim=(0, plot.end))


def _draw_curve(axes: Axes, curve: Curve) -> None:
    table = curve.table
    marker = "o" if len(table) == 1 else None
    axes.plot(table["mean"], color=curve.colour, lw=curve.width, marker=marker, label=curve.label)
    if "low" in table:
        band = axes.fill_between(table.index, table["low"], table["high"], lw=0, alpha=0.18)
        band.set(color=curve.colour, label=curve.band_name)
    if curve.runs is not None:
        first, *_ = axes.plot(curve.runs, color=GREY, lw=0.6, alpha=0.45, zorder=1.5)
        first.set_label("single runs")


def _draw_bars(axes: Axes, bars: Sequence[Shading]) -> None:
    for row, bar in enumerate(bars):
        spans = [(start, stop - start) for start, stop in bar.spans]
        axes.broken_barh(spans, (-row - 0.35, 0.7), color=bar.colour, alpha=0.6, lw=0)
    axes.set_ylim(0.5 - len(bars), 0.5)
    axes.set_title(bars[0].label, size=10)
    axes.set_axis_off()


# The figure of each series that a model declares


def figures_of(results: Results[Model], figure: type["SeriesFigure[Model]"]) -> Iterator[Panel]:
    """One for each measure, and one for each way in which it is split into groups."""
    having: dict[str, list[tuple[Results[Model], list[Series]]]] = {}
    written = set(results.trajectories)  # An older folder may not have them all.
    for point in results.points:
        own: dict[str, list[Series]] = {}
        for series in figure.series_of(point.model):
            if series.column in written and series.column not in point.pinned:
                own.setdefault(series.figure_name, []).append(series)
        for name, parts in own.items():
            having.setdefault(name, []).append((point, parts))
    for found in having.values():
        _, parts = found[0]
        alike = [point for point, its_parts in found if its_parts == parts]
        yield figure(results, parts, alike).panel()


class SeriesFigure(ABC, Generic[Model]):
    """A measure, or its `parts` by group, at a few of the `points` that have it.

    Each kind of model says once what goes with any series of its own.
    """

    overlays_points = False
    """Whether a sweep has a line for each point, in place of a plot for each."""

    def __init__(
        self, results: Results[Model], parts: list[Series], points: list[Results[Model]]
    ) -> None:
        self.results: Results[Model] = results
        self.parts = parts
        self.series = parts[0]
        self.points: list[Results[Model]] = self.a_few(points)
        self.is_overlaid = self.overlays_points and len(self.points) > 1 and not self.series.group

    @staticmethod
    @abstractmethod
    def series_of(model: Model) -> list[Series]: ...

    @abstractmethod
    def a_few(self, points: list[Results[Model]]) -> list[Results[Model]]:
        """As many as the figure has room for."""

    @abstractmethod
    def theory(self, point: Results[Model], column: str) -> tuple[str, pd.Series] | None:
        """Its name in the legend, and its value at each time."""

    @abstractmethod
    def shadings(self, point: Results[Model]) -> list[Shading]: ...

    @abstractmethod
    def remarks(self) -> list[str]:
        """For the caption, on the theory and the shading."""

    @abstractmethod
    def is_telling(self) -> bool:
        """Whether a report should have it."""

    def scale(self) -> Scale:
        return Scale()

    def bars(self) -> list[Shading]:
        """In place of shading, for overlaid points whose periods differ."""
        return []

    def panel(self) -> Panel:
        series = self.series
        subject = series.words[0].upper() + series.words[1:]
        split = f", by {series.split_by}" if series.group else ""
        are_beside = len(self.points) > 1 and not self.is_overlaid
        same_scale = ", with every setting on the same scale" if are_beside else ""
        caption = sentences(
            f"{subject} over time{split}{same_scale}.",
            *self._on_lines(),
            self._on_last_step(),
            *self.remarks(),
            how_many_shown(self.points, self.results),
        )
        heading = (series.heading or subject) + split
        return Panel(series.figure_name, heading, caption, self._draw, self.is_telling())

    def _on_lines(self) -> list[str]:
        points = self.points
        if self.is_overlaid or self.series.group or not has_many_runs(points):
            return [on_means(points, "Each solid line"), on_bands(points)]
        single = "Thin grey lines are single runs."
        return [single, on_means(points, "The blue line"), on_bands(points)]

    def _on_last_step(self) -> str:
        if all(self._times(point)[-1] == _times_of(point)[-1] for point in self.points):
            return ""
        return "A last step that is shorter than the others is left out."

    def _draw(self) -> Figure:
        quantity = literal(self.series.words)
        if not self.series.is_level:
            quantity += f" {clock_for(self.points)._replace(step=self._interval()).per_step}"
        title = title_of_means(self.points) if self.is_overlaid or self.series.group else None
        if self.is_overlaid:
            return draw_over_time([self._overlaid()], quantity, self.scale(), title, self.bars())
        return draw_over_time(list(map(self._plot, self.points)), quantity, self.scale(), title)

    def _overlaid(self) -> Plot:
        colours = colours_of(self.results, len(self.points))
        curves = [
            Curve(self._table(point, self.series), title_of(self.results, point), colour)
            for point, colour in zip(self.points, colours, strict=True)
        ]
        shadings = [] if self.bars() else max(map(self.shadings, self.points), key=len)
        return Plot(curves, max(map(_end, self.points)), shadings, clock=clock_for(self.points))

    def _plot(self, point: Results[Model]) -> Plot:
        curves = [self._curve(point, series) for series in self.parts]
        if self.series.group:
            names = legend_names([series.group for series in self.parts])
            looks = zip(curves, names, group_colours(len(curves)), strict=True)
            curves = [curve._replace(label=name, colour=colour) for curve, name, colour in looks]
        elif has_many_runs([point]):
            mean = curves[0]._replace(label="mean of all runs", band_name=band_of(self.points))
            curves = [mean._replace(runs=self._single_runs(point))]
        title = title_of(self.results, point)
        return Plot(curves, _end(point), self.shadings(point), title, clock_for([point]))

    def _curve(self, point: Results[Model], series: Series) -> Curve:
        curve = Curve(self._table(point, series), "simulated")
        if theory := self.theory(point, series.column):
            name, values = theory
            table = curve.table.assign(theory=self._factor(point) * values)
            return curve._replace(table=table, theory_name=name)
        return curve

    def _table(self, point: Results[Model], series: Series) -> pd.DataFrame:
        return self._factor(point) * table_of(point, series.column).loc[self._times(point)]

    def _single_runs(self, point: Results[Model]) -> pd.DataFrame | None:
        rows = point.series(self.series.measure, runs=SINGLE_RUNS).query("group == ''")
        if rows.empty:
            return None
        runs = self._factor(point) * rows.pivot(index="time", columns="run", values="value")
        # A stored folder has its trajectories as text, which may round a time's last digit.
        return runs.reindex(self._times(point), method="nearest", tolerance=1e-12 * _end(point))

    def _times(self, point: Results[Model]) -> np.ndarray:
        """A count over a last step that is cut short would look like a fall, so it is left out."""
        table = point.trajectories
        times = _times_of(point)
        if self.series.is_level:
            return times
        any_at_the_start = any(table[series.column].iloc[0] > 0 for series in self.parts)
        return times[np.append(any_at_the_start, np.isclose(np.diff(times), _step(point), atol=0))]

    def _interval(self) -> float:
        """The time that events are counted over. Points with different steps need a common one."""
        steps = set(map(_step, self.points))
        return steps.pop() if len(steps) == 1 else 1

    def _factor(self, point: Results[Model]) -> float:
        """What puts this point's values on the common scale."""
        steps = 1 if self.series.is_level else self._interval() / _step(point)
        return steps / self.scale().unit(point)


def _times_of(point: Results) -> np.ndarray:
    return point.trajectories["time"].to_numpy(float)


def _end(point: Results) -> float:
    return point.model.duration


def _step(point: Results) -> float:
    return min(point.model.step, _end(point))
