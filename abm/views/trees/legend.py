"""What the legend of a tree explains."""

import pandas as pd
from matplotlib.lines import Line2D

from abm.views.style import INK, literal
from abm.views.trees.colouring import Colouring
from abm.views.trees.folding import is_wedge
from abm.views.trees.marks import CASE_MARKS, HOUSEHOLD, MARKS, RINGS, WEDGE, Mark, nodes_by_mark
from abm.views.trees.scene import AVERTED, BLOCKED, BREAKTHROUGH, CASE, SPARED

CASE_COLOURS = [mark.colour for mark in CASE_MARKS]
ORDER = [
    *CASE_MARKS,
    *RINGS.values(),
    *(mark for mark in reversed(MARKS.values()) if mark not in CASE_MARKS),
]


def marks_in(nodes: pd.DataFrame) -> list[Mark]:
    """The marks that a legend must explain, the cases first."""
    in_use = nodes_by_mark(nodes)
    marks = [mark for mark in ORDER if mark in in_use]
    shows_vaccine = MARKS[BREAKTHROUGH] in in_use or MARKS[BLOCKED] in in_use
    if shows_vaccine and MARKS[CASE] in in_use:
        marks[0] = MARKS[CASE]._replace(name="unvaccinated case")
    if MARKS[SPARED] in in_use and MARKS[AVERTED] in in_use:
        marks[-1] = MARKS[AVERTED]._replace(name="other averted case")
    return marks


def shapes_in(nodes: pd.DataFrame) -> list[Mark]:
    """What a legend must explain besides the nodes' own marks."""
    in_use = {WEDGE: is_wedge(nodes).any(), HOUSEHOLD: nodes["from_housemate"].any()}
    return [mark for mark, used in in_use.items() if used]


def with_colours(marks: list[Mark], meanings: dict[str, str]) -> list[Mark]:
    """The marks, unless there is only one and so nothing to tell apart, and then the colours."""
    # The cases have lost their usual colours, so only their shapes are explained.
    marks = [mark._replace(colour=INK) if mark.colour in CASE_COLOURS else mark for mark in marks]
    swatches = [Mark(meaning, "o", colour, 1) for meaning, colour in meanings.items()]
    if len(marks) > 1:
        return marks + swatches
    return swatches


def legend_handles(nodes: pd.DataFrame, colouring: Colouring | None = None) -> list[Line2D]:
    marks = marks_in(nodes)
    if colouring:
        marks = with_colours(marks, colouring.legend)
    return [handle_of(mark) for mark in marks + shapes_in(nodes)]


def handle_of(mark: Mark) -> Line2D:
    return Line2D(
        [],
        [],
        linestyle="",
        marker=mark.marker,
        color=mark.colour,
        markersize=9 * min(max(mark.scale, 0.75), 1.2),
        markeredgewidth=2.5 if mark == HOUSEHOLD else 1,
        markerfacecolor="white" if mark.hollow else mark.colour,
        label=literal(mark.name),
    )
