"""Ids in a list of links that stand for no person: codes for nobody, classes and gatherings."""

import re

import numpy as np
import pandas as pd

from abm.core.errors import some, warn
from abm.core.frames import fully_matches
from abm.core.wording import counted
from abm.reading.headers import bare
from abm.reading.networks.clocks import WHOLE_NUMBER, is_mostly
from abm.reading.tables import Table

NEGATIVE = r"-[1-9][0-9]*"
MOST_CODES = 3
GRAPH_HEADINGS = ["source", "target", "weight"]
"""Those of a graph that networkx or a results folder wrote, in which every id is somebody."""
FEWEST_TO_JUDGE = 20
MOST_DIGITS_APART = 1.25
WORD = r".*[A-Za-z].*"
GATHERING = re.compile(
    "(event|meeting|session|group|club|team|class|course|school|department|household|house|"
    "workplace|ward|room|place|location|venue|site)(id|no|number|code)?"
)


def without_codes(table: Table, end: pd.Series, other_end: pd.Series) -> pd.Series:
    """A few negative ids at only one end mean nobody, as when a sensor finds no device."""
    if list(table.cells.columns) == GRAPH_HEADINGS:
        return end
    is_code = _is_negative(end)
    codes = end[is_code].unique()
    if not 0 < len(codes) <= MOST_CODES or is_code.all():
        return end
    has_own_row = other_end[is_code].isna().any()
    if has_own_row or _is_negative(other_end).any():
        return end
    warn(
        f"{table.path}: took {some(codes)} in column {end.name} to mean nobody, so there is no "
        f"link for {counted(int(is_code.sum()), 'row')}. If they are people, give them ids that "
        "are not negative"
    )
    return end.mask(is_code)


def gathering_among(columns: tuple[str, str]) -> str:
    """The one of the two whose heading is of events or places; "" if neither or both are."""
    found = [column for column in columns if GATHERING.fullmatch(bare(column))]
    return found[0] if len(found) == 1 else ""


def are_numbered_classes(people: pd.Series, classes: pd.Series) -> bool:
    """Whether the `classes` are far fewer than the `people`, and have a numbering of their own."""
    if not FEWEST_TO_JUDGE <= people.nunique() >= 3 * classes.nunique():
        return False
    if not all(fully_matches(cells, WHOLE_NUMBER).all() for cells in (people, classes)):
        return False
    person = people.astype("int64").to_numpy()
    of_class = classes.astype("int64").to_numpy()
    numbers = np.unique(of_class)
    if numbers[0] not in (0, 1) or not 1 < len(numbers) > 0.9 * numbers[-1]:
        return False
    # In a tree or a network that grew, the first few people have most links, but to later ones.
    has_grown = (of_class < person).all() and np.isin(numbers, person).any()
    return not has_grown and bool(people.is_unique or (of_class == person).any())


def are_alike(ids: pd.Series, others: pd.Series) -> bool:
    """Whether both are words, or both are whole numbers of about as many digits."""
    if is_mostly(ids, WHOLE_NUMBER) and is_mostly(others, WHOLE_NUMBER):
        return abs(ids.str.len().mean() - others.str.len().mean()) < MOST_DIGITS_APART
    return is_mostly(ids, WORD) and is_mostly(others, WORD)


def _is_negative(ids: pd.Series) -> pd.Series:
    return fully_matches(ids.fillna(""), NEGATIVE)
