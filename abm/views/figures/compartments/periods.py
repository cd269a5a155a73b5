"""The periods of a schedule, behind or above a figure's curves."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.typing import ColorType

from abm.compartments.flows import as_written
from abm.compartments.parameters import Compartments
from abm.compartments.schedule import Stretch, in_words
from abm.studies.results import Results
from abm.views.style import FAINT, literal

LONGEST_LABEL = 50
IN_FORCE = "schedule in force"


def scheduled(model: Compartments) -> list[Stretch]:
    return [period for period in model.periods if period.regime]


def any_scheduled(points: Sequence[Results[Compartments]]) -> bool:
    return any(scheduled(point.model) for point in points)


def keys_named(points: Sequence[Results[Compartments]]) -> list[str]:
    """The parameters that the shading's label names."""
    if label_for(points) == IN_FORCE:
        return []
    regimes = (period.regime for point in points for period in scheduled(point.model))
    return [as_written(key) for key, _ in next(regimes)]


def on_shading(points: Sequence[Results[Compartments]]) -> list[str]:
    if not any_scheduled(points):
        return []
    return ["Grey marks the times when the scenario's schedule changes a parameter."]


def label_for(points: Sequence[Results[Compartments]]) -> str:
    """The scheduled values, if they are the same in every period of every point."""
    words = {in_words(period.regime) for point in points for period in scheduled(point.model)}
    if len(words) == 1 and len(only := words.pop()) <= LONGEST_LABEL:
        return literal(f"scheduled: {only}")
    return IN_FORCE


def shade(axes: Axes, model: Compartments, label: str) -> None:
    boxes = [[(start, 0), (start, 1), (stop, 1), (stop, 0)] for start, stop, _ in scheduled(model)]
    if not boxes:
        return
    shading = PolyCollection(boxes, facecolor=FAINT, alpha=0.7, lw=0, zorder=0, label=label)
    shading.set_transform(axes.get_xaxis_transform())
    axes.add_collection(shading, autolim=False)


def draw_bars(axes: Axes, models: Sequence[Compartments], colours: Sequence[ColorType]) -> None:
    """A row for each model, for periods that differ and so cannot share one shading."""
    for row, (model, colour) in enumerate(zip(models, colours, strict=True)):
        spans = [(start, stop - start) for start, stop, _ in scheduled(model)]
        axes.broken_barh(spans, (-row - 0.35, 0.7), color=colour, alpha=0.6, lw=0)
    axes.set_ylim(0.5 - len(models), 0.5)
    axes.set_title(IN_FORCE, size=10)
    axes.set_axis_off()
