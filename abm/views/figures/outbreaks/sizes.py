"""How far outbreaks get. It needs no more of a run than that it reached its limit of cases."""

from functools import partial

import numpy as np

from abm.outbreak.parameters import Outbreak
from abm.studies.results import Results
from abm.views.figures.outbreaks import words
from abm.views.figures.scales import share_axis
from abm.views.figures.sweeps import comparable_points, how_many_shown, title_of
from abm.views.style import Figure, Panel, legend_below, log_scale, new_figure, sentences

MOST_POINTS = 6
STEPS = 300


def panel(results: Results[Outbreak]) -> Panel:
    points = comparable_points(results, MOST_POINTS)
    caption = sentences(
        "For each number of cases along the bottom, on a logarithmic axis, the share of runs that "
        f"had at least so many {words.by_the_end(results)}.",
        words.runs_were_stopped(results),
        how_many_shown(points, results),
    )
    return Panel("sizes", "How far outbreaks get", caption, partial(_draw, results, points))


def _draw(results: Results[Outbreak], points: list[Results[Outbreak]]) -> Figure:
    figure = new_figure(10, 4.8)
    axes = figure.subplots()
    for point in points:
        sizes = np.sort(point.first_runs()["size"].to_numpy())
        most = min(sizes[-1] + 1, point.model.limits(point.engine).max_cases)
        cases = np.unique(np.geomspace(point.model.seeds, most, STEPS).round())
        reached = 1 - np.searchsorted(sizes, cases) / len(sizes)
        # Matplotlib leaves out a label that starts with an underscore, but not with a space.
        axes.plot(cases, reached, label=f" {title_of(results, point)}")
    log_scale(axes, "x")
    axes.set(xlabel="cases in all", ylabel="runs with at least so many")
    share_axis(axes)
    legend_below(figure)
    return figure
