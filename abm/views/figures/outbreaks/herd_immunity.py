"""The critical coverage, in a sweep of coverage."""

from functools import partial
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from abm.outbreak.parameters import Outbreak
from abm.outbreak.theory import OutbreakTheory
from abm.outbreak.theory.calendar import CalendarTheory
from abm.studies.results import Results
from abm.views.figures.outbreaks.words import R
from abm.views.figures.sweeps import is_categorical, lines_of, main_key, remark_on_lines, wrapped
from abm.views.style import FAINT, GREY, Figure, Panel, new_figure, percent, sentences

MEANING = (
    "The critical coverage is the share of people who must be vaccinated to bring R down to 1. "
    "With more than that there is herd immunity: outbreaks shrink instead of growing."
)


class CriticalCoverage(NamedTuple):
    """What theory says of one line of a sweep."""

    name: str
    colour: ColorType
    r0: float
    coverage: float

    @property
    def plain_name(self) -> str:
        """For a caption, which is not typeset as a figure is."""
        return self.name.replace(r"\$", "$")

    @property
    def in_words(self) -> str:
        if self.coverage > 1:
            return "no coverage is enough"
        return f"{100 * self.coverage:.3g}%" if self.coverage else "none is needed"


def thresholds(results: Results[Outbreak]) -> list[CriticalCoverage]:
    """One for each line, or none unless coverage is along the x axis and theory has them all."""
    if main_key(results) != "coverage" or is_categorical(results.swept["coverage"]):
        return []
    points = results.points
    found = []
    for line in lines_of(results, results.summary, "coverage"):
        outbreak = points[line.rows.index[-1]].model
        if outbreak.network or outbreak.dated_controls:  # Theory's value is for another outbreak.
            return []
        theory = OutbreakTheory(outbreak) if outbreak.duration is None else CalendarTheory(outbreak)
        if theory.R0 is None or theory.critical_coverage is None:
            return []
        found.append(
            CriticalCoverage(line.name or "", line.colour, theory.R0, theory.critical_coverage)
        )
    return found


def _in_range(results: Results[Outbreak]) -> list[CriticalCoverage]:
    needed = [each for each in thresholds(results) if each.coverage > 0]
    swept = results.swept.get("coverage", [])
    return [each for each in needed if min(swept) <= each.coverage <= max(swept)]


def mark(axes: Axes, results: Results[Outbreak]) -> None:
    """On axes that have coverage along the bottom."""
    marked = _in_range(results)
    for each in marked:
        axes.axvline(each.coverage, color=each.colour, ls=":", lw=1.2)
    if marked:
        axes.plot([], [], ":", color=GREY, lw=1.2, label="critical coverage")


def remark_on_marks(results: Results[Outbreak]) -> str:
    marked = _in_range(results)
    if not marked:
        return ""
    if len(marked) > 1:
        return "Each dotted line is the critical coverage for the marks of its colour."
    (only,) = marked
    whose = f" for {only.plain_name}" if only.name else ""
    return sentences(
        f"The dotted line is the critical coverage{whose}, {only.in_words}.", R, MEANING
    )


def can_be_compared(results: Results[Outbreak]) -> bool:
    return len({each.in_words for each in thresholds(results)}) > 1


def panel(results: Results[Outbreak]) -> Panel:
    found = sorted(thresholds(results), key=lambda each: each.coverage)
    least = found[0]
    most = found[-1]
    caption = sentences(
        f"{R} R0 is the same with nobody vaccinated. {MEANING}",
        f"By theory it is lowest for {least.plain_name} ({least.in_words}), and highest for "
        f"{most.plain_name} ({most.in_words}).",
        remark_on_lines(results),
    )
    return Panel("herd_immunity", "How many must be vaccinated", caption, partial(_draw, found))


def _draw(found: list[CriticalCoverage]) -> Figure:
    figure = new_figure(9, 1.2 + 0.45 * len(found))
    axes = figure.subplots()
    for place, each in enumerate(found):
        possible = each.coverage <= 1
        bar = axes.barh(place, min(each.coverage, 1), 0.7, color=each.colour if possible else FAINT)
        axes.bar_label(bar, [each.in_words], padding=4, label_type="edge" if possible else "center")
    names = [f"{wrapped(each.name, 40)} (R0 = {each.r0:.3g})" for each in found]
    axes.set_yticks(range(len(found)), names)
    axes.set(xlabel="critical coverage", xlim=(0, 1.09), ylim=(len(found) - 0.4, -0.6))
    axes.xaxis.set_major_formatter(percent())
    return figure
