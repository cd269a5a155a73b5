"""The epidemic curve: new infections over time."""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from abm.compartments.parameters import Compartments
from abm.compartments.schedule import SAME_TIME
from abm.studies.kinds.compartment_summary import has_room_for_incidence, incidence
from abm.studies.results import Results
from abm.views.figures.compartments import periods
from abm.views.figures.compartments.trajectories import (
    MOST_POINTS,
    SINGLE_RUNS,
    colours_of,
    in_shares,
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
    plain_numbers,
)

Points = list[Results[Compartments]]


def can_be_shown(results: Results[Compartments]) -> bool:
    """An older folder has no such column, and in a custom model it may mean something else."""
    if "incidence" not in results.trajectories or "incidence" in results.swept | results.pinned:
        return False
    return all(has_room_for_incidence(point.model) for point in results.points)


def panel(results: Results[Compartments]) -> Panel:
    points = evenly(results.points, MOST_POINTS)
    sentences = ["New infections since the reported time before."]
    if results.swept:
        sentences += _on_sweep(results, points)
        draw = partial(_draw_sweep, results, points)
    else:
        sentences += _on_point(results)
        draw = partial(_draw_point, results)
    return Panel("incidence", "New infections", " ".join(sentences), draw)


def _on_point(point: Results[Compartments]) -> list[str]:
    sentences = []
    if "incidence_low" in _curves(point):
        sentences.append(
            "The thick line is the mean, the band holds 95% of the runs, and thin lines are single "
            "runs."
        )
    if periods.any_scheduled([point]):
        sentences.append("The schedule is in force where it is shaded.")
    return sentences


def _on_sweep(results: Results[Compartments], points: Points) -> list[str]:
    sentences = []
    if len(points) < len(results.summary):
        sentences.append(f"These are {len(points)} of the {len(results.summary):,} points.")
    if results.summary["runs"].max() > 1:
        sentences.append("Lines are means, and bands hold 95% of the runs.")
    if _periods_differ(points):
        sentences.append("The bars above show when each schedule is in force.")
    elif periods.any_scheduled(points):
        sentences.append("The shaded time is scheduled, for those that have a schedule.")
    return sentences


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
        axes.plot(times, table["incidence_exact"], "--", color=EXACT, lw=1.2, label="ODE")
    periods.shade(axes, point.model, periods.label_for([point]))
    _finish(axes, [point], in_shares(point.model), min(point.model.step, point.model.duration))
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

    # Where the points differ in their people or their step, counts would not be on one scale.
    as_shares = len({model.people for model in models}) > 1 or in_shares(models[0])
    steps = [min(model.step, model.duration) for model in models]
    interval = steps[0] if len(set(steps)) == 1 else 1
    for point, step, colour in zip(points, steps, colours, strict=True):
        table = _curves(point)
        scale = interval / step / (point.model.people if as_shares else 1)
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
    _finish(axes, points, as_shares, interval)
    legend_below(figure)
    return figure


def _periods_differ(points: Points) -> bool:
    """Among those that have a schedule."""
    spans = {
        tuple((start, stop) for start, stop, _ in periods.scheduled(point.model))
        for point in points
    }
    return len(spans - {()}) > 1


def _finish(axes: Axes, points: Points, as_shares: bool, interval: float) -> None:
    label = "new infections per " + ("unit of time" if interval == 1 else f"step of {interval:g}")
    if as_shares:
        label += ",\nas a share of people"
    end = max(point.model.duration for point in points)
    axes.set(xlabel="time", ylabel=label, xlim=(0, end), ylim=(0, None))
    axes.yaxis.set_major_formatter(plain_numbers())
