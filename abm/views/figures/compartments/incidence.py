"""The epidemic curve: new infections over time."""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from abm.compartments.parameters import Compartments
from abm.compartments.schedule import SAME_TIME
from abm.compartments.series import incidence, series_of
from abm.core.wording import format_values
from abm.studies.results import Results
from abm.views.figures.compartments import overview, periods, scales, terms
from abm.views.figures.compartments.trajectories import (
    MOST_POINTS,
    SINGLE_RUNS,
    colours_of,
)
from abm.views.figures.point_names import title_of
from abm.views.spacing import evenly
from abm.views.style import (
    EXACT,
    VERMILION,
    Figure,
    Panel,
    legend_below,
    new_figure,
)

Points = list[Results[Compartments]]


def can_be_shown(results: Results[Compartments]) -> bool:
    """An older folder has no such column, and in a custom model it may mean something else."""
    if "incidence" not in results.trajectories or "incidence" in results.swept | results.pinned:
        return False
    return all(series_of(point.model) for point in results.points)


def panel(results: Results[Compartments]) -> Panel:
    points = evenly(results.points, MOST_POINTS)
    sentences = [f"The epidemic curve: the new infections {_in_each(_interval(points))}."]
    if results.swept:
        sentences += _on_sweep(results, points)
        draw = partial(_draw_sweep, results, points)
    else:
        sentences += _on_point(results)
        draw = partial(_draw_point, results)
    scheduled = [] if _periods_differ(points) else periods.keys_named(points)
    sentences += terms.on_keys([*results.swept, *scheduled], points)
    panel = Panel("incidence", "New infections", " ".join(sentences), draw)
    return panel.reported_if(_is_telling(points))


def _is_telling(points: Points) -> bool:
    """Not with no infections, nor where a sweep's points differ only on a logarithmic scale."""
    if not any(point.trajectories["incidence"].max() > 0 for point in points):
        return False
    return len(points) == 1 or periods.any_scheduled(points) or not overview.is_logarithmic(points)


def _on_point(point: Results[Compartments]) -> list[str]:
    table = _curves(point)
    sentences = []
    if "incidence_low" in table:
        sentences.append(
            "The thick line is the mean, the band holds 95% of the runs, and thin lines are single "
            "runs."
        )
    if "incidence_exact" in table:
        sentences.append(f"The dashed line comes from {terms.EQUATIONS}.")
    return sentences + periods.on_shading([point])


def _on_sweep(results: Results[Compartments], points: Points) -> list[str]:
    sentences = terms.on_choice(results, points)
    if terms.has_many_runs(points):
        sentences.append("Lines are means, and bands hold 95% of the runs.")
    if _periods_differ(points):
        return [*sentences, "The bars above show when each one's schedule changes a parameter."]
    sentences += periods.on_shading(points)
    scheduled = [point for point in points if periods.scheduled(point.model)]
    if len(scheduled) == 1:
        sentences.append(f"Only one of them has a schedule: {_name(results, scheduled[0])}.")
    elif 0 < len(scheduled) < len(points):
        sentences.append(f"Only {len(scheduled)} of them have a schedule.")
    return sentences


def _name(results: Results[Compartments], point: Results[Compartments]) -> str:
    return ", ".join(format_values({key: point.pinned[key] for key in results.swept}))


def _step(model: Compartments) -> float:
    return min(model.step, model.duration)


def _interval(points: Points) -> float:
    """The time that infections are counted over. Points with different steps need a common one."""
    steps = {_step(point.model) for point in points}
    return steps.pop() if len(steps) == 1 else 1


def _in_each(interval: float) -> str:
    return "in each unit of time" if interval == 1 else f"in each {interval:g} units of time"


def _curves(point: Results[Compartments]) -> pd.DataFrame:
    """Without time 0, which has no step before it, or a last step that is cut short."""
    table = point.trajectories.dropna(axis=1, how="all")
    whole = table["time"].diff() > point.model.step - 10 * SAME_TIME * point.model.duration
    return table[whole.to_numpy()] if whole.any() else table.iloc[1:]


def _draw_point(point: Results[Compartments]) -> Figure:
    figure = new_figure(10, 4.4)
    axes = figure.subplots()
    table = _curves(point)
    times = table["time"]
    marker = "o" if len(table) == 1 else None
    if "incidence_low" in table:
        axes.plot(times, table["incidence"], color=VERMILION, lw=2.4, marker=marker, label="mean")
        low = table["incidence_low"]
        high = table["incidence_high"]
        axes.fill_between(times, low, high, color=VERMILION, alpha=0.2, lw=0, label="95% of runs")
        runs = incidence(point.to_array()[:SINGLE_RUNS])[:, 1 : len(table) + 1]
        axes.plot(times, runs.T, color=VERMILION, lw=0.6, alpha=0.3, label="single runs")
    else:
        axes.plot(times, table["incidence"], color=VERMILION, marker=marker, label="new infections")
    if "incidence_exact" in table:
        axes.plot(
            times, table["incidence_exact"], "--", color=EXACT, lw=1.2, label="by the equations"
        )
    periods.shade(axes, point.model, periods.label_for([point]))
    _finish(axes, [point])
    legend_below(figure)
    return figure


def _draw_sweep(results: Results[Compartments], points: Points) -> Figure:
    figure = new_figure(10, 5)
    models = [point.model for point in points]
    colours = colours_of(results, len(points))
    if _periods_differ(points):
        above, axes = figure.subplots(2, sharex=True, height_ratios=[len(points), 28])
        periods.draw_bars(above, models, colours)
    else:
        axes = figure.subplots()

    in_shares = scales.as_shares(models)
    interval = _interval(points)
    for point, colour in zip(points, colours, strict=True):
        table = _curves(point)
        scale = interval / _step(point.model) / (point.model.people if in_shares else 1)
        name = title_of(results, point)
        marker = "o" if len(table) == 1 else None
        axes.plot(table["time"], scale * table["incidence"], c=colour, marker=marker, label=name)
        if "incidence_low" in table:
            low = scale * table["incidence_low"]
            high = scale * table["incidence_high"]
            axes.fill_between(table["time"], low, high, color=colour, alpha=0.15, lw=0)
    if not _periods_differ(points):
        shaded = next(filter(periods.scheduled, models), models[0])
        periods.shade(axes, shaded, periods.label_for(points))
    _finish(axes, points)
    legend_below(figure)
    return figure


def _periods_differ(points: Points) -> bool:
    """Among those that have a schedule."""
    spans = {
        tuple((start, stop) for start, stop, _ in periods.scheduled(point.model))
        for point in points
    }
    return len(spans - {()}) > 1


def _finish(axes: Axes, points: Points) -> None:
    models = [point.model for point in points]
    axes.set(xlabel="time", xlim=(0, max(model.duration for model in models)))
    quantity = f"new infections {_in_each(_interval(points))}"
    scales.linear(axes, quantity, scales.as_shares(models), terms.members(models[0]))
