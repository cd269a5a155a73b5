"""How each kind of node looks, in every drawing of a tree. Shape alone tells them apart."""

from typing import NamedTuple

import pandas as pd

from abm.views.style import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SILVER, VERMILION
from abm.views.trees.scene import (
    ALREADY_INFECTED,
    AVERTED,
    BLOCKED,
    BREAKTHROUGH,
    CASE,
    NO_TRANSMISSION,
    PREVENTED,
    SPARED,
)

GHOST_COLOUR = "#A9BDD0"


class Mark(NamedTuple):
    name: str
    marker: str
    colour: str
    scale: float
    hollow: bool = False


# In the order of drawing, so that cases lie on top.
MARKS = {
    AVERTED: Mark("averted case", "o", GHOST_COLOUR, 0.8, hollow=True),
    SPARED: Mark("averted case, spared by one stopped contact", "h", BLUE, 1, hollow=True),
    NO_TRANSMISSION: Mark("no transmission", "x", GREY, 0.5),
    ALREADY_INFECTED: Mark("contact who was already infected", "v", GREY, 0.55, hollow=True),
    PREVENTED: Mark("contact prevented", "P", GREEN, 0.85),
    BLOCKED: Mark("blocked by the vaccine", "s", BLUE, 0.72),
    CASE: Mark("case", "o", VERMILION, 1),
    BREAKTHROUGH: Mark("breakthrough (vaccinated case)", "D", ORANGE, 0.88),
}
CASE_MARKS = (MARKS[CASE], MARKS[BREAKTHROUGH])
RINGS = {
    "isolated": Mark("isolated", "o", INK, 1.45, hollow=True),
    "traced": Mark("found by contact tracing", "s", INK, 1.4, hollow=True),
    "imported": Mark("imported from outside", "*", PURPLE, 2.6, hollow=True),
}
COURSE_MARKS = {
    "onset": Mark("onset of symptoms", "^", PURPLE, 0.7),
    "isolated_at": Mark("isolated from then on", "|", INK, 1.1),
}
"""By the column that has their times."""
HOUSEHOLD = Mark("infected by a housemate", "_", GREEN, 1.2)
HOUSEHOLD_BAND = "#D3EFE3"
WEDGE = Mark("a whole branch of averted cases", "<", "#D5E0EB", 1.2)
INDEX_CASE = Mark("index case (there from the start)", "*", INK, 1.4, hollow=True)
NOT_INFECTED = Mark("not infected", "o", SILVER, 0.5)


def nodes_by_mark(nodes: pd.DataFrame) -> dict[Mark, pd.DataFrame]:
    """Each mark that is in use, with the nodes that bear it."""
    bearers = {mark: nodes[nodes["kind"] == kind] for kind, mark in MARKS.items()}
    bearers[RINGS["isolated"]] = nodes[nodes["isolated"] & ~nodes["traced"]]
    bearers[RINGS["traced"]] = nodes[nodes["traced"]]
    bearers[RINGS["imported"]] = nodes[nodes["imported"]]
    return {mark: marked for mark, marked in bearers.items() if len(marked)}
