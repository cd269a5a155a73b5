"""The epidemic curve of an outbreak that goes by the calendar."""

import math
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory.calendar import CalendarTheory
from abm.studies.results import Results
from abm.views.figures.point_names import title_of, wrapped
from abm.views.figures.sweep_axes import against
from abm.views.spacing import evenly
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
    percent,
    plain_numbers,
)

SINGLE_RUNS = 12
MOST_SIDE_BY_SIDE = 6
PERIOD_COLOURS = {"distancing": ORANGE, "isolation": GREEN, "tracing": PURPLE, "ring": VERMILION}
CAPPED = "The mean and band stop where the first run was capped."
BY_CASES = "A period that starts or stops at a number of cases is shaded at its median times."


def point_panel(point: Results[Outbreak]) -> Panel:
    caption = f"New infections in each step of time. {_caveats([point])}"
    return Panel("incidence", "The epidemic curve", caption.strip(), partial(_draw_point, point))


def sweep_panel(results: Results[Outbreak]) -> Panel:
    points = evenly(results.points, MOST_SIDE_BY_SIDE)
    caption = "New infections in each step of time, all on one scale."
    if len(points) < len(results.summary):
        caption += f" These are {len(points)} of the {len(results.summary):,} points."
    caption = f"{caption} {_caveats(points)}".strip()
    return Panel("incidence", "The epidemic curves", caption, partial(_draw_sweep, results, points))


def overview_panel(results: Results[Outbreak]) -> Panel:
    caption = "The share of runs that were contained."
    if _has_peaks(results):
        caption = (
            "Left: the share of runs that were contained. Middle and right: the mean height and "
            "median time of the other runs' peaks, or if all were contained, of those that had one."
        )
    return Panel("sweep", "The whole sweep", caption, partial(_draw_overview, results))


def _caveats(points: list[Results[Outbreak]]) -> str:
    sentences = []
    if any(point.summary["capped"].iloc[0] for point in points):
        sentences.append(CAPPED)
    controls = [each for point in points for each in point.model.dated_controls.values()]
    if any(each.goes_by_cases for each in controls):
        sentences.append(BY_CASES)
    return " ".join(sentences)


def _draw_point(point: Results[Outbreak]) -> Figure:
    figure = new_figure(10, 4.8)
    axes = figure.subplots()
    highest = _curve(axes, point)
    axes.set(xlabel="time", ylabel=_new_infections(point), ylim=(0, 1.08 * highest))
    legend_below(figure)
    return figure


def _draw_sweep(results: Results[Outbreak], points: list[Results[Outbreak]]) -> Figure:
    columns = 2 if len(points) in (2, 4) else 3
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
    for axes in grid[-1]:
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
        return "exact mean (renewal equation)"
    time = outbreak.generation_time
    exponential = getattr(time, "distribution", None) == "exponential"
    if exponential and not outbreak.controlled and not outbreak.leaky:
        return "SIR ODE"
    return "renewal equation, without chance"


def _shade_periods(axes: Axes, point: Results[Outbreak]) -> None:
    summary = point.summary.iloc[0]
    for key, control in point.model.dated_controls.items():
        name = f"{key} (median times)" if control.goes_by_cases else key
        if summary[f"{key}_started"] > 0:
            stop = min(summary[f"{key}_stop"], point.model.times[-1])
            colour = PERIOD_COLOURS[key]
            axes.axvspan(summary[f"{key}_start"], stop, color=colour, alpha=0.16, lw=0, label=name)


def _has_peaks(results: Results[Outbreak]) -> bool:
    return bool(results.summary["peak_incidence"].notna().all())


def _draw_overview(results: Results[Outbreak]) -> Figure:
    labels = {"contained": "runs contained"}
    if _has_peaks(results):
        labels |= {
            "peak_incidence": "height of the peak",
            "peak_incidence_time": "time of the peak",
        }
    figure = new_figure(11 if len(labels) > 1 else 8, 4.6)
    (row,) = figure.subplots(1, len(labels), squeeze=False)
    for axes, (column, label) in zip(row, labels.items(), strict=True):
        against(axes, results, results.summary, column)
        axes.set(ylabel=label, ylim=(0, 1.1 * axes.get_ylim()[1]))
    row[0].set_ylim(-0.02, 1.04)
    row[0].yaxis.set_major_formatter(percent())
    legend_below(figure)
    return figure
