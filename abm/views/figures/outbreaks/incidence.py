"""The epidemic curve of an outbreak that goes by the calendar."""

import math
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory import renewal
from abm.outbreak.theory.calendar import CalendarTheory
from abm.studies.results import Results
from abm.views.figures.outbreaks import words
from abm.views.figures.outbreaks.overview import containment_panel
from abm.views.figures.outbreaks.regimes import comparable_points
from abm.views.figures.point_names import title_of, wrapped
from abm.views.style import (
    EXACT,
    GREEN,
    GREY,
    LARGEST_DRAWN,
    ORANGE,
    PURPLE,
    SIMULATED,
    VERMILION,
    Figure,
    Panel,
    legend_below,
    new_figure,
    note,
    plain_numbers,
)

SINGLE_RUNS = 12
MOST_SIDE_BY_SIDE = 6
PERIOD_COLOURS = {"distancing": ORANGE, "isolation": GREEN, "tracing": PURPLE, "ring": VERMILION}


def point_panel(point: Results[Outbreak]) -> Panel:
    caption = words.sentences("New infections over time.", _how_to_read(point, [point]))
    return Panel("incidence", "The epidemic curve", caption, partial(_draw_point, point))


def sweep_panel(results: Results[Outbreak]) -> Panel:
    points = comparable_points(results, MOST_SIDE_BY_SIDE)
    caption = words.sentences(
        "New infections over time, with every setting on the same scale.",
        _how_to_read(results, points),
        words.how_many_shown(points, results),
    )
    return Panel("incidence", "The epidemic curves", caption, partial(_draw_sweep, results, points))


def mostly_known(results: Results[Outbreak]) -> bool:
    """Whether stopped runs leave the mean for at least half of what the sweep's figure shows."""
    points = comparable_points(results, MOST_SIDE_BY_SIDE)
    return bool(
        np.mean([point.trajectories["incidence"].notna().mean() for point in points]) >= 0.5
    )


def overview_panel(results: Results[Outbreak]) -> Panel:
    if results.summary["peak_incidence"].isna().any():
        return containment_panel(results, "", {})
    beside = (
        "A run's peak is the step of time in which it had the most new infections. Middle: their "
        "mean number at the peak. Right: the time by which half of the runs had peaked. Both leave "
        "out the contained runs, unless all were contained."
    )
    labels = {
        "peak_incidence": "new infections at the peak",
        "peak_incidence_time": "time of the peak",
    }
    return containment_panel(results, beside, labels)


def _how_to_read(results: Results[Outbreak], points: list[Results[Outbreak]]) -> str:
    summary = pd.concat(point.summary for point in points)
    parts = []
    if summary["runs"].max() > 1:
        parts.append(
            "Thin grey lines are single runs, and the blue line is the mean of all runs. At each "
            "time, the middle 95% of the runs lie within the blue band."
        )
    if summary["capped"].any():
        parts.append(words.runs_were_stopped(results))
        parts.append("The line of such a run ends there, and any mean ends with the earliest.")
    if any(_leaves_out_chance(point.model) for point in points):
        parts.append(
            "In a limited population the dashed line leaves out chance: in theory's equations a "
            "fraction of a case can keep an outbreak going, whereas a run can die out."
        )
    controls = [
        control
        for point in points
        for key, control in point.model.dated_controls.items()
        if point.summary[f"{key}_started"].iloc[0] > 0
    ]
    if controls:
        parts.append("A control that starts or stops on the way is shaded while it is in force.")
    if any(control.goes_by_cases for control in controls):
        parts.append(
            "One that waits for a number of cases has other dates in each run, and is shaded at "
            "the middle (median) ones."
        )
    return words.sentences(*parts)


def _leaves_out_chance(outbreak: Outbreak) -> bool:
    return outbreak.host_population.finite and not renewal.obstacle(outbreak)


def _draw_point(point: Results[Outbreak]) -> Figure:
    figure = new_figure(10, 4.8)
    axes = figure.subplots()
    highest = _curve(axes, point)
    axes.set(xlabel="time", ylabel=_new_infections(point), ylim=(0, 1.08 * highest))
    legend_below(figure)
    return figure


def _draw_sweep(results: Results[Outbreak], points: list[Results[Outbreak]]) -> Figure:
    columns = 2 if len(points) == 4 else min(len(points), 3)
    rows = math.ceil(len(points) / columns)
    figure = new_figure(11, 1.3 + 3 * rows)
    grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False)
    highest = 0.0
    for axes, point in zip(grid.flat, points, strict=False):
        highest = max(highest, _curve(axes, point))
        axes.set_title(wrapped(title_of(results, point), 34), size=11)
        axes.tick_params(labelbottom=True)
    for axes in grid.flat[len(points) :]:
        axes.set_axis_off()
    same_step = len({point.model.step for point in points}) == 1
    for axes in grid[:, 0]:
        axes.set(ylabel=_new_infections(points[0]) if same_step else "new infections in a step")
    grid[0, 0].set(
        xlim=(0, max(point.model.times[-1] for point in points)), ylim=(0, 1.08 * highest)
    )
    for axes in grid.flat[len(points) - columns :]:
        axes.set_xlabel("time")
    legend_below(figure)
    return figure


def _new_infections(point: Results[Outbreak]) -> str:
    step = point.model.step
    return (
        "new infections per unit of time" if step == 1 else f"new infections per step of {step:g}"
    )


def _curve(axes: Axes, point: Results[Outbreak]) -> float:
    """Draw one point's runs, and return the most that must be in view."""
    table = point.trajectories
    times = table["time"].to_numpy()
    runs = point.to_array()[:SINGLE_RUNS]
    # A last step that is cut short would look like a fall.
    whole = np.append(True, np.isclose(np.diff(times), point.model.step)) | (len(times) == 2)
    whole[0] = table["incidence"].iloc[0] > 0 or len(times) == 2  # No time has passed by then.
    table = table[whole]
    times = times[whole]

    _shade_periods(axes, point)
    axes.plot(times, runs.T[whole], color=GREY, lw=0.6, alpha=0.45)
    axes.plot([], [], color=GREY, lw=0.6, label="single runs")
    if len(runs) > 1:
        low = table["incidence_low"]
        high = table["incidence_high"]
        axes.fill_between(times, low, high, color=SIMULATED, alpha=0.18, lw=0, label="95% of runs")
        axes.plot(times, table["incidence"], color=SIMULATED, lw=2.6, label="mean")
    theory = CalendarTheory(point.model)
    if theory.incidence is not None:
        expected = theory.incidence["incidence"][whole]
        expected = expected.where(expected < LARGEST_DRAWN)
        axes.plot(times, expected, "--", color=EXACT, lw=1.3, label=_name_of(theory))
    if not table["incidence"].any() and not np.nansum(runs):
        note(axes, "no new infections were counted")
    axes.set_xlim(0, point.model.times[-1])
    axes.yaxis.set_major_formatter(plain_numbers())
    in_view = [1.0, *table[["incidence", "incidence_high"]].max(), *np.nan_to_num(runs).max(axis=1)]
    return float(np.nanmax(in_view))


def _name_of(theory: CalendarTheory) -> str:
    outbreak = theory.outbreak
    if not outbreak.host_population.finite:
        return "exact mean, by theory"
    time = outbreak.generation_time
    exponential = getattr(time, "distribution", None) == "exponential"
    if exponential and not outbreak.controlled and not outbreak.leaky:
        return "SIR equations"
    return "theory without chance"


def _shade_periods(axes: Axes, point: Results[Outbreak]) -> None:
    summary = point.summary.iloc[0]
    for key, control in point.model.dated_controls.items():
        name = f"{key} (typical dates)" if control.goes_by_cases else key
        if summary[f"{key}_started"] > 0:
            stop = min(summary[f"{key}_stop"], point.model.times[-1])
            colour = PERIOD_COLOURS[key]
            axes.axvspan(summary[f"{key}_start"], stop, color=colour, alpha=0.16, lw=0, label=name)
