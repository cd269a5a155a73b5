"""What uncertain parameters do to the toll, and which of them matters most."""

import textwrap
from functools import partial

import numpy as np
from matplotlib.artist import setp
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from abm.compartments.parameters import Compartments
from abm.compartments.uncertainty import drawn, influence, toll
from abm.studies.results import Results
from abm.views.figures.compartments.trajectories import MOST_POINTS
from abm.views.figures.point_names import NO_BREAK, title_of
from abm.views.spacing import evenly
from abm.views.style import (
    BLUE,
    EXACT,
    FAINT,
    Figure,
    Panel,
    literal,
    new_figure,
    plain_numbers,
    shades,
)

ROW_HEIGHT = 0.8
"""A parameter's row of bars, which the points share out."""


def can_be_shown(results: Results[Compartments]) -> bool:
    all_uncertain = all(point.model.uncertainty for point in results.points)
    return all_uncertain and results.summary["runs"].min() > 2


def panel(results: Results[Compartments]) -> Panel:
    return Panel(
        "uncertainty",
        "Uncertain parameters",
        "Left: the toll over all draws of the parameters, with its median and 95% range. "
        "Right: how closely the toll follows each parameter. The longest bar matters most.",
        partial(_draw, results),
    )


def _draw(results: Results[Compartments]) -> Figure:
    figure = new_figure(11, 4.8)
    left, right = figure.subplots(1, 2, width_ratios=[3, 2])
    points = evenly(results.points, MOST_POINTS)
    colours = shades(len(points)) if results.swept else [BLUE]
    for place, (point, colour) in enumerate(zip(points, colours, strict=True)):
        paths = point.to_array()
        toll_name, tolls = toll(point.model, paths)
        _violin(left, tolls, place, colour)

        parameters = drawn(point.model, point.seed, range(len(paths)))
        correlations = influence(point.model, paths, parameters)
        rows = -np.arange(len(correlations))
        offset = ROW_HEIGHT * ((place + 0.5) / len(points) - 0.5)
        right.barh(rows - offset, correlations, ROW_HEIGHT / len(points), color=colour)

    names = [_narrow(title_of(results, point)) for point in points]
    left.set_xticks(range(len(points)), names, size=9)
    left.set_ylabel(toll_name)
    left.yaxis.set_major_formatter(plain_numbers())
    right.set_yticks(rows, [literal(parameter) for parameter in correlations.index])
    right.axvline(0, color=FAINT)
    right.set(xlabel=f"rank correlation with {toll_name}", xlim=(-1, 1))
    return figure


def _violin(axes: Axes, values: np.ndarray, x: int, colour: ColorType) -> None:
    they_vary = np.ptp(values) > 1e-9 * values.max()
    if they_vary:
        violin = axes.violinplot(values, [x], widths=0.85, showextrema=False)
        setp(violin["bodies"], color=colour, alpha=0.6)
    axes.plot([x, x], np.quantile(values, [0.025, 0.975]), color=EXACT, lw=1.2)
    axes.plot(x, np.median(values), "o", color="white", mec=EXACT)


def _narrow(name: str) -> str:
    """In short lines, which may break before an equals sign."""
    return textwrap.fill(name.replace(f"{NO_BREAK}=", " ="), 9, break_long_words=False)
