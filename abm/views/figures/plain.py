"""Runs that used a user's own code, beside those of the plain model."""

from functools import partial

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from abm.core.clock import Clock
from abm.core.errors import some
from abm.core.series import INCIDENCE
from abm.core.wording import format_values
from abm.studies.results import Results
from abm.views.figures.sweeps import is_leftmost, side_by_side
from abm.views.findings.phrases import percentage
from abm.views.findings.statistics import Extent, Total
from abm.views.spacing import evenly
from abm.views.style import GREY, SIMULATED, Figure, Panel, legend_below, literal, plain_numbers

MOST_POINTS = 6


def changed_points(results: Results) -> list[Results]:
    """Those that had such code, or a few of them if there are many."""
    return evenly([point for point in results.points if point.own_code], MOST_POINTS)


def differences(points: list[Results]) -> list[str]:
    """A sentence for each."""
    return [_difference(point) for point in points]


def _difference(point: Results) -> str:
    column = "infections" if point.kind == "compartments" else "mean_size"
    noun = "new infections" if point.kind == "compartments" else "cases"
    own, plain = (Total(column, noun, each) for each in (point, point.plain))
    parts = []
    if own.is_known and plain.is_known:
        parts.append(f"the {own.label} was {own.number} (plain model: {plain})")
    if point.kind != "compartments":
        share, without = (percentage(each.summary["contained"][0]) for each in (point, point.plain))
        end = Extent.of(point).end
        parts.append(f"the share contained by {end} was {share} (plain model: {without})")
    return f"With {_title(point)}, {', and '.join(parts)}."


def _title(point: Results) -> str:
    pinned = {key: value for key, value in point.pinned.items() if key not in ("controls", "agent")}
    names = " and ".join(point.own_code)
    return f"{names} ({', '.join(format_values(pinned))})" if pinned else names


def with_caveat(panel: Panel, results: Results) -> Panel:
    """A figure that shows theory says whose it is, even when it is apart from the report."""
    if not panel.has_theory:
        return panel

    def draw() -> Figure:
        figure = panel.draw()
        caveat = f"Any theory here is for the plain model, without {some(results.own_code, 3)}."
        figure.suptitle(literal(caveat), size=10, color=GREY, weight="normal", wrap=True)
        return figure

    caption = f"{panel.caption} What is said here of theory, or of R, is for the plain model."
    return panel._replace(draw=draw, caption=caption)


def can_be_shown(points: list[Results]) -> bool:
    """A custom model may have a compartment called incidence."""
    if points[0].kind != "compartments":
        return True
    from abm.compartments.series import series_of  # It loads them all.

    return INCIDENCE in series_of(points[0].model)


def panel(results: Results, points: list[Results]) -> Panel:
    caption = "The mean course with your own code, and without it."
    if results.kind != "compartments":
        caption += " Both had the same luck. If a run was capped, the line ends there."
    return Panel("plain", "Against the plain model", caption, partial(_draw, points))


def _draw(points: list[Results]) -> Figure:
    figure, grid = side_by_side([literal(_title(point))[:120] for point in points])
    for axes, point in zip(grid, points, strict=True):
        _plot(axes, point.plain, "plain model", GREY, "--")
        _plot(axes, point, "with your own code", SIMULATED, "-")
        if not is_leftmost(axes):
            axes.set_ylabel("")
    legend_below(figure)
    return figure


def _plot(axes: Axes, point: Results, label: str, colour: str, line: str) -> None:
    if point.kind == "outbreak":
        course = point.generations.set_index("generation")["mean"]
        axes.set(xlabel="generation", ylabel="mean cases")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    else:
        course = point.trajectories.set_index("time")["incidence"].iloc[1:]
        clock = Clock.of(point.model)
        axes.set(xlabel=clock.axis, ylabel=f"new infections {clock.per_step}")
    axes.plot(course.index, course, line, color=colour, label=label)
    axes.yaxis.set_major_formatter(plain_numbers())
