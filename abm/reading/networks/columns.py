"""What the columns of a list look like: the ends of its links, or else times, classes or codes.

Both ends are drawn from the same people, and seldom is one person at both. So two such columns
have many values in common, but hardly ever in the same row. Times, weights and classes do not.
"""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.core.errors import InputError, some, warn
from abm.core.frames import fully_matches
from abm.core.wording import counted
from abm.reading.cells import tidy_ids
from abm.reading.headers import bare
from abm.reading.networks.edge_list import option
from abm.reading.tables import Table

UNRELATED = 0.05
RELATED = 0.25

DATE_OR_TIME = r"(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?:\d\d)([ T:.].*)?"
NOT_A_WHOLE_NUMBER = r"[+-]?\d*[.,]\d+([eE][+-]?\d+)?|[\d.]+(\s+[\d.]+)+"
WHOLE_NUMBER = r"-?[0-9]{1,18}"
UNIX_TIMES = (6e8, 2.2e9)
SHORTEST_TICK = 10
SAMPLE = 1000
MOST = 0.8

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


class ColumnPair(NamedTuple):
    """What two columns would be like as the ends of links."""

    source: str
    target: str
    overlap: float
    """Of all their values, the share that is in both."""
    people: int
    self_links: float
    """As a share of the links."""
    distinct_links: int

    @classmethod
    def of(cls, table: Table, source: str, target: str) -> "ColumnPair":
        cells, written = pd.factorize(pd.concat([table.cells[source], table.cells[target]]))
        places, ids = pd.factorize(tidy_ids(pd.Series(written)))
        ends = places[cells].reshape(2, -1)
        first, second = ends[:, (ends >= 0).all(axis=0)]
        shared = len(np.intersect1d(pd.unique(first), pd.unique(second), assume_unique=True))
        self_links = (first == second).sum() / max(len(first), 1)
        distinct = len(pd.unique(first * len(ids) + second))
        return cls(source, target, shared / max(len(ids), 1), len(ids), self_links, distinct)

    @property
    def is_plausible(self) -> bool:
        return self.people > 2 and self.overlap > 0 and self.self_links <= UNRELATED

    @property
    def is_likely(self) -> bool:
        return self.is_plausible and self.overlap >= RELATED


def adjacent_pairs(table: Table, columns: list[str]) -> list[ColumnPair]:
    return [ColumnPair.of(table, *names) for names in pairwise(columns)]


def which_columns(table: Table, doubt: str = "", pair: ColumnPair | None = None) -> InputError:
    source = pair.source if pair else "..."
    target = pair.target if pair else "..."
    reason = f", as {doubt}" if doubt else ""
    first_row = "is a link, give header = false"
    if not table.has_header:
        first_row = "has headings, give header = true"
    return table.error(
        f"cannot tell which of the columns {table.listed} hold the two ends of a link{reason}. "
        f"Name them, as in {option(source=source, target=target)}. If its first row "
        f"{first_row}.{table.first_rows}"
    )


# Times


def is_mostly(cells: pd.Series, pattern: str) -> bool:
    return bool(fully_matches(cells.iloc[:SAMPLE], pattern).mean() > MOST)


def is_clock(cells: pd.Series) -> bool:
    """Dates, times of day, Unix times, or the ticks of a sensor, such as 20, 40, 80."""
    if is_mostly(cells, DATE_OR_TIME):
        return True
    values = pd.unique(_numbers(cells))
    if len(values) and UNIX_TIMES[0] < values.min() and values.max() < UNIX_TIMES[1]:
        return True
    if len(values) < 3:
        return False
    steps = np.diff(values)
    by_chance = len(values) < 10 and (steps < 0).any()
    is_whole = (steps == steps.round()).all() and np.abs(steps).max() < 1e15
    return bool(is_whole and not by_chance and np.gcd.reduce(steps.astype(int)) >= SHORTEST_TICK)


def is_in_order(cells: pd.Series) -> bool:
    """Whether they are numbers that rise, and never fall."""
    steps = np.diff(_numbers(cells))
    return bool((steps >= 0).all() and steps.any())


def never_falls(cells: pd.Series) -> bool:
    """Whether they are numbers in order, though perhaps all the same."""
    numbers = _numbers(cells)
    return len(numbers) > 0 and bool((np.diff(numbers) >= 0).all())


def _numbers(cells: pd.Series) -> np.ndarray:
    """Those that are numbers, unless few are."""
    places, written = pd.factorize(cells)
    numbers = pd.to_numeric(written.str.replace(",", ".").astype(object), errors="coerce")
    values = np.asarray(numbers, float)[places]
    known = np.isfinite(values)
    return values[known] if known.mean() > MOST else np.empty(0)


# Ids that stand for no person: codes for nobody, classes and gatherings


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
