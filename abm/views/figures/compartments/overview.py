"""The points of a sweep together: the people infected over time, and the toll at the end."""

from functools import partial

from matplotlib.axes import Axes

from abm.compartments.parameters import Compartments
from abm.studies.results import Results
from abm.views.figures.compartments.trajectories import (
    MOST_POINTS,
    colours_of,
    in_shares,
    mean_infected,
)
from abm.views.figures.point_names import title_of
from abm.views.figures.sweep_axes import against
from abm.views.spacing import evenly
from abm.views.style import (
    Figure,
    Panel,
    legend_below,
    log_scale,
    new_figure,
    plain_numbers,
)


def panel(results: Results[Compartments]) -> Panel:
    return Panel(
        "sweep",
        "The whole sweep",
        "The people infected over time, and the toll at the end.",
        partial(_draw, results),
    )


def _draw(results: Results[Compartments]) -> Figure:
    figure = new_figure(11, 5)
    left, right = figure.subplots(1, 2, width_ratios=[3, 2])
    points = evenly(results.points, MOST_POINTS)
    _prevalence(left, results, points)
    _toll(right, results, in_shares(points[0].model))
    curves, _ = left.get_legend_handles_labels()
    legend_below(figure, curves)
    return figure


def _prevalence(
    axes: Axes, results: Results[Compartments], points: list[Results[Compartments]]
) -> None:
    curves = [mean_infected(point) / point.model.people for point in points]
    colours = colours_of(results, len(points))
    for point, curve, colour in zip(points, curves, colours, strict=True):
        axes.plot(point.trajectories["time"], curve, color=colour, label=title_of(results, point))
    model = points[0].model
    vaccinates = model.pulse or "coverage" in model.values()
    peak = max(curve.max() for curve in curves)
    if vaccinates and peak > 0:
        log_scale(axes)
        axes.set_ylim(max(axes.get_ylim()[0], peak * 1e-8), peak * 2)
    axes.set(xlabel="time", ylabel="share infected")


def _toll(axes: Axes, results: Results[Compartments], as_shares: bool) -> None:
    summary = results.summary
    deaths = [name for name in ("deaths", "final_D") if name in summary]
    if deaths and deaths[0] not in results.swept:
        against(axes, results, summary, deaths[0])
        axes.set_ylabel("deaths")
    else:
        against(axes, results, summary, "infections")
        axes.set_ylabel("infections, as a share of people" if as_shares else "infections")
    # From 0, or tolls that hardly differ would look far apart.
    axes.update_datalim([(0, 0)], updatex=False)
    axes.autoscale_view()
    axes.yaxis.set_major_formatter(plain_numbers())
    if len(results.swept) > 1:
        axes.legend(fontsize=8)
