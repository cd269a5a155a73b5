"""What uncertain parameters do to the toll, and which of them matters most."""

import textwrap
from functools import partial

import numpy as np
from matplotlib.artist import setp
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from abm.compartments.flows import as_written
from abm.compartments.parameters import Compartments
from abm.compartments.uncertainty import drawn, influence, toll
from abm.core.series import BAND
from abm.studies.results import Results
from abm.views.figures.compartments import terms
from abm.views.figures.compartments.series import MOST_POINTS
from abm.views.figures.series import band_of
from abm.views.figures.sweeps import NO_BREAK, how_many_shown, title_of
from abm.views.spacing import evenly
from abm.views.style import (
    BLUE,
    EXACT,
    FAINT,
    Figure,
    Panel,
    literal,
    new_figure,
    sentences,
    shades,
)

ROW_HEIGHT = 0.8
"""A parameter's row of bars, which the points share out."""

Points = list[Results[Compartments]]


def can_be_shown(results: Results[Compartments]) -> bool:
    all_uncertain = all(point.model.uncertainty for point in results.points)
    return all_uncertain and results.summary["runs"].min() > 2


def panel(results: Results[Compartments]) -> Panel:
    points = evenly(results.points, MOST_POINTS)
    names = _uncertain_names(points)
    toll_name = _toll_name(points[0].model)
    parts = [
        f"Each run draws its own {terms.listed(names)} at random.",
        f"Left: the {toll_name} {terms.by_the_end(points)}. A shape is widest where most runs "
        f"fell, its dot is the middle run, and its line holds {band_of(points)}.",
        f"Right: how steadily the {toll_name} rise (towards 1) or fall (towards −1) as each "
        "parameter rises, which is called the rank correlation.",
    ]
    if results.swept:
        parts.append("Bars have the colours of the shapes.")
    parts.append(how_many_shown(points, results))
    parts += terms.on_keys([*names, *results.swept], points)
    draw = partial(_draw, results, points)
    panel = Panel("uncertainty", "What uncertain parameters do", sentences(*parts), draw)
    return panel.reported_if(results.summary["most_influential"].notna().any())


def _uncertain_names(points: Points) -> list[str]:
    names = (as_written(name) for point in points for name in point.model.uncertain)
    return list(dict.fromkeys(names))


def _toll_name(model: Compartments) -> str:
    if "D" not in model.compartments:
        return "infections"
    return "deaths" if terms.counts_deaths(model) else "people in D"


def _draw(results: Results[Compartments], points: Points) -> Figure:
    figure = new_figure(11, 4.8)
    left, right = figure.subplots(1, 2, width_ratios=[3, 2])
    scale = terms.scale_of(points)
    parameter_names = _uncertain_names(points)
    colours = shades(len(points)) if results.swept else [BLUE]
    for place, (point, colour) in enumerate(zip(points, colours, strict=True)):
        paths = point.to_array()
        _, tolls = toll(point.model, paths)
        _violin(left, tolls / scale.unit(point), place, colour)

        parameters = drawn(point.model, point.seed, range(len(paths)))
        correlations = influence(point.model, paths, parameters)
        rows = -np.array(
            [parameter_names.index(as_written(name)) for name in point.model.uncertain]
        )
        offset = ROW_HEIGHT * ((place + 0.5) / len(points) - 0.5)
        right.barh(rows - offset, correlations, ROW_HEIGHT / len(points), color=colour)

    names = [_narrow(title_of(results, point)) for point in points]
    left.set_xticks(range(len(points)), names, size=9)
    toll_name = _toll_name(points[0].model)
    scale.linear(left, f"{toll_name} {terms.by_the_end(points)}")
    right.set_yticks(-np.arange(len(parameter_names)), list(map(literal, parameter_names)))
    right.axvline(0, color=FAINT)
    right.set(xlabel=f"rank correlation with {toll_name}", xlim=(-1, 1))
    right.set_xticks([-1, -0.5, 0, 0.5, 1])
    return figure


def _violin(axes: Axes, values: np.ndarray, x: int, colour: ColorType) -> None:
    they_vary = np.ptp(values) > 1e-9 * values.max()
    if they_vary:
        violin = axes.violinplot(values, [x], widths=0.85, showextrema=False)
        setp(violin["bodies"], color=colour, alpha=0.6)
    axes.plot([x, x], np.quantile(values, BAND), color=EXACT, lw=1.2)
    axes.plot(x, np.median(values), "o", color="white", mec=EXACT)


def _narrow(name: str) -> str:
    """In short lines, which may break before an equals sign."""
    return textwrap.fill(name.replace(f"{NO_BREAK}=", " ="), 9, break_long_words=False)
